"""Tests of independence by tau: of one pair, along an axis, and as a matrix."""

from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .._input.sparse import AnyMatrix
from .._types import Codes, Floats
from . import Context, Outcome

_Rows: TypeAlias = tuple[Floats | None, Codes | None]

@final
class Options:
    def __new__(
        cls,
        *,
        measure: str,
        alternative: str,
        method: str | None,
        variant: str,
        n_resamples: int,
        seed: int | None,
        block_length: int | str | None,
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    standard_error: float
    null_standard_deviation: float
    informative_rows: float
    interval_error: float
    degrees_of_freedom: float
    block_length: int | None
    warnings: list[str]

@final
class Batch:
    statistics: Floats
    pvalues: Floats
    standard_errors: Floats
    null_standard_deviations: Floats
    informative_rows: Floats
    interval_errors: Floats
    degrees_of_freedom: Floats
    methods: NDArray[np.uint8]
    method_names: list[str]

def test(call: Context, x: Floats, y: Floats, rows: _Rows, options: Options) -> Test: ...
def tests(
    call: Context, x: Floats, y: Floats, rows: _Rows, propagates: bool, options: Options
) -> Batch: ...
def matrix(
    call: Context,
    x: AnyMatrix,
    y: AnyMatrix | None,
    rows: _Rows,
    min_periods: int,
    options: Options,
) -> tuple[Floats, Floats, NDArray[np.uint32]]: ...
def check_adjustment(adjust: str | None) -> None: ...
def adjusted(
    call: Context, pvalues: Floats, shared: list[tuple[int, int]] | None, adjust: str | None
) -> Floats: ...
