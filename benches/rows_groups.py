"""Benchmark rows of the tests between groups."""

from functools import partial
from typing import Any

import numpy as np

import copulens as cl

from .workloads import at_scale, normal


def by_measure(measure: Any) -> Any:
    return partial(cl.equal_tau_test, np.split(normal(200, 100), 2), measure=measure)


def linked(groups: int) -> Any:
    rows = np.arange(100 * groups)
    return partial(cl.equal_tau_test, normal(len(rows), 2), rows // 100, units=(rows + 1) // 2)


WORKLOADS = [
    at_scale(
        "equal taus by permutation, 5 groups of 50, 3 variables",
        0.08,
        None,
        lambda: partial(cl.equal_tau_test, np.split(normal(250, 3), 5), method="permutation"),
    ),
    at_scale(
        "equal taus by default, 2 groups of 100, 500 variables",
        40,
        1,
        lambda: partial(cl.equal_tau_test, np.split(normal(200, 500), 2)),
    ),
    at_scale("equal taus, 3,000 groups of 100 that share units", 20, 1, partial(linked, 3000)),
    *(
        at_scale(
            f"equal correlations ({measure}), 2 groups of 100, 100 variables",
            20,
            1,
            partial(by_measure, measure),
        )
        for measure in ("spearman", "pearson")
    ),
]
