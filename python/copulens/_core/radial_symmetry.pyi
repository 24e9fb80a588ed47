"""The test of radial symmetry."""

from typing import final

from .._types import Codes, Floats
from . import Context, Outcome

@final
class Options:
    def __new__(cls, *, block_length: int | str | None, n_resamples: int, seed: int) -> Options: ...

def test(
    call: Context, x: Floats, units: Codes | None, options: Options
) -> tuple[Outcome, int | None]: ...
