"""Benchmark rows of the scan."""

from functools import partial

import numpy as np

import copulens as cl

from .designs import correlated
from .workloads import Work, at_scale, beside_r, uniform


def scan(rows: int, covariates: int, change: float) -> Work:
    z = uniform(rows, covariates)
    x = correlated(np.random.default_rng(1), rows, 2, 0.4 + change * (z[:, 0] > 0.5))
    return partial(cl.scan_test, x, z, rng=0)


WORKLOADS = [
    beside_r("scan, 500 rows, 5 covariates", "", 0.15, lambda: scan(500, 5, 0.0)),
    beside_r(
        "scan, 8,000 rows, 10 covariates, one change",
        "CondCopulas 12",
        1,
        lambda: scan(8000, 10, 0.2),
    ),
    at_scale(
        "scan, 1,000,000 rows, 10 covariates, one change", 30, 1, lambda: scan(10**6, 10, 0.2)
    ),
]
