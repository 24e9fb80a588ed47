"""Tail dependence, and the test that it is equal in all groups."""

from typing import final

from .._types import Codes, Floats, Grouping
from . import Context, Outcome

@final
class Options:
    def __new__(
        cls, *, block_length: int | str | None, pairwise: bool, n_resamples: int, seed: int
    ) -> Options: ...

@final
class Question:
    def __new__(cls, *, tail: str, q: float, beyond_tau: bool) -> Question: ...

@final
class Estimate:
    group: int
    pair: tuple[int, int]
    tail: str
    q: float
    estimate: float
    standard_error: float
    interval: tuple[float, float]
    gaussian: float
    excess: float
    excess_standard_error: float
    joint_rows: float

@final
class Estimates:
    rows: list[Estimate]
    means: list[tuple[Estimate, int, float]]
    sizes: list[int]
    block_length: int | None
    warnings: list[str]
    undefined: list[str]

@final
class Comparison:
    pair: tuple[int, int]
    tail: str
    statistic: float
    pvalue: float
    adjusted_pvalue: float

@final
class Test:
    outcome: Outcome
    estimates: Estimates
    comparisons: list[Comparison]

def estimate(
    call: Context,
    x: Floats,
    groups: Grouping | None,
    units: Codes | None,
    weights: Floats | None,
    q: list[float],
    options: Options,
) -> Estimates: ...
def test(
    call: Context,
    x: Floats,
    groups: Grouping,
    units: Codes | None,
    weights: Floats | None,
    question: Question,
    options: Options,
) -> Test: ...
