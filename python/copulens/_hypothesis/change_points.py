"""When does dependence change?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import (
    Column,
    complete_rows,
    covariate_for_core,
    read_column,
    read_series,
    time_index,
)
from .._plots.timeline import Timeline, plot_timeline
from .._results import HypothesisResult, Summary, Table
from .._results.moved_pairs import MEASURE_NAMES, Sides, moved_pairs
from .._results.table import show
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Label, NanPolicy, Seed
from .scan import Measure, Statistic

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChangePoints(HypothesisResult):
    """The result of `change_points`. Its `pvalue` is for any change at all."""

    statistic_name: str
    """How the pairs of variables are summed up."""
    measure: str
    """What was scanned: "tau", "lower_tail" or "upper_tail"."""
    level: float
    """The level at which changes are reported."""
    pairs: list[tuple[Label, Label]]
    """The pairs of variables."""
    positions: NDArray[np.intp]
    """The first row of each later segment, counted in time order. Omitted rows count too."""
    table: Table
    """One row per change.

    `time` is the first time after the change. With 95% confidence the change came between `low`
    and `high`. `pvalue` allows for the search and for the other changes. `before` and `after` are
    the measure in the two segments, averaged over the pairs of variables. With more than two
    variables, `pair` is the one that changes most.
    """
    segments: Table
    """One row per segment: its `start` and `end`, `n` rows, `tau` and its standard error `se`.

    A tail measure adds its own column and that of its standard error, such as `lower_tail` and
    `lower_tail_se`. The estimates use pairs of rows that are close in time, so a trend in the
    margins does not distort them, and they differ a little from the ordinary tau of the segment.
    """
    block_length: int | None
    """The block length, unless the rows were taken to be independent."""
    _cuts: list[Sides]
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
            `standard_error`, by decreasing standardised difference. The errors do not allow for
            the choice of the time or of the pairs, so they describe and do not test.
        """
        return moved_pairs(self._cuts, self.pairs, top, ("time", "before", "after"))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the moving estimate over time, with the segments and the changes' intervals."""
        quantity = MEASURE_NAMES[self.measure]
        quantity += f", mean of {len(self.pairs):,} pairs" if len(self.pairs) > 1 else ""
        return plot_timeline(ax, self._timeline, quantity, self.pvalue)

    def _summary(self) -> Summary:
        title = f"Change points in {MEASURE_NAMES[self.measure]}"
        title += f" ({self.statistic_name})" if len(self.pairs) > 1 else ""
        facts: dict[str, object] = {"block length": self.block_length, "changes": len(self.table)}
        return self._describe(title, facts, self.table if len(self.table) else self.segments)

    def to_frame(self) -> Any:
        """The changes as a pandas DataFrame. `segments.to_frame()` gives the segments."""
        return self.table.to_frame()


def _read_times(x: Data, times: Data, rows: int) -> tuple[Column, Data]:
    """The times, and the container that they came in."""
    if isinstance(times, str):
        raise TypeError("times must hold one time per row; pass the column, not its name")
    if times is not None:
        return read_column(times, "times"), times
    return time_index(x) or (read_column(np.arange(rows), "times"), None)


def _times_at(clock: Column, source: Data, rows: NDArray[np.intp]) -> list[Label]:
    # pandas' zoned times and periods stay as they are: in UTC, a midnight falls on another date.
    dtype = getattr(source, "dtype", None)
    if hasattr(source, "array") and (hasattr(dtype, "tz") or hasattr(dtype, "freq")):
        return list(source.array[rows])
    return clock.labels_at(rows)


def _positions(clock: Column, firsts: NDArray[np.intp]) -> NDArray[np.intp]:
    """How many rows, omitted ones included, come before each of `firsts`."""
    known = clock.values[~clock.missing]
    return np.array([np.count_nonzero(known < clock.values[row]) for row in firsts], np.intp)


