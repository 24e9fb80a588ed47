"""The tests of asymmetry, and the choice of a base family."""

from typing import final

from .._types import Codes, Floats
from . import Context, Outcome
from .families import Kind, Member

@final
class Options:
    def __new__(
        cls,
        *,
        statistic: str,
        grid_size: int,
        block_length: int | str | None,
        n_resamples: int,
        seed: int,
    ) -> Options: ...

@final
class KhoudrajiTest:
    outcome: Outcome
    beta: float
    profile: list[tuple[float, float]]
    swapped_statistic: float
    reductions: list[float]
    block_length: int | None

@final
class SelectionOptions:
    def __new__(
        cls, *, beta: float | None, block_length: int | str | None, n_resamples: int, seed: int
    ) -> SelectionOptions: ...

@final
class Candidate:
    base: Member
    beta: float
    symmetric: bool
    capped: bool
    statistic: float
    pvalue: float

@final
class Selection:
    candidates: list[Candidate]
    tau: float
    symmetry_pvalue: float
    block_length: int | None
    warnings: list[str]

def symmetry_test(
    call: Context, x: Floats, units: Codes | None, options: Options
) -> tuple[Outcome, int | None]: ...
def khoudraji_test(
    call: Context, x: Floats, beta: float | None, units: Codes | None, options: Options
) -> KhoudrajiTest: ...
def profile_interval(
    profile: list[tuple[float, float]], reductions: list[float], confidence_level: float
) -> tuple[float, float]: ...
def select_khoudraji(
    call: Context,
    x: Floats,
    families: list[Kind] | None,
    units: Codes | None,
    options: SelectionOptions,
) -> Selection: ...
