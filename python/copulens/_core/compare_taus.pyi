"""The comparison of two taus in one sample."""

from typing import final

from .._types import Codes, Floats
from . import Context, Outcome

@final
class Options:
    def __new__(
        cls, *, measure: str, block_length: int | str | None, pairwise: bool
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    taus: Floats
    standard_errors: Floats
    difference: float
    standard_error: float
    df: float
    block_length: int | None
    effective_rows: list[float]

def test(
    call: Context,
    x: Floats,
    first: tuple[int, int],
    second: tuple[int, int],
    units: Codes | None,
    weights: Floats | None,
    options: Options,
) -> Test: ...
def interval(
    difference: float, standard_error: float, df: float, level: float
) -> tuple[float, float]: ...
