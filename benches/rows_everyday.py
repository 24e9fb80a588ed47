"""Benchmark rows of Kendall's tau: one pair, batches, matrices and rolling windows."""

from functools import partial
from math import comb

import copulens as cl

from . import peers
from .workloads import Peer, at_scale, beside_peers, normal, pair, uniform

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
        "matrix, 1,000 x 300",
        lambda: partial(cl.kendall_matrix, normal(1000, 300)),
        Peer("cor.fk", partial(peers.cor_fk, columns=100), 60, comb(100, 2) / comb(300, 2)),
        Peer("pandas", partial(peers.pandas, columns=60), 100, comb(60, 2) / comb(300, 2)),
    ),
    beside_peers(
        "matrix, 10,000 x 100",
        lambda: partial(cl.kendall_matrix, normal(10_000, 100)),
        Peer("cor.fk", partial(peers.cor_fk, columns=40), 25, comb(40, 2) / comb(100, 2)),
    ),
    at_scale(
        "matrix, 1,000 x 5,000", 30, 1, lambda: partial(cl.kendall_matrix, normal(1000, 5000))
    ),
]
