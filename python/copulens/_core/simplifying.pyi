"""The tests of the simplifying assumption."""

from typing import final

import numpy as np
from numpy.typing import NDArray

from .._types import Codes, Covariates, Floats, Windows
from . import Context, Outcome, equal_tau
from .families import Kind, Member

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str,
        method: str | None,
        partial: str | None,
        block_length: int | str | None,
        n_bins: int,
        n_splits: int,
        grid_size: int,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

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
    between: equal_tau.Test | None
    edges: equal_tau.Test | None
    row_edges: NDArray[np.int64] | None
    edge_covariate: int | None
    ranking: str
    on_residuals: bool
    effects: list[tuple[float, float, float, float]]
    columns: list[int]

def test(
    call: Context,
    x: Floats,
    z: Covariates,
    windows: Windows,
    family: Kind | None,
    units: Codes | None,
    options: Options,
) -> Test: ...
