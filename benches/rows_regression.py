"""The benchmark's rows for tau regression."""

from functools import partial

import copulens as cl

from .workloads import at_scale, normal, uniform

WORKLOADS = [
    at_scale(
        "tau regression, 10,000 rows, 5 covariates",
        0.5,
        None,
        lambda: partial(cl.tau_regression, normal(10_000, 2), uniform(10_000, 5)),
    ),
    at_scale(
        "tau regression, 100,000 rows, a cycle and 2 given covariates",
        5,
        1,
        lambda: partial(
            cl.tau_regression,
            normal(100_000, 2),
            {"phase": uniform(100_000)},
            given=uniform(2, 200_000)[:, 100_000:].T,
            cyclic={"phase": 1},
        ),
    ),
    at_scale(
        "tau regression, 1,000,000 rows, 3 covariates",
        40,
        2,
        lambda: partial(cl.tau_regression, normal(1_000_000, 2), uniform(1_000_000, 3)),
    ),
]
