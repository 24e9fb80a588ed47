"""Benchmark rows of Kendall's tau: one pair, batches, matrices and rolling windows."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import comb
from multiprocessing import get_context
from multiprocessing.util import Finalize
from typing import Any

import copulens as cl

from . import peers
from .workloads import Peer, Work, at_scale, beside_peers, normal, pair, uniform


def against(**options: Any) -> Work:
    return partial(cl.kendall_matrix, normal(200, 20_000), uniform(200, 100), **options)


def against_on_processes() -> Work:
    executor = ProcessPoolExecutor(mp_context=get_context("spawn"))
    # The row's own process waits for its children as it ends, and runs no `atexit`.
    Finalize(None, executor.shutdown, exitpriority=100)
    return against(executor=executor, workers=1)


WORKLOADS = [
    beside_peers(
        "tau, 50 rows",
        lambda: partial(cl.kendall_tau, *pair(50)),
        Peer("hyper-corr", peers.hyper_corr, 1),
        Peer("wdm", peers.wdm, 1),
        Peer("scipy", peers.scipy),
    ),
    beside_peers(
        "tau, 1,000 rows",
        lambda: partial(cl.kendall_tau, *pair(1000)),
        Peer("wdm", peers.wdm, 2.5),
        Peer("scipy", peers.scipy),
    ),
    beside_peers(
        "tau, 1,000,000 rows",
        lambda: partial(cl.kendall_tau, *pair(10**6)),
        Peer("cor.fk", peers.cor_fk, 3),
        Peer("scipy", peers.scipy, 10),
        Peer("wdm", peers.wdm),
    ),
    beside_peers(
        "weighted tau, 1,000,000 rows",
        lambda: partial(cl.kendall_tau, *pair(10**6), weights=uniform(10**6)),
        Peer("wdm", peers.wdm, 5),
    ),
    beside_peers(
        "10,000 taus of 50 rows, one call",
        lambda: partial(cl.kendall_tau, normal(50, 10_000), uniform(50, 10_000)),
        Peer("scipy", partial(peers.scipy_along, columns=1000), 300, 1000 / 10_000),
    ),
    beside_peers(
        "10,000 tests of 50 rows, one call",
        lambda: partial(cl.kendall_test, normal(50, 10_000), uniform(50, 10_000)),
        Peer("scipy", partial(peers.scipy_along, columns=1000), share=1000 / 10_000),
    ),
    beside_peers(
        "rolling tau, 5,000 rows, window 250",
        lambda: partial(cl.rolling_tau, normal(5000, 2), 250),
        Peer("scipy", partial(peers.scipy_rolling, windows=1000), 1000, 1000 / 4751),
    ),
    beside_peers(
        "matrix, 1,000 x 300",
        lambda: partial(cl.kendall_matrix, normal(1000, 300)),
        Peer("cor.fk", partial(peers.cor_fk, columns=100), 89, comb(100, 2) / comb(300, 2)),
        Peer("rcopula", partial(peers.rcopula, columns=100), share=comb(100, 2) / comb(300, 2)),
        Peer("pandas", partial(peers.pandas, columns=60), 100, comb(60, 2) / comb(300, 2)),
    ),
    beside_peers(
        "matrix with p-values, 1,000 x 300",
        lambda: partial(cl.kendall_matrix_test, normal(1000, 300)),
        Peer("kendall_matrix", lambda work: partial(cl.kendall_matrix, *work.args), 1 / 1.5),
    ),
    beside_peers(
        "matrix, 10,000 x 100",
        lambda: partial(cl.kendall_matrix, normal(10_000, 100)),
        Peer("cor.fk", partial(peers.cor_fk, columns=40), 25, comb(40, 2) / comb(100, 2)),
    ),
    at_scale(
        "matrix, 1,000 x 5,000", 30, 1, lambda: partial(cl.kendall_matrix, normal(1000, 5000))
    ),
    at_scale("matrix, 200 x 20,000 against 200 x 100", 4, None, against),
    at_scale(
        "matrix, 200 x 20,000 against 200 x 100, on a process pool", 4, None, against_on_processes
    ),
    at_scale(
        "rolling tau, 1,000,000 rows, window 250",
        0.4,
        None,
        lambda: partial(cl.rolling_tau, normal(10**6, 2), 250),
    ),
    at_scale(
        "rolling tau, 1,000,000 rows, window 100,000",
        10,
        None,
        lambda: partial(cl.rolling_tau, normal(10**6, 2), 100_000),
    ),
]
