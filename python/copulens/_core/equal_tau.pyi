"""The test of equal taus."""

from typing import Protocol, TypeAlias, final

from .._types import Codes, Floats, Grouping
from . import Context, Outcome

_Sparse: TypeAlias = tuple[Floats, Codes | None, Floats | None, str, bool, int]

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str | None,
        method: str | None,
        block_length: int | str | None,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class Estimation:
    def __new__(cls, *, measure: str, paired: bool, pairwise: bool) -> Estimation: ...

@final
class Test:
    measure: str
    statistic: str
    outcome: Outcome
    df: int
    denominator_df: float | None
    block_length: int | None
    taus: Floats
    standard_errors: Floats
    covariances: Floats | None
    group_df: list[float] | None
    counts: Floats | None
    sparse: _Sparse | None
    pairwise_warnings: list[str]
    sizes: list[int]
    units: list[int] | None
    mean_taus: Floats
    mean_standard_errors: Floats
    component_pvalues: list[tuple[str, float]] | None

@final
class Selection:
    def __new__(cls, *, adjust: str | None, top: int | None) -> Selection: ...

@final
class Differences:
    cells: list[tuple[int, int, int]]
    difference: list[float]
    standard_error: list[float]
    pvalue: list[float]
    adjusted_pvalue: list[float]

class _Estimates(Protocol):
    @property
    def taus(self) -> Floats: ...
    @property
    def errors(self) -> Floats: ...
    @property
    def covariances(self) -> Floats | None: ...
    @property
    def df(self) -> list[float] | None: ...
    @property
    def sizes(self) -> list[int]: ...
    @property
    def counts(self) -> Floats | None: ...

def test(
    call: Context,
    data: tuple[Floats, Grouping, Codes | None, Floats | None],
    contrast: Floats | None,
    estimation: Estimation,
    options: Options,
) -> Test: ...
def intervals(call: Context, estimates: _Estimates, level: float) -> tuple[Floats, Floats]: ...
def most_different(call: Context, estimates: _Estimates, count: int) -> list[int]: ...
def differences(
    call: Context, estimates: _Estimates, sparse: _Sparse | None, selection: Selection
) -> Differences: ...
