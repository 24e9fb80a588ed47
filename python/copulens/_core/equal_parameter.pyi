"""The test of equal copula parameters."""

from typing import final

from .._types import Floats, Grouping
from . import Context, Outcome
from .families import Kind, Member

@final
class Options:
    def __new__(
        cls, *, statistic: str, method: str | None, n_resamples: int, seed: int
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    parameters: Floats
    taus: Floats
    pooled: Member

def test(call: Context, x: Floats, groups: Grouping, family: Kind, options: Options) -> Test: ...
