"""The test of goodness of fit."""

from typing import final

from .._types import Floats
from . import Context, Outcome
from .families import Kind, Member

@final
class Options:
    def __new__(cls, *, n_resamples: int, seed: int) -> Options: ...

@final
class Test:
    outcome: Outcome
    copula: Member
    limit: str | None

def test(call: Context, x: Floats, family: Kind, options: Options) -> Test: ...
