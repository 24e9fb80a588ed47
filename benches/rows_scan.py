"""Benchmark rows of the scan."""

from functools import partial

import numpy as np

import copulens as cl

from .designs import correlated
from .workloads import Work, at_scale, uniform


def scan(rows: int, covariates: int, change: float) -> Work:
    z = uniform(rows, covariates)
    x = correlated(np.random.default_rng(1), rows, 2, 0.4 + change * (z[:, 0] > 0.5))
    return partial(cl.scan_test, x, z, rng=0)


WORKLOADS = [
    at_scale("scan, 500 rows, 5 covariates", 0.15, None, lambda: scan(500, 5, 0.0)),
    at_scale(
        "scan, 8,000 rows, 10 covariates, one change",
        1,
        None,
        lambda: scan(8000, 10, 0.2),
    ),
    at_scale(
        "scan, 1,000,000 rows, 10 covariates, one change", 30, 1, lambda: scan(10**6, 10, 0.2)
    ),
]
