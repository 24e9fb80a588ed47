"""Benchmark rows of the change points."""

from functools import partial
from typing import Any

import numpy as np

import copulens as cl

from . import datasets
from .designs import correlated
from .workloads import Peer, Work, Workload, at_scale


def changes(rows: int, variables: int, later_tau: float = 0.5) -> Work:
    taus = np.where(np.arange(rows) < rows // 2, 0.3, later_tau)
    return partial(cl.change_points, correlated(np.random.default_rng(1), rows, variables, taus))


def stocks() -> Work:
    prices = datasets.read("stocks").set_index("date")
    return partial(cl.change_points, prices.pct_change().loc["2005":].to_numpy())


def changeforest(work: Any) -> Work:
    from changeforest import changeforest

    return partial(changeforest, *work.args, "random_forest", "bs")


def ruptures(work: Any) -> Work:
    from .studies.changes import by_ruptures

    __import__("ruptures")
    return partial(by_ruptures, *work.args)


PEERS = (Peer("changeforest", changeforest), Peer("ruptures", ruptures))
WORKLOADS = [
    Workload("change points, 2,000 x 2, no change", lambda: changes(2000, 2, 0.3), PEERS, 0.06),
    at_scale("change points, 20 stocks from 2005, every change", 8, None, stocks),
    at_scale("change points, 2,500 x 200, one change", 12, None, lambda: changes(2500, 200)),
    at_scale("change points, 2,500 x 500, one change", 40, 1, lambda: changes(2500, 500)),
    at_scale("change points, 1,000,000 x 2, one change", 10, 1, lambda: changes(10**6, 2)),
]
