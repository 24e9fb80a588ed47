"""Does Kendall's tau differ between groups?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _core
from .._input import (
    in_order_if_named,
    is_table,
    read_constants,
    read_grouped,
    read_numbers,
    read_units,
)
from .._plots.group_taus import plot_group_taus
from .._results import HypothesisResult, Summary, Table, pair_names, tau_columns, tau_frame
from .._results.intervals import Interval, tau_bounds
from .._runtime.call import context, seed_of, unreported, warn_unreliable
from .._types import Data, Floats, Label, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EqualTauResult(HypothesisResult):
    """The result of `equal_tau_test`. Its `n` counts the rows that are in at least one group."""

    statistic_name: str
    """One of "wald", "max" or "sum_squares", as given."""
    df: int
    """The number of contrasts."""
    denominator_df: float | None
    """That of the F law behind an asymptotic p-value on dependent rows; else None."""
    block_length: int | None
    """The block length that was used, if any."""
    groups: list[Label]
    """The labels of the groups."""
    pairs: list[tuple[Label, Label]]
    """The pairs of variables, by name or else by position."""
    taus: Floats
    """Tau-b, groups by pairs."""
    standard_errors: Floats
    """The jackknife standard errors, groups by pairs."""
    _covariances: Floats | None
    _group_df: list[float] | None

    def pairwise(self) -> Table:
        """Compare every two groups on every pair of variables.

        Each row has `first`, `second`, `pair`, `difference` (first less second),
        `standard_error`, an asymptotic `pvalue`, and `adjusted_pvalue` by Holm's rule.
        """
        arrays = self.taus, self.standard_errors, self._covariances, self._group_df
        found = _core.equal_tau.differences(context(), *arrays)
        cells = found.cells
        labels: dict[str, Any] = {
            "first": [self.groups[first] for first, _, _ in cells],
            "second": [self.groups[second] for _, second, _ in cells],
            "pair": [self.pairs[pair] for _, _, pair in cells],
        }
        figures = {
            "difference": found.difference,
            "standard_error": found.standard_error,
            "pvalue": found.pvalue,
            "adjusted_pvalue": found.adjusted_pvalue,
        }
        return Table(labels | figures)

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Normal intervals for the taus, each on its own, cut off at -1 and 1."""
        return Interval(*tau_bounds(self.taus, self.standard_errors, confidence_level))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the taus by group, with 95% intervals."""
        bounds = tau_bounds(self.taus, self.standard_errors, 0.95)
        return plot_group_taus(ax, self.groups, pair_names(self.pairs), self.taus, bounds)

    def to_frame(self) -> Any:
        """The taus and their standard errors as a pandas DataFrame, one row a group and pair."""
        return tau_frame(self.groups, self.pairs, self.taus, self.standard_errors)

    def _table(self, heading: str = "group") -> Table:
        columns = tau_columns(self.pairs, self.taus, self.standard_errors)
        return Table({heading: self.groups, **columns})

    def _summary(self) -> Summary:
        facts: dict[str, object] = {"df": self.df, "block length": self.block_length}
        notes = ["With the default contrast, this statistic depends on which group is first."]
        title = f"Test of equal Kendall's taus ({self.statistic_name})"
        return self._describe(title, facts, self._table(), notes * (self.statistic_name != "wald"))

    def _limit_law(self) -> Any:
        from scipy import stats

        if self.denominator_df is None:
            return stats.chi2(self.df)
        scale = (self.denominator_df + self.df - 1) * self.df / self.denominator_df
        return stats.f(self.df, self.denominator_df, scale=scale)


def equal_tau_result(
    found: _core.equal_tau.Test,
    statistic: str,
    groups: list[Label],
    pairs: list[tuple[Label, Label]],
) -> EqualTauResult:
    """The result of a test of the core, without issuing its warnings."""
    return EqualTauResult(
        statistic_name=statistic,
        groups=groups,
        pairs=pairs,
        df=found.df,
        denominator_df=found.denominator_df,
        block_length=found.block_length,
        taus=found.taus,
        standard_errors=found.standard_errors,
        _covariances=found.covariances,
        _group_df=found.group_df,
        **unreported(found.outcome),
    )


def equal_tau_test(
    x: Data,
    groups: Data = None,
    *,
    statistic: Literal["wald", "max", "sum_squares"] = "wald",
    method: Literal["asymptotic", "efron", "multiplier"] | None = None,
    contrast: Data = None,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> EqualTauResult:
    """Test that each pair of variables has the same Kendall's tau in all groups.

    After Derumigny, Fermanian and Min (2022), with a jackknife covariance that allows for ties.

    Args:
        x: Rows by variables, or without `groups` a list or dict of such samples.
        groups: One label a row, or a boolean matrix of rows by groups, which may overlap.
        statistic: "wald", or the largest ("max") or summed squared ("sum_squares") contrast.
            Only "wald" is indifferent to which group comes first.
        method: "asymptotic" (for "wald" only, and its default), "efron" (the default of the
            others) or "multiplier".
        contrast: Rows of coefficients on the groups, applied to every pair of variables, or on
            `taus.ravel()`. By default each group is compared with the first.
        units: One label a row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".

    >>> rng = np.random.default_rng(0)
    >>> weak, strong = rng.normal(size=(2, 200, 2))
    >>> strong[:, 1] += strong[:, 0]
    >>> equal_tau_test({"weak": weak, "strong": strong}).pvalue < 0.001
    True
    """
    data = read_grouped(x, groups, nan_policy, read_units(units, block_length))
    if is_table(contrast):
        table = read_numbers(contrast, "contrast", ordinal=False)
        contrast = in_order_if_named(table, data.labels, "groups").values
    if contrast is not None:
        contrast = np.atleast_2d(read_constants(contrast, "contrast"))
        if contrast.ndim != 2:
            raise ValueError(f"contrast must be a matrix, but has shape {contrast.shape}")
    options = _core.equal_tau.Options(
        statistic=statistic,
        method=method,
        block_length=block_length,
        n_resamples=n_resamples,
        seed=seed_of(rng),
    )
    call = context(workers, progress, data.x.names, data.labels)
    found = _core.equal_tau.test(call, data.x.values, data.grouping, contrast, data.units, options)
    warn_unreliable(found.outcome.warnings)
    return equal_tau_result(found, statistic, data.labels, data.x.pairs)
