"""Benchmark rows of the comparison of networks."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

import copulens as cl

from . import datasets
from .workloads import Work, at_scale, normal


def survey() -> Work:
    answers = datasets.read("bfi")
    return partial(cl.compare_networks, answers.iloc[:, :25], answers["gender"])


def cells() -> Work:
    """Log-normalised counts, of which a seventh are not 0."""
    from scipy import sparse

    rng = np.random.default_rng(0)
    depth = rng.lognormal(0, 0.3, (700, 1))
    counts = rng.poisson(depth * rng.lognormal(-2.2, 0.8, 2000))
    return partial(
        cl.compare_networks, sparse.csr_array(np.log1p(counts / depth)), np.arange(700) % 2
    )


def on_processes(*arguments: Any) -> cl.NetworkComparison:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as executor:
        return cl.compare_networks(*arguments, executor=executor, workers=1)


def genome(function: Any) -> Work:
    return partial(function, normal(500, 20_000), np.arange(500) % 2)


WORKLOADS = [
    at_scale("networks of 25 survey items, 2,800 rows by gender", 3, None, survey),
    at_scale("networks of 2,000 sparse genes, 700 cells", 60, None, cells),
    at_scale(
        "networks of 20,000 genes, 2 x 250 rows", 600, 2, partial(genome, cl.compare_networks)
    ),
    at_scale("networks of 20,000 genes, on processes", 600, 2, partial(genome, on_processes)),
]