def change_points(
    x: Data,
    times: Data = None,
    *,
    statistic: Statistic = "combined",
    measure: Measure = "tau",
    q: float | None = None,
    level: float = 0.05,
    min_size: float | None = None,
    window: int | None = None,
    block_length: int | Literal["auto"] | None = "auto",
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ChangePoints:
    """Find the times at which the dependence of `x` changes, each with an interval and a p-value.

    There is no penalty to tune: a segment is cut for as long as its scan is significant. Only rows
    that are close in time are compared, so trends and changes in volatility do not pass for a
    change in dependence. A dependence that drifts is reported as one or more steps.

    Args:
        x: Rows by two or more variables, such as daily returns.
        times: One date, number or ordered label per row. Rows may come in any order, and a change
            never falls between equal times. By default the index of `x`, or its one level,
            that holds dates, periods or durations, and else the row numbers.
        statistic: With more than two variables, "mean" looks for a change in the average over
            pairs, "largest" in any one pair and "total" in many, in either direction.
            "combined" looks for all three.
        measure: Kendall's "tau", or the "lower_tail" or "upper_tail" dependence at `q`.
        q: The share of the rows in a tail; 0.1 by default. For the tail measures only.
        level: The chance of reporting any change that is not there.
        min_size: The fewest rows in a segment: a share of all rows (float) or a count (int). By
            default a tenth of the rows, and at least 15. Lower it to find shorter regimes.
        window: The number of rows on each side with which a row is compared. By default the
            square root of the number of rows, up to 63.
        block_length: Rows within about this many of each other may be dependent. "auto" takes
            the square root of the number of rows, and None takes the rows as independent.
        n_resamples: The number of replicates of each test.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        rng: The seed of the replicates: None, an int or a NumPy `Generator`. It can decide only
            on a change whose p-value is near `level`.
        workers: The most threads to use. None uses every core.
        progress: Whether to show a progress bar. None shows one for long calls on a terminal.

    Returns:
        The p-value of any change, a table of the changes and a table of the segments.

    Raises:
        ValueError: If there are under 30 rows, a column of `x` is constant, the times have no
            order or allow no cut, or an option is outside its range.
        TypeError: If `x` is not numeric or has a column of dates, or the times are text.

    References:
        Kovács, Bühlmann, Li and Munk (2023) for the shorter intervals, Meinshausen (2008) for the
        adjusted p-values, and Siegmund (1988) for the intervals.

    Examples:
        >>> x = np.random.default_rng(0).normal(size=(1000, 2))
        >>> x[600:, 1] += 2 * x[600:, 0]
        >>> (change,) = change_points(x, rng=1).table
        >>> change.low <= 600 <= change.high, change.pvalue
        (True, 0.001)
    """
    numbers = read_series(x)
    clock, source = _read_times(x, times, len(numbers))
    if clock.is_text and clock.levels:
        raise TypeError(
            f"times holds text or objects such as {clock.levels[0]!r}; "
            "convert it to dates, numbers or an ordered categorical"
        )
    rows = complete_rows(nan_policy, numbers, clock)
    options = _core.scan.Options(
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
    given = None if source is None else covariate_for_core(clock.take(rows))
    call = context(workers, progress, numbers.names)
    found = _core.scan.change_points(call, numbers.values[rows], given, options)

    order = np.arange(len(numbers))[rows][found.order]
    changes, segments, pairs = found.changes, found.segments, numbers.pairs
    edges = np.array([0, *(change.position for change in changes), len(order)], np.intp)
    bounds = np.array([change.interval for change in changes], np.intp).reshape(-1, 2)

    def times_at(positions: NDArray[np.intp]) -> list[Label]:
        return _times_at(clock, source, order[positions])

    means, errors = [part.mean for part in segments], [part.standard_error for part in segments]
    table: dict[str, Any] = {
        "time": times_at(edges[1:-1]),
        "low": times_at(bounds[:, 0]),
        "high": times_at(bounds[:, 1]),
        "pvalue": [change.pvalue for change in changes],
        "before": means[:-1],
        "after": means[1:],
    }
    if len(pairs) > 1:
        table["pair"] = [pairs[change.pair] for change in changes]
    by_segment: dict[str, Any] = {
        "start": times_at(edges[:-1]),
        "end": times_at(edges[1:] - 1),
        "n": [part.n for part in segments],
        "tau": [part.mean for part in found.segment_taus],
        "se": [part.standard_error for part in found.segment_taus],
    }
    if measure != "tau":
        by_segment |= {measure: means, f"{measure}_se": errors}
    labels = np.full(len(numbers), -1, np.intp)
    labels[order] = np.repeat(np.arange(len(segments)), np.diff(edges))
    is_drawable = clock.levels is None and clock.as_labels is None and clock.values.dtype != bool
    across = clock.values[order] if is_drawable else np.arange(len(order))
    names = [show(time, 6) for time in table["time"]]
    return ChangePoints(
        statistic_name=statistic,
        measure=measure,
        level=float(level),
        pairs=pairs,
        positions=_positions(clock, order[edges[1:-1]]),
        table=Table(table),
        segments=Table(by_segment),
        block_length=found.block_length,
        _cuts=[
            Sides(time, segments[place].pairs, segments[place + 1].pairs, change.difference_errors)
            for place, (time, change) in enumerate(zip(table["time"], changes, strict=True))
        ],
        _labels=labels,
        _timeline=Timeline(across, found.local, edges, bounds, means, errors, names),
        **reported(found.outcome),
    )
