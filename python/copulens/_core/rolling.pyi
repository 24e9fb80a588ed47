"""Kendall's tau in a moving window."""

from typing import final

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from . import Context

@final
class Options:
    def __new__(cls, *, window: int, min_periods: int | None, center: bool) -> Options: ...

@final
class Taus:
    taus: Floats
    counts: NDArray[np.uint32]
    n_constant: int

def taus(call: Context, x: Floats, times: NDArray[np.int64] | None, options: Options) -> Taus: ...
def standard_errors(
    call: Context, x: Floats, times: NDArray[np.int64] | None, options: Options
) -> Floats: ...
