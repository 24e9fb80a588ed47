"""The test of equal copula parameters."""

from typing import final

from .._types import Codes, Floats, Grouping
from . import Context, Outcome
from .families import Kind, Member

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str,
        method: str | None,
        block_length: int | str | None,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    parameters: Floats
    taus: Floats
    pooled: Member
    block_length: int | None

def test(
    call: Context,
    data: tuple[Floats, Grouping, Codes | None, Floats | None],
    family: Kind,
    options: Options,
) -> Test: ...
