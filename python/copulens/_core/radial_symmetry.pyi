"""The test of radial symmetry."""

from typing import final

from .._types import Floats
from . import Context, Outcome

@final
class Options:
    def __new__(cls, *, n_resamples: int, seed: int) -> Options: ...

def test(call: Context, x: Floats, options: Options) -> Outcome: ...
