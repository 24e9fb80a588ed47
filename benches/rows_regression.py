"""The benchmark's rows for tau regression."""

from functools import partial

import copulens as cl

from .workloads import at_scale, beside_r, normal, uniform

WORKLOADS = [
    beside_r(
        "tau regression, 10,000 rows, 5 covariates",
        "",
        0.5,
        lambda: partial(cl.tau_regression, normal(10_000, 2), uniform(10_000, 5)),
    ),
    at_scale(
        "tau regression, 1,000,000 rows, 3 covariates",
        40,
        2,
        lambda: partial(cl.tau_regression, normal(1_000_000, 2), uniform(1_000_000, 3)),
    ),
]
