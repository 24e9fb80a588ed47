"""Confidence intervals for taus."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._runtime.call import context
from .._types import Floats


class Interval(NamedTuple):
    """The ends of a confidence interval: numbers, or arrays shaped like the estimate."""

    low: Floats | float
    high: Floats | float


def tau_bounds(
    taus: ArrayLike,
    errors: ArrayLike,
    level: float,
    rows: ArrayLike | None = None,
    df: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """The score intervals of taus that rest on `rows` independent rows; else the normal ones."""
    shape = np.shape(taus)

    def flat(values: ArrayLike) -> Floats:
        return np.broadcast_to(np.asarray(values, np.float64), shape).ravel()

    sizes, dfs = (None if given is None else flat(given) for given in (rows, df))
    low, high = _core.kendall.intervals(context(), flat(taus), flat(errors), sizes, dfs, level)
    return low.reshape(shape), high.reshape(shape)
