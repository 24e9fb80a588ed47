"""Forecasts of dependence, the value at risk, and its backtests."""

from typing import final

import numpy as np
from numpy.typing import NDArray

from .._types import Codes, Floats
from . import Context, Outcome, blocks

@final
class Options:
    def __new__(
        cls, *, method: str, alpha: float, generator_bandwidth: float | None
    ) -> Options: ...

@final
class ValueAtRisk:
    value: float
    expected_shortfall: float
    alpha: float
    quantile: float
    mean: float
    volatility: float
    holdings: Floats
    shrinkage: float
    generator_bandwidth: float | None
    radius_scale: float
    complete_rows: int
    warnings: list[str]

@final
class Backtest:
    outcome: Outcome
    losses: Floats
    exceedances: int

@final
class TestOptions:
    def __new__(
        cls, *, alpha: float, start: int | None, n_resamples: int, seed: int
    ) -> TestOptions: ...

@final
class RiskBacktest:
    count: Outcome
    clustering: Outcome
    shortfall: Outcome | None
    rows: NDArray[np.uintp]
    losses: Floats
    values: Floats
    shortfalls: Floats | None
    exceedances: int
    expected: float
    alpha: float
    holdings: Floats
    warnings: list[str]

@final
class Forecast:
    correlation: Floats
    volatility: Floats
    covariance: Floats
    correlations: Floats | None
    volatilities: Floats
    warnings: list[str]

def forecast_dependence(
    call: Context, returns: Floats, volatility: Floats | None, history: bool
) -> Forecast: ...
def backtest_risk(
    call: Context,
    returns: Floats,
    holdings: Floats | None,
    values: Floats | None,
    shortfalls: Floats | None,
    options: TestOptions,
) -> RiskBacktest: ...
def value_at_risk(
    call: Context,
    returns: Floats,
    holdings: Floats | None,
    blocking: tuple[Codes, blocks.Options] | None,
    options: Options,
) -> ValueAtRisk: ...
def backtest(
    call: Context, returns: Floats, holdings: Floats, value: float, alpha: float
) -> Backtest: ...
