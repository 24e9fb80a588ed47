"""Benchmark rows of the scan and the change points."""

from functools import partial

import numpy as np

import copulens as cl

from .designs import correlated
from .workloads import Work, at_scale, beside_r, uniform


def scan(rows: int, covariates: int, change: float) -> Work:
    z = uniform(rows, covariates)
    x = correlated(np.random.default_rng(1), rows, 2, 0.4 + change * (z[:, 0] > 0.5))
    return partial(cl.scan_test, x, z, rng=0)


def changes(rows: int, variables: int) -> Work:
    taus = np.where(np.arange(rows) < rows // 2, 0.3, 0.5)
    x = correlated(np.random.default_rng(1), rows, variables, taus)
    return partial(cl.change_points, x, rng=0)


WORKLOADS = [
    beside_r("change points, 2,000 rows, one change", "npcp 45", 0.05, lambda: changes(2000, 2)),
    beside_r("scan, 500 rows, 5 covariates", "", 0.15, lambda: scan(500, 5, 0.0)),
    beside_r(
        "scan, 8,000 rows, 10 covariates, one change",
        "CondCopulas 12",
        1,
        lambda: scan(8000, 10, 0.2),
    ),
    beside_r(
        "change points, 1,500 rows, 50 variables, one change", "", 6, lambda: changes(1500, 50)
    ),
    at_scale(
        "scan, 1,000,000 rows, 10 covariates, one change", 30, 1, lambda: scan(10**6, 10, 0.2)
    ),
]
