"""The value at risk and the expected shortfall of a portfolio."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _core
from .._input import (
    Averaging,
    complete_rows,
    in_order,
    is_table,
    read_column,
    read_numbers,
    read_optional_blocks,
    row_labels,
)
from .._input.returns import read_holdings, read_returns
from .._plots.backtest import plot_backtest
from .._results import HypothesisResult, Result, Summary, with_labels
from .._runtime.call import context, reported, seed_of, warn_of_estimate
from .._types import Data, Floats, Label, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Backtest(HypothesisResult):
    """The result of `ValueAtRisk.backtest`: Kupiec's (1995) likelihood ratio test, two-sided."""

    exceedances: int
    """How many losses were above the value at risk."""
    expected: float
    """How many should be: `alpha * n`."""
    value: float
    """The value at risk that was tested."""
    losses: Floats
    """The portfolio's loss in each row used."""
    _times: Any

    @property
    def rate(self) -> float:
        """The share of the losses that were above the value at risk."""
        return self.exceedances / self.n

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the losses, the value at risk and its exceedances."""
        values = np.full(self.n, self.value)
        return plot_backtest(ax, self._times, self.losses, values, None, self.expected, self.pvalue)

    def _summary(self) -> Summary:
        counts = {"exceedances": self.exceedances, "expected": self.expected}
        return self._describe("Backtest (Kupiec)", {"value at risk": self.value, **counts})

    def _limit_distribution(self) -> Any:
        from scipy import stats

        return stats.chi2(1)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ValueAtRisk(Result):
    """The result of `value_at_risk`."""

    value: float
    """The loss that is exceeded with chance `alpha`: `quantile * volatility - mean`."""
    expected_shortfall: float
    """The mean of the losses beyond `value`."""
    method: str
    """Either "elliptical" or "filtered"."""
    alpha: float
    """The chance of a larger loss."""
    quantile: float
    """The upper quantile of a standardised loss; 1.645 for a normal one at 5%."""
    mean: float
    """The portfolio's mean return."""
    volatility: float
    """The standard deviation of the portfolio's return; if filtered, in the next row."""
    holdings: Floats
    """The amount held of each asset."""
    assets: list[Label]
    """The columns, by name or else by position."""
    generator_bandwidth: float | None
    """The bandwidth that was used; None for the filtered method."""
    shrinkage: float
    """The share by which the correlations were shrunk to be positive definite; usually 0."""
    radius_scale: float
    """What the squared Mahalanobis radii were divided by, where noisy correlations had moved
    their mean from the number of assets; else 1."""
    n: int
    """The number of rows, complete or not."""
    complete_rows: int
    """The rows without a missing value, from which the quantile was estimated."""
    warnings: list[str]
    """The warnings that the call issued."""
    _is_named: bool
    _nan_policy: NanPolicy

    def backtest(self, later_returns: Data, *, nan_policy: NanPolicy | None = None) -> Backtest:
        """Count the losses above `value` in other rows, and test that their share is `alpha`.

        The value stays fixed. `backtest_risk` renews a filtered one in every row, and also tests
        for clusters and the expected shortfall.

        Args:
            later_returns: Rows by the same assets. Two tables are matched by their columns' names.
            nan_policy: "omit" drops the rows with a missing value. By default, as in the estimate.

        Returns:
            A `Backtest`. A small `pvalue` says that there were too many exceedances, or too few.

        Raises:
            ValueError: If the assets differ from those of the estimate, or no row is complete.

        References:
            Kupiec (1995), Techniques for verifying the accuracy of risk measurement models,
            Journal of Derivatives 3(2), 73-84.
        """
        numbers = read_numbers(later_returns, "later_returns", ordinal=False)
        if self._is_named and is_table(later_returns):
            numbers = in_order(numbers, self.assets, "returns")
        if len(numbers.names) != len(self.assets):
            counts = f"{len(numbers.names)} columns, but returns had {len(self.assets)}"
            raise ValueError(f"later_returns has {counts}")
        policy = self._nan_policy if nan_policy is None else nan_policy
        rows = complete_rows(policy, numbers, allow_empty=True)
        arrays = numbers.values[rows], self.holdings
        if len(numbers) and not len(arrays[0]):
            worst = numbers.names[np.isnan(numbers.values).sum(axis=0).argmax()]
            raise ValueError(
                f"later_returns has a missing value in every row, most often in column "
                f"{worst!r}; if that asset no longer trades, fill its returns with 0"
            )
        found = _core.risk.backtest(context(columns=numbers.names), *arrays, self.value, self.alpha)
        expected = self.alpha * found.outcome.n
        return Backtest(
            value=self.value,
            expected=expected,
            _times=_times(later_returns, len(numbers))[rows].copy(),
            losses=found.losses,
            exceedances=found.exceedances,
            **reported(found.outcome),
        )

    def _summary(self) -> Summary:
        facts: dict[str, object] = {
            "value": self.value,
            "expected shortfall": self.expected_shortfall,
            "method": self.method,
            "quantile": self.quantile,
            "mean return": self.mean,
            "volatility": self.volatility,
            "assets": len(self.assets),
            "rows": self.n,
            "complete rows": self.complete_rows if self.complete_rows < self.n else None,
            "radii divided by": self.radius_scale if self.radius_scale != 1 else None,
        }
        return Summary(f"Value at risk at {100 * self.alpha:g}%", facts)


