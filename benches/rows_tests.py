"""Benchmark rows of the tests, the tree and the conditional tau."""

from functools import partial
from typing import Any

import numpy as np

import copulens as cl

from . import datasets
from .workloads import Work, at_scale, beside_r, minerals, normal, uniform


def insurance(**options: Any) -> Work:
    policies = datasets.insurance()
    return partial(cl.equal_tau_test, policies[datasets.COVERAGES[:2]], policies["Year"], **options)


def simplifying(statistic: str, **options: Any) -> Work:
    options |= {"statistic": statistic, "method": "efron", "n_resamples": 200}
    return partial(cl.simplifying_test, normal(500, 2), uniform(500), **options)


def smooth(method: Any) -> Work:
    return partial(cl.equal_copula_test, np.split(normal(5000, 3), 5), method=method)


WORKLOADS = [
    beside_r("Wald test, insurance sample by year", "CondCopulas 2.2", 0.004, insurance),
    beside_r(
        "max test, insurance sample, 1,000 replicates",
        "CondCopulas 1.8",
        0.045,
        lambda: insurance(statistic="max", n_resamples=1000),
    ),
    beside_r(
        "tree test, 8,000 rows, 10 covariates",
        "CondCopulas 3.4",
        0.2,
        lambda: partial(cl.tree_test, normal(8000, 2), uniform(8000, 10)),
    ),
    beside_r(
        "conditional tau, 1,000 x 50, 11 points",
        "CondCopulas 17",
        0.1,
        lambda: partial(
            cl.conditional_tau,
            normal(1000, 50),
            uniform(1000),
            np.linspace(0, 1, 11),
            bandwidth=0.2,
        ),
    ),
    beside_r(
        "smooth test, 5 of 1,000 x 3, asymptotic", "Kcop 48", 0.01, lambda: smooth("asymptotic")
    ),
    beside_r("smooth test, 999 permutations", "", 0.5, lambda: smooth("permutation")),
    beside_r(
        "two-sample Cramér-von Mises, 200 + 200 rows, 999 multipliers",
        "TwoCop 59",
        0.2,
        lambda: partial(
            cl.equal_copula_test, np.split(normal(400, 2), 2), statistic="cvm", method="multiplier"
        ),
    ),
    beside_r(
        "symmetry test, calcium and iron, 1,000 multipliers",
        "copula 1.0",
        0.05,
        lambda: minerals(cl.symmetry_test, n_resamples=1000),
    ),
    beside_r(
        "Khoudraji test, calcium and iron, beta unknown",
        "",
        0.2,
        lambda: minerals(cl.khoudraji_test, n_resamples=1000),
    ),
    beside_r("select_khoudraji, 737 rows", "", 15, lambda: minerals(cl.select_khoudraji)),
    beside_r(
        "simplifying cvm, 500 rows, 200 replicates",
        "CondCopulas 6.1",
        0.06,
        lambda: simplifying("cvm"),
    ),
    beside_r("simplifying chi2", "CondCopulas 20", 0.1, lambda: simplifying("chi2")),
    beside_r(
        "simplifying independence_l2", "CondCopulas 20", 0.1, lambda: simplifying("independence_l2")
    ),
    beside_r(
        "simplifying parameter_l2, Gaussian",
        "CondCopulas 31",
        0.3,
        lambda: simplifying("parameter_l2", family="gaussian"),
    ),
    beside_r(
        "equal parameters, 5 groups of 100, 200 replicates",
        "CondCopulas 3.7",
        0.07,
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
