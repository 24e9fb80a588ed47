"""When does dependence change?"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import (
    Column,
    Numbers,
    complete_rows,
    covariate_for_core,
    read_column,
    read_columns,
    read_series,
    read_times,
)
from .._input.periods import local_days, read_periods
from .._measures import Measure, measure_title
from .._plots.changes import Timeline, plot_timeline, plot_variables
from .._results import HypothesisResult, Summary, Table
from .._results.moved_pairs import Sides, moved_pairs
from .._results.table import show
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Label, PairwisePolicy, Rows, Seed
from .scan import Statistic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHOWN_CHANGES = 10
_MOVED_HEADINGS = ("before", "after", "pvalue", "adjusted_pvalue")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChangePoints(HypothesisResult):
    """The result of `change_points`. Its `pvalue` is for any change at all."""

    statistic_name: str
    """How the pairs of variables are summed up."""
    measure: str
    """What was searched, such as "tau"."""
    level: float
    """The level at which changes are reported."""
    pairs: list[tuple[Label, Label]]
    """The pairs of variables."""
    positions: NDArray[np.intp]
    """The first row of each later segment, counted in time order. Omitted rows count too."""
    table: Table
    """One row per change, in time order.

    `time` is the first time after the change. With 95% confidence the change came between `low`
    and `high`. `pvalue` allows for the search and for the other changes. `before` and `after` are
    the measure in the two segments, averaged over the pairs that both have. With more than two
    variables, `pair` is the one that changes most, from `pair_before` to `pair_after`. `at_edge`
    says that the interval reaches the edge of the searched range, which ends `min_size` rows from
    the neighbouring changes and from the ends of the series.
    """
    segments: Table
    """One row per segment: its `start` and `end`, `n` rows, `tau` and its `standard_error` (`se`).

    Another measure adds its own column and that of its standard error, such as `lower_tail` and
    `lower_tail_se`. Each estimate uses its segment's rows alone. Where the margins move, it uses
    only pairs of rows that are close in time, so that a trend does not distort it.
    """
    block_length: int | None
    """The block length, unless the rows were taken to be independent."""
    _pairs: list[Sides]
    _variables: list[Sides]
    _by_variable: Floats
    _names: list[Label]
    _labels: NDArray[np.intp]
    _timeline: Timeline

    @property
    def labels(self) -> NDArray[np.intp]:
        """The segment of each row of the input, or -1 for an omitted row."""
        return self._labels

    @property
    def local(self) -> Floats:
        """A moving estimate of the measure at each row used, in time order, as `plot` draws it."""
        return self._timeline.local.copy()

    def moved_pairs(self, top: int | None = 5) -> Table:
        """The pairs of variables that change most at each change.

        Args:
            top: The number of pairs for each change, or None for all.

        Returns:
            A table of `time`, `pair`, `before`, `after`, their `difference` and its
            `standard_error`, the most significant first. `pvalue` allows for the search for the
            time, and `adjusted_pvalue` also for the number of pairs (Holm, 1979).
        """
        return moved_pairs(self._pairs, self.pairs, top, ("time", "pair", *_MOVED_HEADINGS))

    def moved_variables(self, top: int | None = 5) -> Table:
        """The variables whose mean dependence on the others changes most at each change.

        Args:
            top: The number of variables for each change, or None for all.

        Returns:
            A table like that of `moved_pairs`, with a `variable` in place of a pair.
        """
        headings = ("time", "variable", *_MOVED_HEADINGS)
        return moved_pairs(self._variables, self._names, top, headings)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the moving estimate over time, with the segments and the changes' intervals."""
        quantity = measure_title(self.measure)
        quantity += f", mean of {len(self.pairs):,} pairs" if len(self.pairs) > 1 else ""
        return plot_timeline(ax, self._timeline, quantity, self.pvalue)

    def plot_variables(self, ax: Axes | None = None) -> Axes:
        """Draw a heat map of each variable's mean dependence on the others, segment by segment."""
        quantity = measure_title(self.measure)
        return plot_variables(ax, self._timeline, self._by_variable, self._names, quantity)

    def _summary(self) -> Summary:
        title = f"Change points in {measure_title(self.measure)}"
        title += f" ({self.statistic_name})" if len(self.pairs) > 1 else ""
        table, notes = self.table, []
        facts: dict[str, object] = {"block length": self.block_length, "changes": len(table)}
        if not len(table):
            names = [name for name in self.segments.columns if name != "standard_error"]
            return self._describe(title, facts, Table({one: self.segments[one] for one in names}))
        sizes = np.abs(table["after"] - table["before"])
        largest = np.argsort(-sizes, kind="stable")[:_MOST_SHOWN_CHANGES]
        if len(table) > 1:
            notes.append("The largest changes come first; .table has all, in time order.")
        if is_cut_short := table["at_edge"][largest].any():
            notes.append(
                "at_edge: the interval reaches the edge of the range that min_size leaves."
            )
        names = [name for name in table.columns if name != "at_edge" or is_cut_short]
        shown = Table({name: table[name][largest] for name in names})
        return self._describe(title, facts, shown, notes)


