"""Benchmark rows of the monitor."""

from functools import partial
from itertools import cycle

import copulens as cl

from .workloads import Work, at_scale, normal

REFERENCE = 750


def batch(rows: int) -> Work:
    x = normal(REFERENCE + rows, 20)
    return partial(cl.Monitor(x[:REFERENCE]).update, x[REFERENCE:])


def single_rows() -> Work:
    x = normal(REFERENCE + 10_000, 20)
    monitor, rows = cl.Monitor(x[:REFERENCE]), cycle(x[REFERENCE:])
    return lambda: monitor.update(next(rows))


WORKLOADS = [
    at_scale(
        "monitor, from 750 rows of 20 variables",
        4,
        None,
        lambda: partial(cl.Monitor, normal(REFERENCE, 20)),
    ),
    at_scale("monitor, 10,000 new rows of 20 variables", 0.5, None, lambda: batch(10_000)),
    at_scale("monitor, one new row of 20 variables", 0.0004, None, single_rows),
]
