"""What the studies share: their registry, and one cell of a table of rejection rates."""

import os
import warnings
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import copulens as cl

from .pages import Row

Study = Callable[[], Iterable[Row]]
STUDIES: dict[str, Study] = {}


def study(function: Study) -> Study:
    """Register a function that yields the rows of the table with its name."""
    STUDIES[function.__name__] = function
    return function


def seed(*design: object) -> int:
    """A seed that follows from the design of a cell, so that nobody picks it."""
    return zlib.crc32(repr(design).encode())


def measure(
    design: object,
    test: Callable[..., Any],
    sampler: Callable[..., tuple[Any, ...]],
    runs: int = 2000,
    **options: Any,
) -> cl.RejectionRate:
    """The rejections at level 5% of `test` with `options`, one run per core at a time."""
    with ThreadPoolExecutor(os.cpu_count()) as executor, warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        single = partial(test, workers=1, progress=False, **options)
        return cl.rejection_rate(single, sampler, n_runs=runs, executor=executor, rng=seed(design))


def percent(found: cl.RejectionRate) -> str:
    """The rate and its 95% interval, and the share of the calls that warned.

    If the rate is high and only some warned, also the share that rejected without a warning.
    """
    low, high = found.confidence_interval()
    warned = found.warned.mean()
    mark = "" if warned <= 0.005 else " ⚠" if warned > 0.995 else f" ⚠ {warned:.0%}"
    if 0.005 < warned <= 0.995 and 0.075 < found.rate < 0.3:
        mark += f", silent {100 * ((found.pvalues <= found.level) & ~found.warned).mean():.1f}"
    return f"{100 * found.rate:.1f} ({100 * low:.1f}-{100 * high:.1f}){mark}"


def sizes_name(sizes: list[int]) -> str:
    return f"{len(sizes)} x {sizes[0]}" if len(set(sizes)) == 1 else " + ".join(map(str, sizes))
