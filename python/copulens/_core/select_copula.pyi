"""The choice of a parametric family."""

from typing import final

from .._types import Codes, Floats, Mask
from . import Context
from .families import Kind, Member

@final
class Options:
    def __new__(
        cls, *, criterion: str, rotations: bool, block_length: int | str | None
    ) -> Options: ...

@final
class Fit:
    copula: Member
    standard_error: float
    interval: tuple[float, float]
    loglik: float
    aic: float
    bic: float
    block_length: int | None
    warnings: list[str]

def select(
    call: Context,
    x: Floats,
    families: list[Kind] | None,
    units: Codes | None,
    weights: Floats | None,
    censored: Mask | None,
    options: Options,
) -> list[Fit]: ...
