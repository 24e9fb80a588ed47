"""Scans along covariates, and change points in time."""

from collections.abc import Sequence
from typing import Any, Literal, final

from .._types import Codes, Covariates, Floats, Label
from . import Context, Outcome
from .tree import Tree

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str,
        measure: str,
        q: float | None,
        level: float,
        min_size: float | None,
        window: int | None,
        block_length: int | Literal["auto"] | None,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class Growth:
    def __new__(cls, *, max_leaves: int | None, variables: Sequence[Label]) -> Growth: ...

@final
class Estimate:
    n: int
    mean: float
    standard_error: float
    pairs: Floats
    pair_errors: Floats

@final
class Cut:
    rows: tuple[int, int, int] | None
    left_levels: list[int]
    left: Estimate
    right: Estimate
    difference_errors: Floats
    pair: int

@final
class CovariateScan:
    statistic: float
    pvalue: float
    adjusted_pvalue: float
    cut: Cut | None
    profile: list[tuple[float, float]]
    skipped: str | None

@final
class Test:
    outcome: Outcome
    covariates: list[CovariateScan]
    tree: Tree
    block_length: int | None

@final
class Change:
    position: int
    interval: tuple[int, int]
    pvalue: float
    difference_errors: Floats
    pair: int

@final
class Changes:
    outcome: Outcome
    order: Codes
    changes: list[Change]
    segments: list[Estimate]
    segment_taus: list[Estimate]
    local: Floats
    block_length: int | None

def test(
    call: Context, x: Floats, z: Covariates, units: Codes | None, options: Options, growth: Growth
) -> Test: ...
def change_points(
    call: Context, x: Floats, times: tuple[Any, Any] | None, options: Options
) -> Changes: ...
