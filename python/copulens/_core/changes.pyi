"""Change points in time."""

from typing import Any, final

from .._types import Codes, Covariates, Floats
from . import Context, Outcome, scan

@final
class Options:
    def __new__(cls, *, min_change: float, pairwise: bool) -> Options: ...

@final
class Moved:
    standard_errors: Floats
    pvalues: Floats
    adjusted_pvalues: Floats

@final
class Change:
    position: int
    interval: tuple[int, int]
    is_at_edge: bool
    pvalue: float
    means: tuple[float, float]
    variable_means: tuple[Floats, Floats]
    pair: int
    pairs: Moved
    variables: Moved

@final
class Changes:
    outcome: Outcome
    order: Codes
    changes: list[Change]
    segments: list[scan.Estimate]
    segment_taus: list[scan.Estimate]
    by_variable: Floats
    local: Floats
    block_length: int | None

def change_points(
    call: Context,
    x: Floats,
    times: tuple[Any, Any] | None,
    given: Covariates,
    seasons: list[tuple[float, Floats]],
    search: scan.Options,
    options: Options,
) -> Changes: ...
