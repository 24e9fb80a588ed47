"""The test of equal taus."""

from typing import final

from .._types import Codes, Floats, Grouping
from . import Context, Outcome

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str,
        method: str | None,
        block_length: int | str | None,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    df: int
    denominator_df: float | None
    block_length: int | None
    taus: Floats
    standard_errors: Floats
    covariances: Floats | None
    group_df: list[float] | None

@final
class Differences:
    cells: list[tuple[int, int, int]]
    difference: list[float]
    standard_error: list[float]
    pvalue: list[float]
    adjusted_pvalue: list[float]

def test(
    call: Context,
    x: Floats,
    groups: Grouping,
    contrast: Floats | None,
    units: Codes | None,
    options: Options,
) -> Test: ...
def differences(
    call: Context,
    taus: Floats,
    standard_errors: Floats,
    covariances: Floats | None,
    df: list[float] | None,
) -> Differences: ...
