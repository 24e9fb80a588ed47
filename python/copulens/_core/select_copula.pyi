"""The choice of a parametric family."""

from typing import final

from .._types import Floats
from . import Context
from .families import Kind, Member

@final
class Options:
    def __new__(cls, *, criterion: str, rotations: bool) -> Options: ...

@final
class Fit:
    copula: Member
    standard_error: float
    interval: tuple[float, float]
    loglik: float
    aic: float
    bic: float
    limit: str | None

def select(
    call: Context, x: Floats, families: list[Kind] | None, options: Options
) -> list[Fit]: ...
