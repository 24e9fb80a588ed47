"""Kendall's tau in a window that moves along the rows."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._input import Column, complete_rows, is_flat, read_column, read_series, row_labels
from .._plots.rolling import plot_rolling
from .._results import Result, Summary, Table
from .._results.intervals import Interval, tau_bounds
from .._runtime.call import context
from .._types import Data, Floats, Label, NanPolicy
from .tables import why_undefined

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RollingTau(Result):
    """The result of `rolling_tau`. Its arrays have one entry per row of `x`."""

    tau: Floats
    """The tau of each row's window, or the mean tau of the pairs that have one. Else NaN."""
    counts: NDArray[np.uint32]
    """The rows of each window that have values in at least two columns."""
    window: Any
    """The window, as it was given."""
    center: bool
    """Whether each window is centred on its row, rather than ending at it."""
    variables: list[Label]
    """The columns, by name or else by position."""
    _index: Any
    _x: Floats
    _times: NDArray[np.int64] | None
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
        errors[np.isnan(self.tau)] = np.nan
        errors.flags.writeable = False
        return errors

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The band: an interval for each window's tau alone, for independent rows.

        Args:
            confidence_level: The share of windows in which the interval covers tau.
        """
        return Interval(*tau_bounds(self.tau, self.standard_errors, confidence_level, self.counts))

    def to_frame(self) -> Any:
        """A pandas DataFrame on the `index`, with tau, standard_error, low, high and n."""
        import pandas

        low, high = self.confidence_interval()
        figures = {
            "tau": self.tau,
            "standard_error": self.standard_errors,
            "low": low,
            "high": high,
        }
        return pandas.DataFrame({**figures, "n": self.counts.astype(np.int64)}, self._index)

    def _summary(self) -> Summary:
        defined = np.flatnonzero(~np.isnan(self.tau))
        facts = {
            "variables": len(self.variables),
            "rows": len(self.tau),
            "window": self._window_name(),
            "windows with a tau": len(defined),
        }
        title = "Rolling Kendall's tau" + ", mean over pairs" * (len(self.variables) > 2)
        if not len(defined):
            return Summary(title, facts)
        taus, index = self.tau[defined], self.index
        rows = defined[[0, int(taus.argmin()), int(taus.argmax()), -1]]
        table = {
            "window": ["first", "lowest", "highest", "last"],
            "at": [index[row] for row in rows.tolist()],
            "tau": self.tau[rows],
            "n": self.counts[rows].tolist(),
        }
        return Summary(title, facts, Table(table))

    def _window_name(self) -> str:
        return f"{self.window}" + " rows" * (self._times is None) + ", centred" * self.center

    def plot(self, ax: Axes | None = None, confidence_level: float | None = 0.95) -> Axes:
        """Draw tau along the rows, with its band.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            confidence_level: That of the band, or None for no band.
        """
        band = None if confidence_level is None else self.confidence_interval(confidence_level)
        names = self.variables, self._window_name()
        return plot_rolling(ax, self.index, self.tau, self.counts, band, confidence_level, *names)


def rolling_tau(
    x: Data,
    window: int | str | datetime.timedelta | np.timedelta64,
    *,
    min_periods: int | None = None,
    center: bool = False,
    times: Data = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> RollingTau:
    """Kendall's tau-b in a moving window, aligned as pandas aligns `rolling`.

    Each step updates tau by the pairs of rows that enter and leave. A curve of overlapping windows
    wanders even if dependence is constant; `change_points` tests whether it changes.

    Args:
        x: Rows in time order by variables. With more than two, the result is the mean over pairs.
        window: A number of rows, or a duration such as "90D" or a `timedelta`. A duration holds
            the rows that are less than that long before a row, and the row itself.
        min_periods: The fewest rows on which a pair has a tau. By default all those of a window of
            rows, and 2 for a duration.
        center: Whether each window is centred on its row, rather than ending at it.
        times: One time per row, in order; by default the index of `x`.
        nan_policy: For missing values, "raise", or "omit" them within each window, pair by pair.
            Their rows keep their place, so set `min_periods` too.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default for long calls in a terminal.

    Returns:
        One tau per row. It is NaN where the window has too few rows and, with a warning, where a
        column is constant in it.

    Raises:
        ValueError: If `x` has one column, `min_periods` exceeds the window, a duration has no
            times or times out of order, or a value is missing and `nan_policy` is "raise".
        TypeError: If a column holds text or dates, or `window` is neither a whole number nor a
            duration.

    References:
        Kendall (1945).

    Examples:
        >>> x = {"a": [1, 2, 3, 4, 5], "b": [1, 2, 4, 3, 0]}
        >>> rolling_tau(x, 3).tau.round(2).tolist()
        [nan, nan, 1.0, 0.33, -1.0]
    """
    numbers = read_series(x)
    index = row_labels(x) if times is None else times
    if isinstance(times, str):
        raise TypeError("times must hold one time per row; pass the column, not its name")
    column = None if times is None else read_column(times, "times")
    complete_rows(nan_policy, numbers, column, allow_empty=True)
    if column is not None:
        is_pandas_column = is_flat(times) and hasattr(times, "array")
        index = times.array if is_pandas_column else _labels_of(column)
    length: Any = window
    ticks = None
    if (duration := _as_duration(window)) is not None:
        if column is None and index is not None:
            column = read_column(index, "times") if is_flat(index) else None
        ticks, length = _in_one_unit(column, duration)
    options = _core.rolling.Options(window=length, min_periods=min_periods, center=center)
    found = _core.rolling.taus(context(workers, progress), numbers.values, ticks, options)
    if found.n_constant:
        warn(
            f"tau is undefined for a pair in {found.n_constant} windows, which are NaN unless "
            f"other pairs have one: {why_undefined(numbers.values, numbers.names)}"
        )
    elif np.isnan(found.taus).all():
        warn(
            "every tau is undefined (NaN), since no window has enough complete rows; widen "
            "the window, or lower min_periods, which by default is all of a window of rows"
        )
    return RollingTau(
        tau=found.taus,
        counts=found.counts,
        window=window,
        center=bool(center),
        variables=numbers.names,
        _index=index.copy() if hasattr(index, "copy") else index,
        _x=numbers.values.copy("K"),
        _times=ticks,
        _options=options,
        _workers=workers,
    )


def _labels_of(column: Column) -> Any:
    if column.levels is None:
        return column.values
    return [column.levels[code] for code in column.values]


def _as_duration(window: Any) -> np.timedelta64 | None:
    """The window as a duration, or None if it is not meant as one."""
    given, wanted = window, "a number of rows or a duration of fixed length, such as '30D'"
    try:
        if isinstance(window, str):
            if window.strip().isdigit():
                raise ValueError
            window = _parse(window)
        if hasattr(window, "to_timedelta64"):
            window = window.to_timedelta64()
        elif hasattr(type(window), "nanos"):  # A pandas offset.
            window = np.timedelta64(window.nanos, "ns")
        if not isinstance(window, datetime.timedelta | np.timedelta64):
            return None
        duration = np.timedelta64(window)
        if np.isnat(duration) or np.datetime_data(duration.dtype)[0] in ("Y", "M", "generic"):
            raise ValueError
    except ValueError:
        raise ValueError(f"window must be {wanted}, but is {given!r}") from None
    return duration


def _parse(text: str) -> Any:
    try:
        import pandas
    except ImportError:
        raise TypeError("a window in text needs pandas; pass a datetime.timedelta") from None
    # As an offset first, since "1MS" is a month to `rolling` and a millisecond to `Timedelta`.
    try:
        return pandas.tseries.frequencies.to_offset(text)
    except ValueError:
        return pandas.Timedelta(text)


def _in_one_unit(times: Column | None, duration: np.timedelta64) -> tuple[NDArray[np.int64], int]:
    """The times and the duration as whole numbers of the coarsest unit that holds both."""
    if times is None or times.values.dtype.kind not in "mM":
        raise ValueError(
            "window is a duration, so the rows need dates or durations: pass them as times, or "
            "make them the index of x"
        )
    if times.missing.any():
        raise ValueError(f"times has missing values, first in row {times.missing.argmax()}")
    kind = np.promote_types(times.values.dtype, f"{times.values.dtype.kind}8[D]")
    if duration.astype(kind.str.replace("M", "m")) != duration:
        kind = np.promote_types(kind, duration.dtype)
    length = duration.astype(kind.str.replace("M", "m")).astype(np.int64)
    return times.values.astype(kind, order="C").view(np.int64), int(length)
