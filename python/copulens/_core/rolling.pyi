"""A measure of correlation in a moving window."""

from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from . import Context

_Times: TypeAlias = tuple[NDArray[np.int64] | None, NDArray[np.int64] | None]

@final
class Options:
    def __new__(
        cls, *, window: int, min_periods: int | None, center: bool, closed: str, measure: str
    ) -> Options: ...

@final
class Taus:
    taus: Floats
    counts: NDArray[np.uint32]
    warnings: list[str]

def taus(call: Context, x: Floats, times: _Times, options: Options) -> Taus: ...
def standard_errors(call: Context, x: Floats, times: _Times, options: Options) -> Floats: ...
