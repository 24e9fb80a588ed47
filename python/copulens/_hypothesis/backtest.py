"""The backtest of a value at risk and an expected shortfall, one row ahead."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import is_table
from .._input.returns import read_holdings, read_returns
from .._plots.backtest import plot_backtest
from .._results import Result, Summary, Table, with_labels
from .._runtime.call import context, seed_of, warn_of_estimate
from .._types import Data, Floats, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RiskBacktest(Result):
    """The result of `backtest_risk`. Its arrays have one entry per tested row, in time order."""

    table: Table
    """The `test`, `statistic` and `pvalue` of the count of the exceedances, their clustering and
    the shortfall. The last statistic is the mean share by which the losses beyond the value at risk
    passed their expected shortfall."""
    values: Floats
    """The values at risk, each from the rows before it only."""
    shortfalls: Floats | None
    """The expected shortfalls; None if `values` were given without them."""
    losses: Floats
    """The portfolio's losses."""
    exceedances: int
    """How many losses were above their value at risk."""
    expected: float
    """How many should be: `alpha * n`."""
    alpha: float
    """The chance of a larger loss."""
    holdings: Floats
    """The amount held of each asset."""
    rows: NDArray[np.intp]
    """The positions of the tested rows in `returns`."""
    times: Any
    """Their times, or None."""
    n: int
    """The number of tested rows."""
    warnings: list[str]
    """The warnings that the call issued."""
    _axis: NDArray[Any]

    @property
    def exceeded(self) -> NDArray[np.bool_]:
        """Whether each loss was above its value at risk."""
        return self.losses > self.values

    @property
    def rate(self) -> float:
        """The share of the losses that were above their value at risk."""
        return self.exceedances / self.n

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the losses, the value at risk, the expected shortfall and the exceedances."""
        curves = self.losses, self.values, self.shortfalls
        return plot_backtest(ax, self._axis, *curves, self.expected, self.table[0].pvalue)

    def _summary(self) -> Summary:
        counts = {"rows": self.n, "exceedances": self.exceedances, "expected": self.expected}
        title = f"Backtest of the value at risk at {100 * self.alpha:g}%"
        return Summary(title, {**counts}, self.table)


def backtest_risk(
    returns: Data,
    holdings: Data = None,
    alpha: float = 0.05,
    start: Any = None,
    *,
    times: Data = None,
    values: Data = None,
    shortfalls: Data = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> RiskBacktest:
    """Would the filtered value at risk and expected shortfall have held, row after row?

    Each row gets what `value_at_risk(method="filtered")` gives on the rows before it. Three tests
    then ask whether the value was exceeded as often as it should be, whether the exceedances came
    in clusters, and whether they were as large as the expected shortfall said.

    Args:
        returns: Rows by assets, or the returns of one asset.
        holdings: The amount held of each asset in every row, in the order of the columns, or a
            dict or Series by name. By default, equal amounts that sum to 1.
        alpha: The chance of a larger loss.
        start: The first row to test: its number in time order, or a date such as "2005". At least
            100 rows must come before it. By default 250 do, or half of a history under 500 rows.
        times: One time per row, by which they are ordered. By default the dates in the index of
            `returns`, and without those the rows are taken as they lie.
        values: The value at risk from a model of your own, to test in place of the filtered one:
            one loss per row of `returns`, or one for all. Rows where it is missing are not tested,
            and `start` is by default the first row.
        shortfalls: The expected shortfall from that model, in the same form.
        n_resamples: The number of replicates in the tests of clustering and of the shortfall.
        nan_policy: "raise" refuses missing returns, and "omit" skips their rows.
        rng: A seed or a NumPy `Generator`; by default a fixed stream.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only for a long, interactive call.

    Returns:
        A `RiskBacktest`. A small p-value in its `table` speaks against the forecasts.

    Raises:
        ValueError: If `start` leaves too short a history or no row to test, `alpha` is not between
            0 and 0.5, a return is infinite, or `holdings` does not match the assets.
        TypeError: If a column is not numeric, or `start` is a date and the rows have none.

    References:
        Kupiec (1995), Techniques for verifying the accuracy of risk measurement models, Journal of
        Derivatives 3(2), 73-84.

        Christoffersen (1998), Evaluating interval forecasts, International Economic Review 39,
        841-862.

        Acerbi and Szekely (2014), Back-testing expected shortfall, Risk 27(11), 76-81.

    Examples:
        >>> returns = 0.01 * np.random.default_rng(0).standard_t(5, (1500, 4))
        >>> test = backtest_risk(returns, start=500)
        >>> test.expected, bool(test.table["pvalue"].min() > 0.01)
        (50.0, True)
    """
    series = read_returns(returns, times, nan_policy)
    numbers = series.numbers
    found = _core.risk.backtest_risk(
        context(workers, progress, numbers.names),
        numbers.values,
        read_holdings(holdings, numbers),
        series.per_row(values, "values"),
        series.per_row(shortfalls, "shortfalls"),
        _core.risk.TestOptions(
            alpha=alpha, start=series.row_at(start), n_resamples=n_resamples, seed=seed_of(rng)
        ),
    )
    tests = {"count (Kupiec)": found.count, "clustering (Christoffersen)": found.clustering}
    if found.shortfall is not None:
        tests["shortfall (Acerbi-Szekely)"] = found.shortfall
    columns: dict[str, Any] = {
        "test": tests,
        "statistic": [test.statistic for test in tests.values()],
        "pvalue": [test.pvalue for test in tests.values()],
    }
    rows: Any = found.rows.astype(np.intp)
    tested = None if series.times is None else series.times.take(rows)
    labels = None if tested is None else tested.index()
    return RiskBacktest(
        table=Table(columns),
        values=with_labels(found.values, labels),
        shortfalls=None if found.shortfalls is None else with_labels(found.shortfalls, labels),
        losses=with_labels(found.losses, labels),
        exceedances=found.exceedances,
        expected=found.expected,
        alpha=found.alpha,
        holdings=with_labels(found.holdings, numbers.names if is_table(returns) else None),
        rows=rows if series.order is None else series.order[rows],
        times=labels,
        n=len(rows),
        warnings=warn_of_estimate(found.warnings),
        _axis=rows if tested is None else tested.on_axis(),
    )
