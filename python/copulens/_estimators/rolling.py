"""Kendall's tau, or another correlation, in a window that moves along the rows."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import Column, complete_rows, is_flat, read_column, read_series, row_labels
from .._input.durations import in_ticks, read_duration
from .._input.series import read_times
from .._measures import Correlation, measure_title
from .._plots.rolling import plot_rolling
from .._results import Result, Summary, Table
from .._results.intervals import Interval, tau_bounds
from .._runtime.call import context, warn_of_estimate
from .._types import Data, Floats, Label, PairwisePolicy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Order: TypeAlias = NDArray[np.intp] | slice


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RollingTau(Result):
    """The result of `rolling_tau`. Its arrays have one entry per row of `x`."""

    tau: Floats
    """The `measure` in each row's window, or its mean over the pairs that have one. Else NaN."""
    counts: NDArray[np.uint32]
    """The rows of each window that have values in at least two columns."""
    window: Any
    """The window, as it was given."""
    center: bool
    """Whether each window is centred on its row, rather than ending at it."""
    closed: str
    """Which ends belong to a window."""
    measure: str
    """Which correlation `tau` holds."""
    warnings: list[str]
    """The warnings that the call issued."""
    variables: list[Label]
    """The columns, by name or else by position."""
    _index: Any
    _x: Floats
    _axis: NDArray[Any] | None
    _order: _Order
    _times: tuple[NDArray[np.int64] | None, NDArray[np.int64] | None]
    _options: _core.rolling.Options
    _workers: int | None

    @property
    def index(self) -> Any:
        """The label of each row: its time, its entry in the index of `x`, or else its number."""
        return np.arange(len(self.tau)) if self._index is None else self._index

    @property
    def standard_errors(self) -> Floats:
        """The jackknife standard error of each tau, for independent rows; computed on first use.

        The jackknife is renewed each time that a tenth of the window has been replaced.
        """
        return self._errors

    @cached_property
    def _errors(self) -> Floats:
        call = context(self._workers)
        errors = _core.rolling.standard_errors(call, self._x, self._times, self._options)
        errors = _as_given(errors, self._order)
        errors[np.isnan(self.tau)] = np.nan
        errors.flags.writeable = False
        return errors

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The band: an interval for each window's tau alone, for independent rows.

        Args:
            confidence_level: The share of windows in which the interval covers tau.
        """
        return Interval(*tau_bounds(self.tau, self.standard_errors, confidence_level, self.counts))

    def _figures(self) -> dict[str, Any]:
        low, high = self.confidence_interval()
        figures = {self.measure: self.tau, "standard_error": self.standard_errors}
        return figures | {"low": low, "high": high, "n": self.counts.astype(np.int64)}

    def _table(self) -> Table:
        return Table({"at": list(self.index), **self._figures()})

    def to_frame(self) -> Any:
        """A pandas DataFrame on the `index`, with the measure, standard_error, low, high and n."""
        import pandas

        return pandas.DataFrame(self._figures(), self._index)

    def _summary(self) -> Summary:
        in_order = np.arange(len(self.tau))[self._order]
        defined = in_order[~np.isnan(self.tau[in_order])]
        facts = {
            "variables": len(self.variables),
            "rows": len(self.tau),
            "window": self._window_name(),
            f"windows with {'a tau' if self.measure == 'tau' else 'a value'}": len(defined),
        }
        title = f"Rolling {measure_title(self.measure)}" + ", mean over pairs" * (
            len(self.variables) > 2
        )
        if not len(defined):
            return Summary(title, facts)
        taus, index = self.tau[defined], self.index
        rows = defined[[0, int(taus.argmin()), int(taus.argmax()), -1]]
        table = {
            "window": ["first", "lowest", "highest", "last"],
            "at": [index[row] for row in rows.tolist()],
            self.measure: self.tau[rows],
            "n": self.counts[rows].tolist(),
        }
        return Summary(title, facts, Table(table))

    def _window_name(self) -> str:
        name = re.sub(r"^<(?:DateOffset: )?(.*)>$", r"\1", str(self.window))
        return name + " rows" * (self._times[0] is None) + ", centred" * self.center

    def plot(self, ax: Axes | None = None, confidence_level: float | None = 0.95) -> Axes:
        """Draw tau along the rows, with its band.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            confidence_level: That of the band, or None for no band.
        """
        band = None if confidence_level is None else self.confidence_interval(confidence_level)
        names = self.variables, self._window_name(), measure_title(self.measure).split()[-1]
        order, times = self._order, self._index if self._axis is None else self._axis[self._order]
        ends = None if band is None else [np.asarray(end)[order] for end in band]
        curves = self.tau[order], self.counts[order], ends
        return plot_rolling(ax, times, *curves, confidence_level, *names)


def rolling_tau(
    x: Data,
    window: int | str | datetime.timedelta | np.timedelta64 | Any,
    *,
    measure: Correlation = "tau",
    min_periods: int | None = None,
    center: bool = False,
    closed: Literal["right", "left", "both", "neither", "none"] = "right",
    times: Data = None,
    nan_policy: PairwisePolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> RollingTau:
    """Kendall's tau-b, or another correlation, in a window that moves as pandas' `rolling` does.

    Each step updates tau by the pairs of rows that enter and leave. A curve of overlapping windows
    wanders even if dependence is constant; `change_points` tests whether it changes.

    Args:
        x: Rows by variables. With more than two, the result is the mean over pairs.
        window: A number of rows, or a duration: "90D", "2W" or a `timedelta`, or calendar months
            such as "3M", "1Y" or a pandas `DateOffset`. A duration holds the rows that are less
            than that long before a row, and the row itself.
        measure: "tau", "spearman" or "pearson". The result's `tau` holds whichever is chosen.
        min_periods: The fewest rows on which a pair has a tau. By default all those of a window of
            rows, and 2 for a duration.
        center: Whether each window is centred on its row, rather than ending at it. A window of
            months cannot be.
        closed: Which ends belong to a window, as in pandas. "left" leaves out the row itself, as a
            feature for a forecast must.
        times: One time per row; by default those in the index of `x`. Windows follow the times if
            the rows are out of order, and the result stays in the order of the rows. Decreasing
            times are rolled over as they lie, as in pandas, with a warning.
        nan_policy: For missing values, "raise"; or "omit" or "pairwise", which both leave them out
            within each window, pair by pair. Their rows still count toward a window of rows, so
            set `min_periods` too.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default for long calls in a terminal.

    Returns:
        One tau per row. It is NaN where the window has too few rows and, with a warning, where a
        column is constant in it.

    Raises:
        ValueError: If `x` has one column, `min_periods` exceeds the window, a duration has no
            times, or a value is missing and `nan_policy` is "raise".
        TypeError: If a column holds text or dates, or `window` is neither a whole number nor a
            duration.

    References:
        Kendall (1945).

    Examples:
        >>> x = {"a": [1, 2, 3, 4, 5], "b": [1, 2, 4, 3, 0]}
        >>> rolling_tau(x, 3).tau.round(2).tolist()
        [nan, nan, 1.0, 0.33, -1.0]
    """
    numbers = read_series(x, ordinal=_core.correlation.is_ordinal(measure))
    duration = read_duration(window)
    column, index, warnings = _read_times(x, times, duration is not None)
    given = None if times is None else _or_labels(column, times)
    # Every row stays, so "omit" and "pairwise" are the same here.
    is_pairwise = isinstance(nan_policy, str) and nan_policy == "pairwise"
    complete_rows("omit" if is_pairwise else nan_policy, numbers, given, allow_empty=True)
    order, more = _time_order(column)
    length: Any = window
    ticks, lengths = None, None
    if duration is not None:
        ticks, length = in_ticks(_dated(column, order), duration)
        lengths, length = (length, 0) if duration.months else (None, length)
    options = _core.rolling.Options(
        window=length, min_periods=min_periods, center=center, closed=closed, measure=measure
    )
    values = numbers.values.copy("K") if isinstance(order, slice) else numbers.values[order]
    call = context(workers, progress, numbers.names)
    found = _core.rolling.taus(call, values, (ticks, lengths), options)
    return RollingTau(
        tau=_as_given(found.taus, order),
        counts=_as_given(found.counts, order),
        window=window,
        center=bool(center),
        closed=closed,
        measure=measure,
        variables=numbers.names,
        warnings=warn_of_estimate(warnings + more + found.warnings),
        _index=index.copy() if hasattr(index, "copy") else index,
        _axis=None if column is None or column.levels is not None else column.on_axis().copy(),
        _order=order,
        _x=values,
        _times=(ticks, lengths),
        _options=options,
        _workers=workers,
    )


def _as_given(values: NDArray[Any], order: _Order) -> NDArray[Any]:
    """Values in time order, back in the order of the rows of `x`."""
    if isinstance(order, slice):
        return values
    restored = np.empty_like(values)
    restored[order] = values
    return restored


def _read_times(x: Data, times: Data, are_needed: bool) -> tuple[Column | None, Any, list[str]]:
    """The times if there are any, the labels of the rows, and any warning about them."""
    if isinstance(times, str):
        raise TypeError("times must hold one time per row; pass the column, not its name")
    column, warnings = None, []
    try:
        column = read_times(x, times)
    except (TypeError, ValueError) as error:
        if are_needed:
            raise
        warnings = [f"the rows are taken as they lie, since {error}"]
    if times is None:
        index = row_labels(x)
        is_native = hasattr(index, "nlevels")
        return column, index if column is None or is_native else column.index(), warnings
    if is_flat(times) and hasattr(times, "array"):
        return column, times.array, warnings
    return column, _or_labels(column, times).index(), warnings


def _or_labels(column: Column | None, times: Data) -> Column:
    return read_column(times, "times", as_text=True) if column is None else column


def _time_order(times: Column | None) -> tuple[_Order, list[str]]:
    """The rows by time, or all as they lie; and any warning."""
    if times is None or (times.levels is not None and not times.is_ordered):
        return slice(None), []
    known = times.values[~times.missing]
    if np.all(known[1:] >= known[:-1]):
        return slice(None), []
    if np.all(known[1:] <= known[:-1]):
        return slice(None), [
            "the times decrease, so each window holds the rows above its own, which came later, "
            "as in pandas; for windows that look back in time, sort the rows by time"
        ]
    _refuse_missing(times)
    return np.argsort(times.values, kind="stable"), []


def _refuse_missing(times: Column) -> None:
    if times.missing.any():
        raise ValueError(f"times has missing values, first in row {times.missing.argmax()}")


def _dated(times: Column | None, order: _Order) -> Column:
    if times is None or times.values.dtype.kind not in "mM":
        raise ValueError(
            "window is a duration, so the rows need dates or durations: pass them as times, or "
            "make them the index of x"
        )
    _refuse_missing(times)
    return replace(times, values=times.values[order])
