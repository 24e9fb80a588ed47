"""The tests of equal copulas, and clustering."""

from typing import final

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Grouping
from . import Context, Outcome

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
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class Test:
    outcome: Outcome
    penalty: float | None
    coefficients: Floats | None
    indices: NDArray[np.uint16] | None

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

def test(call: Context, x: Floats, groups: Grouping, options: Options) -> Test: ...
def differences(call: Context, x: Floats, groups: Grouping, options: Options) -> Differences: ...
def cluster(
    call: Context, x: Floats, groups: Grouping, level: float, options: Options
) -> Clusters: ...
