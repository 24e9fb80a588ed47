"""Tau regression, and the pairs of rows on which it is fitted."""

from typing import final

from .._types import Codes, Covariates, Floats
from . import Context

@final
class Options:
    def __new__(
        cls,
        *,
        neighbors: int | None,
        adjust_margins: bool,
        block_length: int | str | None,
        pairwise: bool,
    ) -> Options: ...

@final
class ModelOptions:
    def __new__(cls, *, penalty: float, harmonics: int | None) -> ModelOptions: ...

@final
class Test:
    statistic: float
    df: int
    denominator_df: float
    pvalue: float

@final
class Inference:
    covariance: Floats
    standard_errors: Floats
    coefficients: list[Test]
    terms: list[Test]
    overall: Test | None

@final
class Fit:
    coefficients: Floats
    slopes: list[str]
    warnings: list[str]
    reliability_warnings: list[str]
    inference: Inference | None
    model: str
    mean_tau: float
    n_pairs: int
    neighbors: int
    block_length: int | None

@final
class Pairs:
    warnings: list[str]
    rows: Codes
    concordances: Floats
    weights: Floats
    neighbors: int
    block_length: int | None

def fit(
    call: Context,
    x: Floats,
    pairing: tuple[Covariates, Codes | None, Floats | None, Options],
    design: tuple[Covariates, list[int]] | None,
    given: Covariates,
    model: ModelOptions,
) -> Fit: ...
def predict(call: Context, model: str, values: Floats) -> Floats: ...
def predict_intervals(call: Context, model: str, values: Floats, level: float) -> Floats: ...
def interval(estimate: float, error: float, df: float, level: float) -> tuple[float, float]: ...
def pairs(
    call: Context,
    x: Floats,
    pairing: tuple[Covariates, Codes | None, Floats | None, Options],
    folds: Codes | None,
) -> Pairs: ...
