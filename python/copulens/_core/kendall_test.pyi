"""Tests of independence by tau: of one pair, along an axis, and as a matrix."""

from typing import final

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from . import Context, Outcome

@final
class Options:
    def __new__(
        cls,
        *,
        alternative: str,
        method: str | None,
        variant: str,
        n_resamples: int,
        seed: int | None,
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    standard_error: float
    null_standard_deviation: float
    informative_rows: float

@final
class Batch:
    statistics: Floats
    pvalues: Floats
    standard_errors: Floats
    null_standard_deviations: Floats
    informative_rows: Floats
    methods: NDArray[np.uint8]
    method_names: list[str]

def test(call: Context, x: Floats, y: Floats, options: Options) -> Test: ...
def tests(call: Context, x: Floats, y: Floats, propagates: bool, options: Options) -> Batch: ...
def matrix(
    call: Context, x: Floats, y: Floats | None, min_periods: int, options: Options
) -> tuple[Floats, Floats, NDArray[np.uint32]]: ...
def check_adjustment(adjust: str) -> None: ...
def adjusted(call: Context, pvalues: Floats, is_symmetric: bool, adjust: str) -> Floats: ...
