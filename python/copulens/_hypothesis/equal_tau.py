"""Does Kendall's tau differ between groups?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import (
    by_column,
    column_labels,
    in_order_if_named,
    read_constants,
    read_numbers,
    row_labels,
)
from .._input.samples import read_samples
from .._measures import Correlation, measure_title
from .._results import HypothesisResult, Summary, Table
from .._results.intervals import Interval
from .._runtime.call import context, seed_of, unreported, warn_by_kind, warn_unreliable
from .._types import Adjust, Data, Floats, Label, PairwisePolicy, Seed
from .group_taus import GroupTaus

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TauStatistic = Literal["wald", "mean", "largest", "total", "combined", "max", "sum_squares"]
TauMethod = Literal["asymptotic", "permutation", "efron", "multiplier"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EqualTauResult(HypothesisResult):
    """The result of `equal_tau_test`. Its `n` counts the rows that are in at least one group."""

    measure: str
    """The measure that was compared. The attributes that speak of taus hold its estimates."""
    statistic_name: str
    """The statistic that was used."""
    df: int
    """The number of contrasts."""
    denominator_df: float | None
    """That of the F distribution behind an asymptotic p-value on dependent rows; else None."""
    block_length: int | None
    """The block length that was used, if any."""
    groups: list[Label]
    """The labels of the groups."""
    sizes: NDArray[np.int64]
    """The rows of each group."""
    n_units: NDArray[np.int64] | None
    """The units of each group, if `units` was given."""
    pairs: list[tuple[Label, Label]]
    """The pairs of variables, by name or else by position."""
    taus: Floats
    """The estimates, groups by pairs. NaN for a pair that was left out of the test."""
    standard_errors: Floats
    """The jackknife standard errors, groups by pairs."""
    counts: Floats | None
    """The rows behind each estimate, if values are missing."""
    mean_taus: Floats
    """Each group's mean over the pairs that were tested."""
    mean_standard_errors: Floats
    """The jackknife standard errors of those means."""
    component_pvalues: dict[str, float] | None
    """For "combined", the p-values of "mean", "largest" and "total", each on its own."""
    pairwise_method: str
    """How `pairwise()` finds its p-values: "asymptotic", or "permutation" for sparse columns."""
    _sparse: Any
    _pairwise_warnings: list[str]
    _covariances: Floats | None
    _group_df: list[float] | None

    def pairwise(
        self,
        adjust: Adjust = "holm",
        top: int | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """Compare every two groups on every pair of variables.

        The tests are asymptotic. With over five variables they are Welch's on Fisher's scale,
        whose far tails hold in small groups. No limit holds for sparse columns, such as rare
        counts, so the p-values then come from the permutations of `compare_networks`.

        Args:
            adjust: "holm" and "bonferroni" bound the chance of any false rejection. "fdr" (or
                "fdr_bh") bounds the expected share of false ones among the rejections, and finds
                more among many pairs; "fdr_by" does so under any dependence. None adjusts nothing.
            top: Keep only this many rows, the most significant first. The adjustment still
                covers all comparisons.
            workers: The number of threads; by default one per core.
            progress: Whether to show a progress bar; by default only for a long call.

        Returns:
            One row per comparison: `first`, `second`, `pair`, `difference` (first less second),
            `standard_error`, `pvalue` and `adjusted_pvalue`.

        Raises:
            ValueError: If `adjust` is unknown, or `top` is under 1.
        """
        options = _core.equal_tau.Selection(adjust=adjust, top=top)
        call = context(workers, progress)
        found = _core.equal_tau.differences(call, self._view(), self._sparse, options)
        warn_unreliable(self._pairwise_warnings)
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
        """Intervals for the taus, each on its own.

        Args:
            confidence_level: The probability that an interval covers its tau.

        Returns:
            The ends `low` and `high`, each shaped like `taus`.

        Raises:
            ValueError: If `confidence_level` is not between 0 and 1.
        """
        return Interval(*self._view().bounds(confidence_level))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the taus by group, with 95% intervals.

        With over five variables it draws a heat map of the differences, and the ten pairs that
        differ most.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes. The two panels for many variables are its `child_axes`.
        """
        return self._view().plot(ax)

    @property
    def table(self) -> Table:
        """One row per `group` and `pair`: the estimate, named as its measure, and its error."""
        return self._view().long_table()

    def _view(self) -> GroupTaus:
        figures = self.taus, self.standard_errors, self._covariances, self._group_df
        sizes = self.sizes.tolist()
        return GroupTaus(self.measure, self.groups, self.pairs, *figures, sizes, self.counts)

    def _table(self, heading: str = "group") -> Table:
        means = self.mean_taus if len(self.pairs) > 1 else None
        facts = {"rows": self.sizes, "units": self.n_units, f"mean {self.measure}": means}
        return self._view().table(heading, facts)

    def _summary(self) -> Summary:
        facts: dict[str, object] = {
            "df": self.df if self.statistic_name == "wald" else None,
            "block length": self.block_length,
            **{f"p-value of {name}": p for name, p in (self.component_pvalues or {}).items()},
        }
        notes = self._view().notes()
        if self.statistic_name in ("max", "sum_squares"):
            notes.append(
                "With the default contrast, this statistic depends on which group is first."
            )
        name = measure_title(self.measure) + "s" * (self.measure == "tau")
        title = f"Test of equal {name} ({self.statistic_name})"
        return self._describe(title, facts, self._table(), notes)

    def _limit_distribution(self) -> Any:
        from scipy import stats

        if self.denominator_df is None:
            return stats.chi2(self.df)
        scale = (self.denominator_df + self.df - 1) * self.df / self.denominator_df
        return stats.f(self.df, self.denominator_df, scale=scale)


def equal_tau_result(
    found: _core.equal_tau.Test, groups: list[Label], pairs: list[tuple[Label, Label]]
) -> EqualTauResult:
    """The result of a test of the core, without issuing its warnings."""
    components = found.component_pvalues
    return EqualTauResult(
        measure=found.measure,
        statistic_name=found.statistic,
        counts=found.counts,
        groups=groups,
        sizes=np.array(found.sizes, np.int64),
        n_units=None if found.units is None else np.array(found.units, np.int64),
        pairs=pairs,
        df=found.df,
        denominator_df=found.denominator_df,
        block_length=found.block_length,
        taus=found.taus,
        standard_errors=found.standard_errors,
        mean_taus=found.mean_taus,
        mean_standard_errors=found.mean_standard_errors,
        component_pvalues=None if components is None else dict(components),
        pairwise_method="asymptotic" if found.sparse is None else "permutation",
        _sparse=found.sparse,
        _pairwise_warnings=found.pairwise_warnings,
        _covariances=found.covariances,
        _group_df=found.group_df,
        **unreported(found.outcome),
    )


def equal_tau_test(
    x: Data,
    groups: Data = None,
    *,
    measure: Correlation = "tau",
    statistic: TauStatistic | None = None,
    method: TauMethod | None = None,
    contrast: Data = None,
    paired: bool = False,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    n_resamples: int = 999,
    nan_policy: PairwisePolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> EqualTauResult:
    """Test that each pair of variables has the same tau, or other correlation, in all groups.

    The defaults suit two variables or hundreds, and groups from about ten rows. The margins, and
    the copulas in all but their taus, may differ between the groups. A column that is constant in
    a group is left out with a warning, and its estimates are NaN.

    Args:
        x: Rows by variables, or without `groups` a list or dict of such samples.
        groups: One label per row, or a boolean matrix of rows by groups, which may overlap.
        measure: "tau" (Kendall's tau-b), "spearman" or "pearson". No test assumes normal data.
        statistic: By default "wald" where the groups are large enough to estimate the covariance
            of all taus, and else "combined", or "max" with a `contrast`. "mean" compares the
            average tau, "largest" the pair that differs most, and "total" the sum over all pairs;
            "combined" weighs the evidence for all three kinds of change, as `scan_test` does. "max"
            and "sum_squares" are the largest and the summed squared contrast, and by default
            depend on which group comes first.
        method: "asymptotic" (for "wald"), "permutation" (not for "max" and "sum_squares"), "efron"
            or "multiplier" (for "wald" and those two). By default "wald" takes its limit where
            that is accurate. Otherwise the test permutes the rows, or uses Efron's bootstrap
            where overlap, a contrast or dependent rows forbid that.
        contrast: Rows of coefficients on the groups, applied to every pair of variables, or on
            `taus.ravel()`. A dict, Series or frame is matched by its labels: the groups, or
            `(group, pair)`. By default each group is compared with the first.
        paired: Whether the i-th rows of the groups form one unit, such as a patient at each
            visit. `nan_policy="omit"` then leaves out whole units. `weights` and `units` may have
            one entry per pair. With `units`, each must be in every group, and holds its pairs.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
        n_resamples: The number of replicates. The asymptotic method draws none.
        nan_policy: "raise" refuses missing values, and "omit" leaves out their rows. With
            "pairwise", each pair of variables uses the rows that it has.
        rng: The seed or generator of the replicates; by default a fixed stream.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call.

    Returns:
        The p-value, the statistic and method that were used, and each group's taus. Its
        `pairwise()` says which groups and pairs differ.

    Raises:
        ValueError: If a group has under 4 rows, no two columns vary in every group, the only
            two are perfectly dependent, paired groups differ in size, or an option
            does not fit the statistic or the data.
        TypeError: If an argument is of the wrong kind.

    References:
        Derumigny, Fermanian and Min (2022), Testing for equality between conditional copulas
        given discretized conditioning events, Canadian Journal of Statistics.

        Chung and Romano (2013), Exact and asymptotically robust permutation tests, Annals of
        Statistics 41.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> weak, strong = rng.normal(size=(2, 200, 2))
        >>> strong[:, 1] += strong[:, 0]
        >>> equal_tau_test({"weak": weak, "strong": strong}).pvalue < 0.001
        True

        Among 40 variables, one pair is dependent in one group:

        >>> before, after = rng.normal(size=(2, 60, 40))
        >>> after[:, 7] += 3 * after[:, 3]
        >>> result = equal_tau_test({"before": before, "after": after})
        >>> result.statistic_name, result.pvalue < 0.01
        ('combined', True)
        >>> result.pairwise(adjust="fdr", top=1)[0].pair
        (3, 7)
    """
    samples = read_samples(
        x, groups, nan_policy, units, block_length, weights, paired=paired, pairwise=True
    )
    data = samples.data
    rows = None if contrast is None else _read_contrast(contrast, data.labels, data.x.pairs)
    options = _core.equal_tau.Options(
        statistic=statistic,
        method=method,
        block_length=block_length,
        n_resamples=n_resamples,
        seed=seed_of(rng),
    )
    pairwise = nan_policy == "pairwise"
    estimation = _core.equal_tau.Estimation(
        measure=measure, paired=samples.paired, pairwise=pairwise
    )
    call = context(workers, progress, data.x.names, data.labels)
    found = _core.equal_tau.test(call, samples.for_core(), rows, estimation, options)
    warn_by_kind(found.outcome)
    return equal_tau_result(found, data.labels, data.x.pairs)


def _read_contrast(contrast: Data, groups: list[Label], pairs: list[tuple[Label, Label]]) -> Floats:
    """Rows of coefficients. Those with labels are put in the order of the groups or the taus."""
    is_matrix = len(columns := column_labels(contrast) or []) > 1
    given = columns if is_matrix else contrast if isinstance(contrast, Mapping) else None
    given = row_labels(contrast) if given is None else given
    names, source = groups, "groups"
    if given is not None and len(given) == len(groups) * len(pairs) > len(groups):
        names, source = [(group, pair) for group in groups for pair in pairs], "(group, pair)"
    if is_matrix:
        table = read_numbers(contrast, "contrast", ordinal=False)
        contrast = in_order_if_named(table, names, source).values
    else:
        contrast = by_column(contrast, "contrast", names, source)
    matrix = np.atleast_2d(read_constants(contrast, "contrast"))
    if matrix.ndim != 2:
        raise ValueError(f"contrast must be a matrix, but has shape {matrix.shape}")
    return matrix
