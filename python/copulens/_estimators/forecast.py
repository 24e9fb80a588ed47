"""The correlations and the covariance of the next row, and of each past one."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import is_table
from .._input.returns import read_returns
from .._plots.axes import variable_name
from .._plots.forecast import plot_correlations
from .._results import Result, Summary, Table, with_labels
from .._runtime.call import context, warn_of_estimate
from .._types import Data, Floats, Label, NanPolicy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DependenceForecast(Result):
    """The result of `forecast_dependence`. Its table has the next correlation of each pair."""

    correlation: Floats
    """The correlation matrix of the next row. It is positive definite."""
    covariance: Floats
    """The covariance matrix of the next row."""
    volatility: Floats
    """The standard deviations of the next row."""
    correlations: Floats | None
    """Rows by assets by assets: each row's correlations, from the rows before it only. None with
    `history=False`."""
    volatilities: Floats
    """Rows by assets: each row's standard deviations, from the rows before it only. They are NaN
    until the column has varied, and rough in the first few dozen rows."""
    assets: list[Label]
    """The columns, by name or else by position."""
    times: Any
    """The time of each row, or None. Rows are in the order in which they were given."""
    n: int
    """The number of rows."""
    warnings: list[str]
    """The warnings that the call issued."""
    _axis: NDArray[Any]
    _order: NDArray[np.intp] | slice

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each pair's forecasts over time; for over four assets, their median and spread."""
        if self.correlations is None or len(self.assets) < 2:
            raise ValueError("the plot needs two assets, and the forecasts that history=True keeps")
        names, past = [*map(variable_name, self.assets)], self.correlations
        pairs = combinations(range(len(names)), 2)
        curves = {f"{names[i]}, {names[j]}": past[self._order, i, j] for i, j in pairs}
        return plot_correlations(ax, self._axis, curves)

    def _summary(self) -> Summary:
        first, second = np.triu_indices(len(self.assets), 1)
        columns: dict[str, Any] = {
            "first": [self.assets[i] for i in first],
            "second": [self.assets[j] for j in second],
            "correlation": self.correlation[first, second].tolist(),
            "covariance": self.covariance[first, second].tolist(),
        }
        facts: dict[str, object] = {"assets": len(self.assets), "rows": self.n}
        return Summary("Forecast of dependence for the next row", facts, Table(columns))


def forecast_dependence(
    returns: Data,
    volatility: Data = None,
    *,
    times: Data = None,
    history: bool = True,
    nan_policy: NanPolicy | Literal["pairwise"] = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> DependenceForecast:
    """Forecast the correlations and the covariance of the next row of returns.

    Each return is divided by its forecast volatility. The correlations are then a mixture of short
    and long memories, whose weights follow the success of the earlier forecasts. No figure depends
    on its own row or a later one, so the past forecasts can be used in a backtest.

    Args:
        returns: Rows by assets.
        volatility: Your own forecast of each return's standard deviation, in the shape and units
            of `returns`; by default that of a GJR-GARCH(1,1) for each column. Add one more row
            for the next returns, or else the last row serves for them too. A return whose
            volatility is missing or 0 is left out.
        times: One time per row, by which they are ordered. By default the dates in the index of
            `returns`, and without those the rows are taken as they lie.
        history: Whether to keep the correlations of every past row, which take
            8 x rows x assets x assets bytes.
        nan_policy: "raise" refuses missing values. "omit" learns nothing from a row that has one,
            and with "pairwise" each pair uses the rows that it has. Every row gets a forecast.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only for a long, interactive call.

    Returns:
        A `DependenceForecast`, with `correlation` and `covariance` for the next row, and
        `correlations` and `volatilities` for each past one.

    Raises:
        ValueError: If there are under 20 rows, a return is infinite, every column is constant, or
            `volatility` does not match `returns`.
        TypeError: If a column is not numeric.
        TooLargeError: If the history would not fit in memory.

    References:
        Engle (2002), Dynamic conditional correlation, Journal of Business and Economic Statistics
        20, 339-350.

        Glosten, Jagannathan and Runkle (1993), On the relation between the expected value and the
        volatility of the nominal excess return on stocks, Journal of Finance 48, 1779-1801.

    Examples:
        >>> returns = np.random.default_rng(0).normal(0, 0.01, (1000, 2))
        >>> returns[700:, 1] += 2 * returns[700:, 0]
        >>> forecast = forecast_dependence(returns)
        >>> print(abs(forecast.correlations[699, 0, 1]) < 0.2, forecast.correlation[0, 1] > 0.7)
        True True
    """
    series = read_returns(returns, times, nan_policy, pairwise=True)
    numbers, given = series.numbers, series.in_given_order
    found = _core.risk.forecast_dependence(
        context(workers, progress, numbers.names),
        numbers.values,
        series.per_return(volatility, "volatility"),
        history,
    )
    names = numbers.names if is_table(returns) else None
    labels: Any = None if series.times is None else given(series.times.index())
    return DependenceForecast(
        correlation=with_labels(found.correlation, names, names),
        covariance=with_labels(found.covariance, names, names),
        volatility=with_labels(found.volatility, names),
        correlations=None if found.correlations is None else given(found.correlations),
        volatilities=with_labels(given(found.volatilities), labels, names),
        assets=numbers.names,
        times=labels,
        n=len(numbers),
        warnings=warn_of_estimate(found.warnings),
        _axis=np.arange(len(numbers)) if series.times is None else series.times.on_axis().copy(),
        _order=slice(None) if series.order is None else series.order,
    )
