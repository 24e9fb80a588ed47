"""Trees of Kendall's taus."""

from collections.abc import Sequence
from typing import final

from .._types import Codes, Covariates, Floats, Label
from . import Context

@final
class Limits:
    def __new__(
        cls,
        *,
        min_size: float | None,
        min_difference: float,
        max_leaves: int | None,
        max_depth: int | None,
    ) -> Limits: ...

@final
class Scoring:
    def __new__(cls, *, criterion: str, size_penalty: float, gamma: float) -> Scoring: ...

@final
class Tree:
    def __new__(cls, text: str) -> Tree: ...
    def to_json(self) -> str: ...
    def with_clock(self, covariate: int, name: str, is_zone: bool) -> Tree: ...
    def rules(self, dates: dict[tuple[int, int], str]) -> list[str]: ...
    def conditions(self, dates: dict[tuple[int, int], str]) -> list[str]: ...
    def apply(self, call: Context, z: Covariates) -> Codes: ...
    def prune(self, call: Context, limits: Limits) -> Tree: ...

def grow(
    call: Context,
    x: Floats,
    z: Covariates,
    variables: Sequence[Label],
    limits: Limits,
    scoring: Scoring,
) -> Tree: ...
