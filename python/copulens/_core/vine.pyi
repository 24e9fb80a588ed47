"""The simplifying assumption on the edges of a vine."""

from typing import final

from .._types import Codes, Floats
from . import Context, Outcome, equal_tau

@final
class Options:
    def __new__(
        cls,
        *,
        method: str | None,
        block_length: int | str | None,
        n_bins: int,
        n_splits: int,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class EdgeTest:
    outcome: Outcome
    between: equal_tau.Test | None

@final
class Combined:
    pvalue: float
    adjusted_pvalues: list[float]
    strongest: int | None
    warnings: list[str]

def check(call: Context, u: Floats, options: Options) -> list[str]: ...
def edge_test(
    call: Context,
    u: Floats,
    z: Floats,
    units: Codes | None,
    weights: Floats | None,
    options: Options,
) -> EdgeTest: ...
def combine(pvalues: list[float]) -> Combined: ...
def is_on_copula_scale(values: Floats, transformed: Floats) -> bool: ...
