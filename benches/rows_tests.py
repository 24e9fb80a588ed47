"""Benchmark rows of the tests, the tree and the conditional tau."""

from functools import partial
from typing import Any

import numpy as np

import copulens as cl

from . import datasets
from .workloads import Work, at_scale, minerals, normal, uniform


def insurance(**options: Any) -> Work:
    policies = datasets.insurance()
    return partial(cl.equal_tau_test, policies[datasets.COVERAGES[:2]], policies["Year"], **options)


def simplifying(statistic: str, **options: Any) -> Work:
    options |= {"statistic": statistic, "method": "efron", "n_resamples": 200}
    return partial(cl.simplifying_test, normal(500, 2), uniform(500), **options)


def smooth(method: Any) -> Work:
    return partial(cl.equal_copula_test, np.split(normal(5000, 3), 5), method=method)


WORKLOADS = [
    at_scale("Wald test, insurance sample by year", 0.004, None, insurance),
    at_scale(
        "max test, insurance sample, 1,000 replicates",
        0.045,
        None,
        lambda: insurance(statistic="max", n_resamples=1000),
    ),
    at_scale(
        "tree test, 8,000 rows, 10 covariates",
        0.2,
        None,
        lambda: partial(cl.tree_test, normal(8000, 2), uniform(8000, 10)),
    ),
    at_scale(
        "conditional tau, 1,000 x 50, 11 points",
        0.1,
        None,
        lambda: partial(
            cl.conditional_tau,
            normal(1000, 50),
            uniform(1000),
            np.linspace(0, 1, 11),
            bandwidth=0.2,
        ),
    ),
    at_scale("smooth test, 5 of 1,000 x 3, asymptotic", 0.01, None, lambda: smooth("asymptotic")),
    at_scale("smooth test, 999 permutations", 0.5, None, lambda: smooth("permutation")),
    at_scale(
        "two-sample Cramér-von Mises, 200 + 200 rows, 999 multipliers",
        0.2,
        None,
        lambda: partial(
            cl.equal_copula_test, np.split(normal(400, 2), 2), statistic="cvm", method="multiplier"
        ),
    ),
    at_scale(
        "symmetry test, calcium and iron, 1,000 multipliers",
        0.05,
        None,
        lambda: minerals(cl.symmetry_test, n_resamples=1000),
    ),
    at_scale(
        "Khoudraji test, calcium and iron, beta unknown",
        0.2,
        None,
        lambda: minerals(cl.khoudraji_test, n_resamples=1000),
    ),
    at_scale("select_khoudraji, 737 rows", 15, None, lambda: minerals(cl.select_khoudraji)),
    at_scale(
        "simplifying cvm, 500 rows, 200 replicates",
        0.06,
        None,
        lambda: simplifying("cvm"),
    ),
    at_scale("simplifying chi2", 0.1, None, lambda: simplifying("chi2")),
    at_scale("simplifying independence_l2", 0.1, None, lambda: simplifying("independence_l2")),
    at_scale(
        "simplifying parameter_l2, Gaussian",
        0.3,
        None,
        lambda: simplifying("parameter_l2", family="gaussian"),
    ),
    at_scale(
        "equal parameters, 5 groups of 100, 200 replicates",
        0.07,
        None,
        lambda: partial(
            cl.equal_parameter_test, np.split(normal(500, 2), 5), method="efron", n_resamples=200
        ),
    ),
    at_scale(
        "Wald test, 10,000,000 x 3, 10 groups",
        20,
        2,
        lambda: partial(cl.equal_tau_test, normal(10**7, 3), np.arange(10**7) % 10),
    ),
    at_scale(
        "tree, 1,000,000 rows, 10 covariates, 8 leaves",
        10,
        1,
        lambda: partial(cl.grow_tree, normal(10**6, 2), uniform(10**6, 10), max_leaves=8),
    ),
    at_scale(
        "simplifying test, 100,000 rows",
        4,
        0.5,
        lambda: partial(cl.simplifying_test, normal(10**5, 2), uniform(10**5)),
    ),
    at_scale(
        "symmetry test, 100,000 rows", 10, 0.5, lambda: partial(cl.symmetry_test, normal(10**5, 2))
    ),
]