def _times(returns: Data, rows: int) -> Any:
    """The dates of the rows if they have any, and else their numbers."""
    index = row_labels(returns)
    is_dated = getattr(getattr(index, "dtype", None), "kind", "") == "M"
    return read_column(index, "the index").on_axis() if is_dated else np.arange(rows)


def value_at_risk(
    returns: Data,
    *,
    method: Literal["elliptical", "filtered"] = "elliptical",
    holdings: Data = None,
    alpha: float = 0.05,
    times: Data = None,
    blocks: Data = None,
    averaging: Averaging = "block",
    n_pairs: int | None = None,
    block_pairs: Any = None,
    generator_bandwidth: float | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ValueAtRisk:
    """The value at risk and the expected shortfall of a portfolio, over one row's period.

    Use the filtered method for tomorrow's risk in a market, and for skewed losses such as claims.
    The elliptical method warns where the portfolio's own losses contradict it.

    Args:
        returns: Rows by assets, or the returns of one asset. A constant column is cash: it adds
            to the mean return and has no risk.
        method: "elliptical" takes all rows to share one symmetric distribution, with correlations
            from Kendall's taus and tails from Liebscher's nonparametric generator. "filtered"
            gives the risk of the row after the last: the portfolio's forecast volatility times a
            quantile of its standardised losses.
        holdings: The amount held of each asset, in the order of the columns, or a dict or
            Series by name. By default, equal amounts that sum to 1.
        alpha: The chance of a larger loss.
        times: One time per row, by which the filtered method orders them. By default the dates in
            the index of `returns`, and without those the rows are taken as they lie.
        blocks: One label per asset, to average the taus between blocks as `block_kendall_matrix`
            does. It helps where there are many assets for the rows. Elliptical only.
        averaging: Which pairs of assets stand for two blocks, as in `block_kendall_matrix`.
        n_pairs: How many pairs an averaging other than "block" takes.
        block_pairs: The pairs of block labels to average; by default all.
        generator_bandwidth: The half-width of the kernel on the transformed squared radii. By
            default, Silverman's rule. Elliptical only.
        nan_policy: "raise" refuses missing values. With "omit", taus, means and standard
            deviations use all the available values, and the rest uses the complete rows.
        rng: The seed or NumPy `Generator` of the averaging "random".
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only for a long, interactive call.

    Returns:
        A `ValueAtRisk`. Its `value` and `expected_shortfall` are losses, in the units of holdings
        times returns, and `backtest` tries the value on later rows.

    Raises:
        ValueError: If under 10 rows are complete (100 if filtered), a return is infinite, every
            column is constant, or `holdings` or `blocks` does not match the assets.
        TypeError: If a column is not numeric.

    References:
        van der Spek and Derumigny (2025), Fast estimation of Kendall's tau and conditional
        Kendall's tau matrices under structural assumptions, Dependence Modeling 13.

        Liebscher (2005), A semiparametric density estimator based on elliptical distributions,
        Journal of Multivariate Analysis 92, 205-225.

        Barone-Adesi, Giannopoulos and Vosper (1999), VaR without correlations for portfolios of
        derivative securities, Journal of Futures Markets 19, 583-602.

    Examples:
        >>> returns = np.random.default_rng(0).normal(0, 0.02, (3000, 4))
        >>> risk = value_at_risk(returns[:2000], holdings=[25, 25, 25, 25])
        >>> round(risk.quantile, 1), risk.backtest(returns[2000:]).pvalue > 0.05
        (1.6, True)
        >>> tomorrow = value_at_risk(returns, method="filtered", holdings=[25, 25, 25, 25])
        >>> tomorrow.expected_shortfall > tomorrow.value
        True
    """
    if times is None and not (isinstance(method, str) and method == "filtered"):
        numbers = read_numbers(returns, "returns", ordinal=False)
        complete_rows(nan_policy, numbers)
    else:
        numbers = read_returns(returns, times, nan_policy).numbers
    blocking = read_optional_blocks(blocks, numbers, averaging, n_pairs, block_pairs)
    seed = seed_of(rng)
    found = _core.risk.value_at_risk(
        context(workers, progress, numbers.names),
        numbers.values,
        read_holdings(holdings, numbers),
        None if blocking is None else blocking.for_core(averaging, n_pairs, seed),
        _core.risk.Options(method=method, alpha=alpha, generator_bandwidth=generator_bandwidth),
    )
    return ValueAtRisk(
        assets=numbers.names,
        n=len(numbers),
        _is_named=is_table(returns),
        _nan_policy=nan_policy,
        value=found.value,
        expected_shortfall=found.expected_shortfall,
        method=method,
        warnings=warn_of_estimate(found.warnings),
        alpha=found.alpha,
        quantile=found.quantile,
        mean=found.mean,
        volatility=found.volatility,
        holdings=with_labels(found.holdings, numbers.names if is_table(returns) else None),
        shrinkage=found.shrinkage,
        generator_bandwidth=found.generator_bandwidth,
        radius_scale=found.radius_scale,
        complete_rows=found.complete_rows,
    )
