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


def tau_bounds(taus: ArrayLike, errors: ArrayLike, level: float) -> tuple[Floats, Floats]:
    flat = np.ravel(taus), np.ravel(errors)
    low, high = _core.kendall.intervals(context(), *flat, level)
    return np.reshape(low, np.shape(taus)), np.reshape(high, np.shape(taus))
