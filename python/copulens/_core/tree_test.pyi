"""The test that grows a tree on some rows and compares its leaves on the rest."""

from collections.abc import Sequence
from typing import final

from .._types import Codes, Covariates, Floats, Label
from . import Context, Outcome, equal_tau
from .tree import Limits, Scoring, Tree

@final
class Options:
    def __new__(
        cls,
        *,
        train_fraction: float,
        n_splits: int,
        variables: Sequence[Label],
        limits: Limits,
        scoring: Scoring,
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    tree: Tree
    leaves: equal_tau.Test | None
    test_rows: Codes
    split_pvalues: Floats
    columns: list[int]

def test(
    call: Context,
    x: Floats,
    z: Covariates,
    units: Codes | None,
    weights: Floats | None,
    options: Options,
    between: equal_tau.Options,
) -> Test: ...
