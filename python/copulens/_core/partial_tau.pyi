"""Kendall's tau given covariates."""

from typing import final

from .._types import Codes, Covariates, Floats
from . import Context, Outcome, regression

@final
class Test:
    outcome: Outcome
    tau: float
    standard_error: float
    df: float
    neighbors: int
    block_length: int | None

def test(
    call: Context,
    x: Floats,
    pairing: tuple[Covariates, Codes | None, Floats | None, regression.Options],
) -> Test: ...
def interval(tau: float, error: float, df: float, level: float) -> tuple[float, float]: ...
