"""Margins and copulas at given values of covariates."""

from collections.abc import Callable
from typing import final

from .._types import Conditioning, Floats
from . import Context
from .families import Kind

@final
class SparseWindows:
    def warning(self, name: Callable[[int], str]) -> str | None: ...

@final
class Values:
    sparse: SparseWindows
    values: Floats
    rank_bandwidth: Floats
    effective_rows: Floats

@final
class Fits:
    parameters: Floats
    sparse: SparseWindows
    warnings: list[str]

def pseudo_observations(
    call: Context, x: Floats, given: Conditioning
) -> tuple[Floats, str | None]: ...
def cdf(call: Context, x: Floats, given: Conditioning, at: Floats, u: Floats) -> Values: ...
def fit(call: Context, x: Floats, given: Conditioning, at: Floats, family: Kind) -> Fits: ...
def is_discrete(values: Floats) -> bool: ...
