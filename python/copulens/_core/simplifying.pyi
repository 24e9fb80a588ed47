"""The tests of the simplifying assumption."""

from typing import final

import numpy as np
from numpy.typing import NDArray

from .._types import Conditioning, Floats
from . import Context, Outcome
from .families import Kind, Member

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str,
        method: str | None,
        n_bins: int,
        n_splits: int,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class CopulaOptions:
    def __new__(cls, *, partial: str | None, grid_size: int) -> CopulaOptions: ...

@final
class Test:
    outcome: Outcome
    interior_rows: int
    rank_bandwidth: Floats
    pooled: Member | None
    df: int | None
    row_groups: NDArray[np.int64] | None
    taus: Floats | None
    standard_errors: Floats | None

def test(
    call: Context,
    x: Floats,
    given: Conditioning,
    family: Kind | None,
    options: Options,
    copula_options: CopulaOptions,
) -> Test: ...
def vine_warnings(call: Context, u: Floats, options: Options) -> list[str]: ...
def vine_edge_test(call: Context, u: Floats, z: Floats, options: Options) -> Test: ...
def holm(p_values: list[float]) -> list[float]: ...
