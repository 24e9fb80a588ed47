"""Is one pair of columns more dependent than another?"""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _core
from .._input import (
    Numbers,
    listed,
    read_columns,
)
from .._input.numbers import side_by_side
from .._input.one_sample import read_one_sample
from .._input.text import spelled
from .._measures import Correlation, measure_title
from .._plots.group_taus import plot_group_taus
from .._results import HypothesisResult, Summary, Table
from .._results.intervals import Interval, tau_bounds
from .._runtime.call import context, reported
from .._types import Data, Floats, Label, PairwisePolicy
from .group_taus import estimate_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TauComparisonResult(HypothesisResult):
    """The result of `compare_taus`. Its statistic is the difference over its standard error."""

    measure: str
    """The measure that was compared."""
    pairs: list[tuple[Label, Label]]
    """The two pairs of columns, by name or else by position."""
    taus: Floats
    """The estimate of each pair."""
    standard_errors: Floats
    """Their jackknife standard errors."""
    difference: float
    """The first tau less the second."""
    standard_error: float
    """The standard error of the difference, which allows for the rows that the taus share."""
    df: float
    """The degrees of freedom of Student's distribution, to which the statistic is referred."""
    block_length: int | None
    """The block length that was used, if any."""
    _effective_rows: list[float]

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The interval for the difference that goes with the test.

        Args:
            confidence_level: The probability that the interval covers the true difference.

        Returns:
            Its ends, `low` and `high`.

        Raises:
            ValueError: If `confidence_level` is not between 0 and 1.
        """
        figures = self.difference, self.standard_error, self.df
        return Interval(*_core.compare_taus.interval(*figures, confidence_level))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the two taus with 95% intervals, which can overlap although the taus differ.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes.
        """
        taus = self.taus[:, None]
        bounds = tau_bounds(taus, self.standard_errors[:, None], 0.95, np.c_[self._effective_rows])
        ax = plot_group_taus(
            ax,
            estimate_names(self.measure, self.pairs),
            [],
            (self.measure, taus, bounds),
        )
        low, high = self.confidence_interval()
        found = f"difference {self.difference:.3f} ({low:.3f} to {high:.3f})"
        ax.set_title(f"{found}, p = {self.pvalue:.3g}", size="medium")
        return ax

    def _summary(self) -> Summary:
        facts: dict[str, object] = {
            "difference": self.difference,
            "standard error": self.standard_error,
            "block length": self.block_length,
        }
        columns: dict[str, Any] = {self.measure: self.taus, "standard_error": self.standard_errors}
        table = Table({"pair": self.pairs, **columns})
        name = measure_title(self.measure) + "s" * (self.measure == "tau")
        return self._describe(f"Comparison of two {name}", facts, table)

    def _limit_distribution(self) -> Any:
        from scipy import stats

        return stats.t(self.df)


def compare_taus(
    x: Data,
    first: tuple[Label, Label],
    second: tuple[Label, Label],
    *,
    measure: Correlation = "tau",
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    nan_policy: PairwisePolicy = "raise",
    workers: int | None = None,
) -> TauComparisonResult:
    """Test that two pairs of columns in one sample have the same tau, or other correlation.

    The taus come from the same rows, so they are correlated, and their separate intervals do not
    tell whether they differ. To compare one pair between samples, use `equal_tau_test`.

    Args:
        x: Rows by variables. Only the columns that the pairs name take part.
        first: Two columns of `x`, by name, or by position if `x` has no names.
        second: Two more. They may share a column with `first`, as ("a", "b") and ("a", "c") do.
        measure: "tau" (Kendall's tau-b), "spearman" or "pearson". No test assumes normal data.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
        nan_policy: "raise" refuses missing values; "omit" leaves out the rows that have one in
            either pair. With "pairwise", each pair uses the rows that it has.
        workers: The number of threads; by default one per core.

    Returns:
        The two taus, their difference with its standard error, and the two-sided p-value.

    Raises:
        TypeError: If a pair is not two column names.
        ValueError: If a column is absent or constant, the pairs are the same, there are under 4
            rows, or columns repeat each other so that the difference has no variance.

    References:
        Efron and Stein (1981), The jackknife estimate of variance, Annals of Statistics 9.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> a, b, c = rng.normal(size=(3, 200))
        >>> result = compare_taus(np.c_[a, a + b / 2, a + 2 * c], (0, 1), (0, 2))
        >>> result.difference > 0, result.pvalue < 0.001
        (True, True)
    """
    columns = read_columns(x, "x", as_text=True)
    names = [column.label for column in columns]
    positions = _positions(first, "first", names) + _positions(second, "second", names)
    used = sorted({*positions})
    chosen = [spelled(columns[position], categories=False) for position in used]
    values = side_by_side(chosen, ordinal=True)
    numbers = Numbers("x", values, [names[position] for position in used])
    sample = read_one_sample(
        numbers, nan_policy, units, block_length, weights=weights, pairwise=True
    )
    a, b, c, d = map(used.index, positions)
    found = _core.compare_taus.test(
        context(workers, None, numbers.names),
        sample.x.values,
        (a, b),
        (c, d),
        sample.units,
        sample.weights,
        _core.compare_taus.Options(
            measure=measure, block_length=block_length, pairwise=nan_policy == "pairwise"
        ),
    )
    return TauComparisonResult(
        measure=measure,
        _effective_rows=found.effective_rows,
        pairs=[(numbers.names[a], numbers.names[b]), (numbers.names[c], numbers.names[d])],
        taus=found.taus,
        standard_errors=found.standard_errors,
        difference=found.difference,
        standard_error=found.standard_error,
        df=found.df,
        block_length=found.block_length,
        **reported(found.outcome),
    )


def _positions(pair: object, argument: str, names: list[Label]) -> list[int]:
    """Whole numbers count as positions unless a column is named by a number."""
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise TypeError(f"{argument} must be two columns of x, as ('a', 'b'), but is {pair!r}")
    has_positions = all(isinstance(name, str) for name in names)
    found = []
    for name in pair:
        if has_positions and isinstance(name, Integral) and int(name) in range(len(names)):
            found.append(int(name))
        elif names.count(name) == 1:
            found.append(names.index(name))
        else:
            fault = "more than one column" if name in names else "no column"
            raise ValueError(
                f"{argument} names {name!r}, but x has {fault} of that name among {listed(names)}"
            )
    return found
