"""Benchmark rows of tied and sparse data, and of the other measures' matrices."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse, stats

import copulens as cl

from .workloads import Peer, Work, at_scale, beside_peers, normal


def levels(count: int, *shape: int) -> Any:
    return np.random.default_rng(count).integers(count, size=shape)


def counts(columns: int = 500, mean: float = 0.15) -> Any:
    return np.random.default_rng(0).poisson(mean, (10_000, columns))


def with_gaps() -> Work:
    x = np.where(levels(20, 10_000, 500) == 0, np.nan, levels(5, 10_000, 500))
    return partial(cl.kendall_matrix, x, nan_policy="pairwise")


def log_normalised() -> Work:
    depths = np.random.default_rng(1).lognormal(size=(10_000, 1))
    return partial(cl.kendall_matrix, sparse.csc_matrix(np.log1p(counts() / depths)))


def fast_kendall_sc(work: Any) -> Work:
    from fast_kendall_sc import pairwise_kendall_tau

    return partial(pairwise_kendall_tau, *work.args)


def bincount(work: Any) -> Work:
    x, y = work.args
    return lambda: np.bincount(5 * x + y)


WORKLOADS = [
    at_scale(
        "matrix, 10,000 x 500, five levels",
        0.5,
        None,
        lambda: partial(cl.kendall_matrix, levels(5, 10_000, 500)),
    ),
    at_scale("matrix, 10,000 x 500, five levels, 5% missing", 0.5, None, with_gaps),
    at_scale(
        "matrix, 10,000 x 500, Poisson(0.15)",
        0.5,
        None,
        lambda: partial(cl.kendall_matrix, counts()),
    ),
    at_scale(
        "matrix, 10,000 x 500, Poisson(0.15), sparse",
        0.5,
        None,
        lambda: partial(cl.kendall_matrix, sparse.csr_matrix(counts())),
    ),
    at_scale("matrix, 10,000 x 500, log-normalised counts, sparse", 1.5, None, log_normalised),
    beside_peers(
        "matrix, 200 counts against 300 flags, 10,000 rows",
        lambda: partial(cl.kendall_matrix, counts(200, 2), levels(2, 10_000, 300)),
        Peer("fast-kendall-sc", fast_kendall_sc, 20),
    ),
    beside_peers(
        "tau, 10,000,000 rows, five levels",
        lambda: partial(cl.kendall_tau, *levels(5, 2, 10**7)),
        Peer("numpy.bincount", bincount, 1 / 3),
    ),
    beside_peers(
        "Spearman matrix, 10,000 x 500",
        lambda: partial(cl.correlation_matrix, normal(10_000, 500), measure="spearman"),
        Peer("scipy", lambda work: partial(stats.spearmanr, *work.args), 4),
    ),
]