def change_points(
    x: Data,
    times: Data = None,
    *,
    period: Data = None,
    given: Data = None,
    min_change: float = 0.0,
    statistic: Statistic = "combined",
    measure: Measure = "tau",
    q: float | None = None,
    level: float = 0.05,
    min_size: float | None = None,
    window: int | None = None,
    block_length: int | Literal["auto"] | None = "auto",
    n_resamples: int = 999,
    nan_policy: PairwisePolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ChangePoints:
    """Find the times at which the dependence of `x` changes, each with an interval and a p-value.

    It looks for steps and for short episodes, in the mean over pairs, in one variable and in one
    pair. There is no penalty to tune: changes are added for as long as the test finds another.
    Trends and changes in volatility do not pass for a change in dependence. A dependence that
    drifts or wanders is reported as steps, of which `min_change` keeps the large ones.

    Args:
        x: Rows by two or more variables, such as daily returns.
        times: One date, number or ordered label per row. Rows may come in any order, and a change
            never falls between equal times. By default the index of `x`, or its one level,
            that holds dates, periods or durations, and else the row numbers.
        period: The length of a season that is no change: a number of rows, a duration such as
            "1Y" or "24h", or a list of them. Rows with one time count once.
        given: Covariates whose effect on the margins and on the dependence is not of interest.
        min_change: Report only changes whose `before` and `after` differ by at least this much.
        statistic: With more than two variables, "mean" looks for a change in the average over
            pairs, "largest" in any one pair and "total" in many, in either direction.
            "combined" looks for all three, and in single variables. Beyond 64 variables it
            searches variables in place of pairs.
        measure: Kendall's "tau", "spearman", "pearson", or the "lower_tail" or "upper_tail"
            dependence at `q`.
        q: The share of the rows in a tail; 0.1 by default. For the tail measures only.
        level: The chance of reporting any change that is not there.
        min_size: The fewest rows in a segment: a share of all rows (float) or a count (int). By
            default 15, and for a tail at least `2 / q`.
        window: The number of rows on each side with which a row is compared. By default 10 if the
            level or the spread of any column drifts, and else all rows.
        block_length: Swings of the dependence that are shorter than this many rows count as
            noise. "auto" takes it from the margins, and None takes the rows as independent.
        n_resamples: The number of replicates of each test.
        nan_policy: "raise" refuses missing values, "omit" drops their rows, and with "pairwise"
            each pair of variables uses the rows that it has.
        rng: The seed of the replicates: None for a fixed stream, an int or a NumPy `Generator`.
            It can decide only on a change whose p-value is near `level`.
        workers: The most threads to use. None uses every core.
        progress: Whether to show a progress bar. None shows one for long calls on a terminal.

    Returns:
        The p-value of any change, a table of the changes and a table of the segments.

    Raises:
        ValueError: If there are under 30 rows or under two columns that vary, the times have no
            order or allow no cut, a period is over half the series, `given` explains a column
            wholly, or an option is outside its range.
        TypeError: If `x` is not numeric or has a column of dates, the times are text, or
            `period` is a duration and there are no dates.

    References:
        Siegmund (1988) for the intervals, and Miller and Siegmund (1982) for the p-values of
        single pairs and variables.

    Examples:
        >>> x = np.random.default_rng(0).normal(size=(1000, 2))
        >>> x[600:, 1] += 2 * x[600:, 0]
        >>> (change,) = change_points(x).table
        >>> change.low <= 600 <= change.high, change.pvalue
        (True, 0.001)
    """
    numbers, dated = read_series(x), read_times(x, times)
    clock = read_column(np.arange(len(numbers)), "times") if dated is None else dated
    covariates = [] if given is None else read_columns(given, "given")
    rows = complete_rows(nan_policy, numbers, clock, *covariates, pairwise=True)
    values = numbers.values
    if not isinstance(rows, slice) and nan_policy == "omit":
        # Omitted rows go in empty, so that a season that the core finds counts them too.
        values = np.where(rows[:, None], values, np.nan)
        rows = complete_rows("pairwise", numbers, clock, *covariates, pairwise=True)
    search = _core.scan.Options(
        statistic=statistic,
        measure=measure,
        q=q,
        level=level,
        min_size=min_size,
        window=window,
        block_length=block_length,
        n_resamples=n_resamples,
        seed=seed_of(rng),
    )
    found = _core.changes.change_points(
        context(workers, progress, numbers.names),
        values[rows],
        covariate_for_core(clock.take(rows)),
        [covariate_for_core(column.take(rows)) for column in covariates],
        [_season(clock, rows, *one) for one in read_periods(period, dated)],
        search,
        _core.changes.Options(min_change=min_change, pairwise=nan_policy != "raise"),
    )
    order = np.arange(len(numbers))[rows][found.order]
    return ChangePoints(
        statistic_name=statistic,
        measure=measure,
        level=float(level),
        block_length=found.block_length,
        **_labelled(found, numbers, clock, order, measure),
        **reported(found.outcome),
    )


def _season(clock: Column, rows: Rows, period: float, is_in_days: bool) -> tuple[float, Floats]:
    """The period, and each row's time on its scale. Omitted rows keep their place in a count."""
    if is_in_days:
        return period, local_days(clock.take(rows))
    distinct = np.unique(clock.values[~clock.missing])
    return period, np.searchsorted(distinct, clock.values[rows]).astype(float)


def _labelled(
    found: _core.changes.Changes,
    numbers: Numbers,
    clock: Column,
    order: NDArray[np.intp],
    measure: str,
) -> dict[str, Any]:
    """The fields of the result that hold times or names. `order` is the row at each position."""
    changes, segments, pairs = found.changes, found.segments, numbers.pairs
    edges = np.array([0, *(change.position for change in changes), len(order)], np.intp)
    bounds = np.array([change.interval for change in changes], np.intp).reshape(-1, 2)
    means, errors = [part.mean for part in segments], [part.standard_error for part in segments]
    by_pair = [part.pairs for part in segments]
    table: dict[str, Any] = {
        "time": clock.labels_at(order[edges[1:-1]]),
        "low": clock.labels_at(order[bounds[:, 0]]),
        "high": clock.labels_at(order[bounds[:, 1]]),
        "pvalue": [change.pvalue for change in changes],
        "before": [change.means[0] for change in changes],
        "after": [change.means[1] for change in changes],
    }
    if len(pairs) > 1:
        table["pair"] = [pairs[change.pair] for change in changes]
        for name, sides in ("pair_before", by_pair), ("pair_after", by_pair[1:]):
            table[name] = [own[change.pair] for own, change in zip(sides, changes, strict=False)]
    table["at_edge"] = [change.is_at_edge for change in changes]
    tau_errors = [part.standard_error for part in found.segment_taus]
    by_segment: dict[str, Any] = {
        "start": clock.labels_at(order[edges[:-1]]),
        "end": clock.labels_at(order[edges[1:] - 1]),
        "n": [part.n for part in segments],
        "tau": [part.mean for part in found.segment_taus],
        "se": tau_errors,
    }
    if measure != "tau":
        by_segment |= {measure: means, f"{measure}_se": errors}
    by_segment["standard_error"] = tau_errors

    def compared(sides: Any, moves: list[_core.changes.Moved]) -> list[Sides]:
        each = zip(table["time"], sides, moves, strict=True)
        return [
            Sides(time, both[0], both[1], own.standard_errors, (own.pvalues, own.adjusted_pvalues))
            for time, both, own in each
        ]

    labels = np.full(len(numbers), -1, np.intp)
    labels[order] = np.repeat(np.arange(len(segments)), np.diff(edges))
    known = clock.values[~clock.missing]
    earlier = [np.count_nonzero(known < time) for time in clock.values[order[edges[1:-1]]]]
    is_drawable = clock.levels is None and clock.values.dtype != bool
    across = clock.on_axis()[order] if is_drawable else np.arange(len(order))
    names = [show(time, 6).removesuffix(" 00:00:00") for time in table["time"]]
    return {
        "pairs": pairs,
        "positions": np.array(earlier, np.intp),
        "table": Table(table),
        "segments": Table(by_segment),
        "_pairs": compared(pairwise(by_pair), [change.pairs for change in changes]),
        "_variables": compared(
            [change.variable_means for change in changes], [change.variables for change in changes]
        ),
        "_by_variable": found.by_variable,
        "_names": list(numbers.names),
        "_labels": labels,
        "_timeline": Timeline(across, found.local, edges, bounds, means, errors, names),
    }
