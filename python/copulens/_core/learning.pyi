"""The cross-validation of a regressor that Python fits."""

from collections.abc import Sequence
from typing import final

from .._types import Codes, Covariates, Floats
from . import Context

@final
class Boosting:
    trees: int
    leaves: int
    leaf_size: int

@final
class Score:
    score: float
    standard_error: float
    is_clear: bool
    tau_spread: float
    importances: Floats
    importance_errors: Floats

@final
class Examples:
    rows: Codes
    targets: Floats
    mean_tau: float
    def __new__(
        cls, rows: Codes, concordances: Floats, weights: Floats, draws: Floats
    ) -> Examples: ...
    def loss(self, predictions: Floats) -> float: ...
    def boosting(self) -> Boosting: ...

@final
class Folds:
    of_row: Codes
    def __new__(
        cls, rows: int, units: Codes | None, block_length: int | None, n_folds: int, order: Codes
    ) -> Folds: ...

@final
class CrossValidation:
    def __new__(
        cls, call: Context, examples: Examples, held_out: Examples, folds: Folds
    ) -> CrossValidation: ...
    def training(self, fold: int) -> Examples: ...
    def testing(self, fold: int) -> Examples: ...
    def score(self, call: Context, predictions: Sequence[Sequence[Floats]]) -> Score: ...

def choose_stages(losses: Sequence[Sequence[float]]) -> tuple[int, list[int]]: ...
def order_by_values(call: Context, x: Floats, z: Covariates, units: Codes | None) -> Codes: ...
def default_neighbors(rows: int) -> int | None: ...
