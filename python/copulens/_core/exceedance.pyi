"""The chance that several variables pass their thresholds."""

from typing import final

from .._types import Codes, Floats
from . import Context
from .families import Kind, Member, Model

@final
class Options:
    def __new__(
        cls, *, per_year: float | None, block_length: int | str | None, confidence_level: float
    ) -> Options: ...

@final
class Chance:
    count: int
    probability: float
    interval: tuple[float, float]
    independent: float
    return_period: float
    return_period_interval: tuple[float, float]

@final
class Exceedance:
    chances: list[Chance]
    fitted: Member | None
    block_length: int | None
    warnings: list[str]

def estimate(
    call: Context,
    x: Floats,
    thresholds: list[float],
    copula: Kind | Model | tuple[Floats, float | None] | None,
    units: Codes | None,
    weights: Floats | None,
    options: Options,
) -> Exceedance: ...
