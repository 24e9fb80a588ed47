"""The test of equal taus."""

from typing import final

from .._types import Codes, Floats, Grouping
from . import Context, Outcome

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str | None,
        method: str | None,
        block_length: int | str | None,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class Test:
    statistic: str
    outcome: Outcome
    df: int
    denominator_df: float | None
    block_length: int | None
    taus: Floats
    standard_errors: Floats
    covariances: Floats | None
    group_df: list[float] | None
    sizes: list[int]
    units: list[int] | None
    mean_taus: Floats
    mean_standard_errors: Floats
    component_pvalues: list[tuple[str, float]] | None

@final
class Selection:
    def __new__(cls, *, adjust: str, top: int | None) -> Selection: ...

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
    sizes: list[int],
    selection: Selection,
) -> Differences: ...
