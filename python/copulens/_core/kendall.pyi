"""Kendall's tau: of one pair, along an axis, and as a matrix."""

from typing import final

from .._input.sparse import AnyMatrix
from .._types import Floats
from . import Context

@final
class Options:
    def __new__(cls, *, variant: str, min_periods: int) -> Options: ...

def plain_tau(x: object, y: object) -> float | None: ...
def tau_of_few_values(call: Context, x: object, y: object, options: Options) -> float | None: ...
def tau(call: Context, x: Floats, y: Floats, weights: Floats | None, options: Options) -> float: ...
def taus(
    call: Context, x: Floats, y: Floats, weights: Floats | None, propagates: bool, options: Options
) -> Floats: ...
def matrix(
    call: Context, x: AnyMatrix, y: AnyMatrix | None, weights: Floats | None, options: Options
) -> Floats: ...
def intervals(
    call: Context,
    taus: Floats,
    errors: Floats,
    rows: Floats | None,
    degrees_of_freedom: Floats | None,
    confidence_level: float,
) -> tuple[Floats, Floats]: ...
