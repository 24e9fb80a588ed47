"""Scans along covariates."""

from collections.abc import Sequence
from typing import Literal, final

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
    def __new__(
        cls, *, max_leaves: int | None, variables: Sequence[Label], pairwise: bool
    ) -> Growth: ...

@final
class Estimate:
    n: int
    mean: float
    standard_error: float
    pairs: Floats

@final
class Range:
    rows: tuple[int, int]
    inside: Estimate
    outside: Estimate

@final
class Cut:
    range: Range | None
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
    profile_rows: list[int]

@final
class Test:
    outcome: Outcome
    covariates: list[CovariateScan]
    tree: Tree
    block_length: int | None

def test(
    call: Context,
    x: Floats,
    z: Covariates,
    given: Covariates,
    units: Codes | None,
    options: Options,
    growth: Growth,
) -> Test: ...
