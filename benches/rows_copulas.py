"""Benchmark rows of conditional distributions, censored fits, tails and joint exceedances."""

from functools import partial
from typing import Any

import numpy as np

import copulens as cl

from . import copula_designs
from .workloads import Peer, Work, at_scale, beside_peers

GUMBEL = cl.families.Gumbel(2.0)


def conditional_quantiles(model: Any) -> Work:
    return partial(model.conditional_ppf, np.random.default_rng(0).random((200_000, 2)))


def pyvinecopulib_quantiles(ours: Any) -> Work:
    return partial(ours.func.__self__.to_pyvinecopulib().hinv1, ours.args[0])


def censored_selection() -> Work:
    x, censored = copula_designs.censored(GUMBEL, 1500, np.random.default_rng(0))
    return partial(cl.select_copula, x, censored=censored)


WORKLOADS = [
    *(
        beside_peers(
            f"conditional_ppf, {type(model).__name__}, 200,000 rows",
            partial(conditional_quantiles, model),
            Peer("pyvinecopulib", pyvinecopulib_quantiles, 1),
        )
        for model in (GUMBEL, cl.families.Student(0.5, 5))
    ),
    at_scale("select_copula, 1,500 censored rows", 0.5, None, censored_selection),
    at_scale(
        "tail_dependence, 5,000 x 50",
        4,
        None,
        lambda: partial(cl.tail_dependence, GUMBEL.sample(5000, dim=50, rng=0)),
    ),
    at_scale(
        "joint_exceedance, 1,000,000 x 2",
        2,
        None,
        lambda: partial(cl.joint_exceedance, GUMBEL.sample(1_000_000, rng=0), 0.99),
    ),
]
