"""The test of goodness of fit."""

from typing import final

from .._types import Codes, Floats
from . import Context, Outcome
from .families import Kind, Member

@final
class Options:
    def __new__(cls, *, block_length: int | str | None, n_resamples: int, seed: int) -> Options: ...

@final
class Test:
    outcome: Outcome
    copula: Member
    limit: str | None
    block_length: int | None

def test(call: Context, x: Floats, family: Kind, units: Codes | None, options: Options) -> Test: ...
