"""Kendall's tau, its matrix and its test."""

from typing import final

from .._types import Floats
from . import Context, Outcome

@final
class Options:
    def __new__(cls, *, variant: str) -> Options: ...

@final
class Test:
    outcome: Outcome
    standard_error: float
    null_deviation: float

def tau(call: Context, x: Floats, y: Floats, weights: Floats | None, options: Options) -> float: ...
def matrix(
    call: Context, x: Floats, weights: Floats | None, split: int | None, options: Options
) -> Floats: ...
def test(call: Context, x: Floats, y: Floats) -> Test: ...
def intervals(
    call: Context, taus: Floats, errors: Floats, confidence_level: float
) -> tuple[list[float], list[float]]: ...
