"""Pseudo-observations and the empirical copula."""

from typing import final

from .._types import Floats, Grouping
from . import Context

@final
class Empirical:
    def __new__(cls, call: Context, x: Floats) -> Empirical: ...
    def pseudo_observations(self) -> Floats: ...
    def cdf(self, call: Context, u: Floats) -> Floats: ...
    def cdf_grid(self, call: Context, axes: list[Floats]) -> Floats: ...

def pseudo_observations(
    call: Context,
    x: Floats,
    groups: Grouping | None,
    weights: Floats | None = None,
    keep_missing: bool = False,
) -> Floats: ...
