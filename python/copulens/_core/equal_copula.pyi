"""The tests of equal copulas, and clustering."""

from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .._types import Codes, Floats, Grouping
from . import Context, Outcome

_Data: TypeAlias = tuple[Floats, Grouping, Codes | None, Floats | None]

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str,
        method: str | None,
        paired: bool,
        max_degree: int,
        penalty: float | str,
        block_length: int | str | None,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    penalty: float | None
    coefficients: Floats | None
    indices: NDArray[np.uint16] | None
    selected: list[tuple[int, float, int, int, float]]
    block_length: int | None
    units: list[int] | None

@final
class Differences:
    groups: list[tuple[int, int]]
    statistic: list[float]
    pvalue: list[float]
    adjusted_pvalue: list[float]
    warnings: list[str]

@final
class Clusters:
    clusters: list[list[int]]
    distances: Floats
    steps: list[tuple[list[int], int, float, bool]]
    warnings: list[str]

def test(call: Context, data: _Data, options: Options) -> Test: ...
def differences(
    call: Context, data: _Data, adjust: str | None, options: Options
) -> Differences: ...
def cluster(call: Context, data: _Data, level: float, options: Options) -> Clusters: ...
