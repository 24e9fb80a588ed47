"""Is the dependence changing now?"""

from __future__ import annotations

import json
import threading
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _core
from ._input import read_times, storable
from ._input.arrivals import TimeScale, read_rows, read_variables, stored_clock
from ._input.periods import read_periods
from ._measures import Measure, measure_title
from ._plots.axes import caption, variable_name
from ._plots.monitor import Mark, plot_evidence
from ._results import Summary, Table
from ._results.table import show
from ._runtime.call import context, seed_of, warn_unreliable
from ._types import Data, Floats, Label, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEADINGS = ("row", "time", "since", "before", "after")
_HEADINGS_OF_VARIABLE = ("variable", "variable_before", "variable_after")
_NO_ALARMS = Table(dict.fromkeys((*_HEADINGS, *_HEADINGS_OF_VARIABLE), ()))


class Monitor:
    """Watch new rows for a change in their dependence, with a stated rate of false alarms.

    It watches the mean over all pairs of variables and each variable's own mean, so it notices
    both a market that moves as one and a sensor that comes loose. Each row is compared only with
    the few before it, so moves in a mean or a volatility do not pass for a change. Missing values
    are allowed, and each pair of variables uses the rows that it has.

    The alarms do not depend on how the rows are batched, nor on a save and a load in between. A
    call that fails or is interrupted leaves the monitor as it was.

    Args:
        reference: Rows by two or more variables, in time order, whose dependence is the normal one.
        times: One increasing date or number per row. By default the index of `reference`, if that
            holds dates, periods or durations.
        level: The chance of a false alarm within any `horizon` rows.
        horizon: The number of rows to which `level` refers. The monitor runs on beyond it.
        measure: Kendall's "tau", "spearman", "pearson", or the "lower_tail" or "upper_tail"
            dependence at `q`.
        q: The share of the rows in a tail, from 0.02; 0.1 by default. For the tail measures only.
        statistic: With more than two variables, "mean" watches the average over pairs, "variables"
            each variable's average over its own pairs, and "combined" both.
        direction: "both", or only a rise ("up") or a fall ("down") of the measure.
        period: The length of a season that is no change: a number of rows, a duration such as
            "1Y" or "24h", or a list of them. The reference must span two cycles.
        block_length: Swings of the dependence that are shorter than this many rows count as
            noise. "auto" takes it from the margins, and None takes the rows as independent.
        history: The most rows whose `evidence` and `times` are kept; at least 300.
        check_reference: Whether to search each reference with `change_points`, and warn of a change
            or an undeclared season in it. With many variables that takes most of the time.
        n_resamples: The number of replicates behind the threshold; by default `50 / level - 1`.
        rng: The seed of the replicates: None for a fixed stream, an int or a NumPy `Generator`.
        workers: The most threads to use, here and in later calls. None uses every core.
        progress: Whether to show a progress bar. None shows one for long calls on a terminal.

    Raises:
        ValueError: If the reference has under 100 usable rows (for a tail, `20 / q`) or under two
            columns that vary, the times do not increase, a period is over half the reference, or
            an option is outside its range.
        TypeError: If `reference` is not numeric, the times are text, or `period` is a duration and
            there are no dates.

    References:
        Andrews (1991) for the block length. The manual's page on the monitor has the formulas.

    Examples:
        >>> x = np.random.default_rng(0).normal(size=(900, 4))
        >>> x[:, :3] += 2 * x[:, 3:]
        >>> x[800:, 1] -= 2 * x[800:, 3]  # One sensor comes loose.
        >>> monitor = Monitor(x[:750])
        >>> len(monitor.update(x[750:800]))
        0
        >>> (alarm,) = monitor.update(x[800:])
        >>> alarm.variable, 50 < alarm.row < 100, monitor.in_alarm
        (1, True, True)
    """

    def __init__(
        self,
        reference: Data,
        times: Data = None,
        *,
        level: float = 0.05,
        horizon: int = 250,
        measure: Measure = "tau",
        q: float | None = None,
        statistic: Literal["combined", "mean", "variables"] = "combined",
        direction: Literal["both", "up", "down"] = "both",
        period: Data = None,
        block_length: int | Literal["auto"] | None = "auto",
        history: int = 100_000,
        check_reference: bool = True,
        n_resamples: int | None = None,
        rng: Seed = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> None:
        numbers = read_variables(reference, "reference")
        dated = read_times(reference, times, "reference")
        periods = read_periods(period, dated)
        options = _core.monitor.Options(
            level=level,
            horizon=horizon,
            measure=measure,
            q=q,
            statistic=statistic,
            direction=direction,
            periods=periods,
            block_length=block_length,
            n_resamples=n_resamples,
            seed=seed_of(rng),
            history=history,
            check_reference=check_reference,
        )
        in_days = any(is_in_days for _, is_in_days in periods)
        scale = TimeScale(None, dated.zone if dated is not None else None, None, in_days)
        column, local_days = (None, None) if dated is None else scale.for_core(dated)
        core = _core.monitor.learn(
            context(workers, progress, numbers.names),
            numbers.values,
            [storable(name) for name in numbers.names],
            column,
            local_days,
            stored_clock(dated),
            options,
        )
        day_first = None if dated is None else dated.day_first
        self._adopt(core, list(numbers.names), workers, progress, day_first)
        self._warn_of_reference()

    def _adopt(
        self,
        core: _core.monitor.Monitor,
        names: list[Label] | None = None,
        workers: int | None = None,
        progress: bool | None = None,
        day_first: bool | None = None,
    ) -> None:
        options, stored_names, clock, last = json.loads(core.description())
        in_days = any("days" in period for period in options["periods"])
        self._core, self._lock = core, threading.RLock()
        self._workers, self._progress = workers, progress
        self._options: dict[str, Any] = options
        self._stored_names: list[Label] = stored_names
        self._names: list[Label] = names or stored_names
        self._scale = replace(TimeScale.stored(last, clock or {}, in_days), day_first=day_first)
        self.warnings: list[str] = []
        """The warnings about the present reference. The JSON does not hold them."""

    def _context(self) -> _core.Context:
        return context(self._workers, self._progress, self._names)

    def _status(self) -> _core.monitor.Status:
        with self._lock:
            return self._core.status()

    def _warn_of_reference(self) -> None:
        self.warnings = self._core.warnings(self._context())
        warn_unreliable(self.warnings)

    def update(self, rows: Data, times: Data = None) -> Table:
        """Judge one new row or many.

        Args:
            rows: A table, or one row as a vector, a Series or a dict. Labelled columns are matched
                by name, and must be those of the reference. NaN marks a missing value.
            times: One time per row, each later than all before, if the reference had times. By
                default the dates in the index of `rows`, or the name of a Series.

        Returns:
            The alarms that these rows raised, as in `alarms`.

        Raises:
            ValueError: If a column is missing or unknown, or the times are absent, go backwards or
                repeat. The monitor then stays as it was.
            TypeError: If `rows` is not numeric, or the times differ from the reference's in their
                calendar or in having a zone.
        """
        arrival = read_rows(rows, self._stored_names), *self._scale.read(rows, times)
        with self._lock:
            if self._core.update_if_quiet(*arrival):
                return _NO_ALARMS
            was_learning = self.is_learning
            known = self._core.update(self._context(), *arrival)
            if was_learning and self._core.warnings(self._context()) != self.warnings:
                self._warn_of_reference()
            return self._alarms(known)

    def rebase(self, min_rows: int | None = None) -> None:
        """Accept the present state as normal, and end the alarm.

        The rows since the change, up to the last 1,000, become the reference. Without an alarm
        they extend it, which makes a short reference more sensitive. The seasons stay as fitted.

        Args:
            min_rows: With fewer rows since the change, the monitor `is_learning` until it has this
                many, and raises no alarm. By default 100, and for a tail `20 / q`.

        Raises:
            ValueError: If `min_rows` is below that default or above 1,000.
        """
        with self._lock:
            self._core.rebase(self._context(), min_rows)
            self._warn_of_reference()

    @property
    def alarms(self) -> Table:
        """One row per alarm so far.

        `row` counts from 0, the first row after the reference, and `time` is that row's time, or
        else its number. `since` is the likeliest first time of the new state. `before` and `after`
        are the measure in the reference and since then, averaged over the pairs of variables. With
        more than two variables, `variable` is the one whose mean over its own pairs moved most,
        from `variable_before` to `variable_after`. The rows that raise an alarm tend to overstate
        the change.
        """
        return self._alarms(0)

    def _alarms(self, first: int) -> Table:
        with self._lock:
            found = self._core.alarms(first)
        if not found:
            return _NO_ALARMS
        rows = [alarm.row for alarm in found]
        times: list[Any] = [rows, [alarm.since_row for alarm in found]]
        if self._scale.kind is not None:
            both = [alarm.time for alarm in found], [alarm.since for alarm in found]
            times = [self._scale.labels(own) for own in both]
        moved = [
            (None, np.nan, np.nan) if own is None else (self._names[own[0]], *own[1])
            for own in (alarm.variable for alarm in found)
        ]
        sides = zip(*(alarm.mean for alarm in found), strict=True)
        columns = rows, *times, *sides, *zip(*moved, strict=True)
        return Table(dict(zip((*_HEADINGS, *_HEADINGS_OF_VARIABLE), columns, strict=True)))

    @property
    def table(self) -> Table:
        """The same as `alarms`."""
        return self.alarms

    def to_frame(self) -> Any:
        """The alarms as a pandas DataFrame."""
        return self.alarms.to_frame()

    @property
    def evidence(self) -> Floats:
        """The log likelihood ratio of a recent change, at each of the last `history` rows.

        It is NaN for a row that came while the monitor was learning.
        """
        with self._lock:
            return self._core.evidence()

    @property
    def times(self) -> Any:
        """The times of the rows in `evidence`, or else their numbers."""
        with self._lock:
            if self._scale.kind is not None:
                return self._scale.column(self._core.times()).index()
            return np.arange(self.n - len(self.evidence), self.n)

    @property
    def last_time(self) -> Label:
        """The time of the last row, which at first is the reference's; None without times."""
        last = self._status().last_time
        return None if last is None else self._scale.labels([last])[0]

    @property
    def threshold(self) -> float:
        """The evidence above which the monitor raises an alarm."""
        return self._status().threshold

    @property
    def in_alarm(self) -> bool:
        """Whether the last alarm holds. It ends with `rebase`, or when the evidence is below 0."""
        return self._status().in_alarm

    @property
    def is_learning(self) -> bool:
        """Whether the monitor is collecting rows for a new reference, after `rebase`."""
        return self._status().is_learning

    @property
    def n(self) -> int:
        """The number of rows since the first reference."""
        return self._status().rows

    @property
    def variables(self) -> list[Label]:
        """The names of the columns."""
        return list(self._names)

    @property
    def level(self) -> float:
        """The chance of a false alarm within any `horizon` rows."""
        return float(self._options["level"])

    @property
    def horizon(self) -> int:
        """The number of rows to which `level` refers."""
        return int(self._options["horizon"])

    @property
    def measure(self) -> str:
        """What is watched, such as "tau"."""
        return str(self._options["measure"])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the evidence against its threshold, with the alarms."""
        with self._lock:
            evidence, rows, times = self.evidence, self.n, self._core.times()
            alarms, shown = self._core.alarms(0), self.alarms
            starts, thresholds = np.array(self._core.thresholds()).T
        first = rows - len(evidence)
        numbers = np.arange(first, rows)
        curves = evidence, thresholds[np.searchsorted(starts, numbers, "right") - 1]
        marks = [
            Mark(alarm.row - first, max(alarm.since_row - first, 0), _label(row))
            for alarm, row in zip(alarms, shown, strict=True)
            if alarm.row >= first
        ]
        count = {0: "No alarm", 1: "1 alarm"}.get(len(marks), f"{len(marks)} alarms")
        title = f"{count} on {measure_title(self.measure)}"
        if not times:
            return plot_evidence(ax, numbers, curves, marks, title, "row")
        return plot_evidence(ax, self._scale.column(times).on_axis(), curves, marks, title, "time")

    def to_json(self) -> str:
        """The whole state as JSON, which `from_json` of this or any later release reads back.

        It holds the last 1,000 rows of the data. A name that is no number is stored as its text.
        """
        with self._lock:
            return self._core.to_json()

    @classmethod
    def from_json(cls, text: str | bytes) -> Monitor:
        """Read what `to_json` wrote.

        Args:
            text: The JSON itself, not the name of a file.

        Returns:
            A monitor that goes on exactly as the stored one would have.

        Raises:
            ValueError: If the text is damaged, nested too deeply or of a newer format.
        """
        if not isinstance(text, str | bytes):
            raise TypeError(f"text must be the JSON itself, but is {type(text).__name__}")
        monitor = cls.__new__(cls)
        try:
            text = text.decode(json.detect_encoding(text)) if isinstance(text, bytes) else text
            monitor._adopt(_core.monitor.Monitor(text))
            _ = monitor.alarms, monitor.last_time  # What cannot be shown is refused now.
        except (UnicodeError, OverflowError) as error:
            raise ValueError(f"text cannot be read as a monitor: it is damaged: {error}") from None
        return monitor

    def __getstate__(self) -> dict[str, Any]:
        settings = self._names, self._workers, self._progress, self._scale.day_first
        return {"json": self.to_json(), "settings": settings, "warnings": self.warnings}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._adopt(_core.monitor.Monitor(state["json"]), *state["settings"])
        self.warnings = list(state["warnings"])

    def _summary(self) -> Summary:
        status, evidence, alarms = self._status(), self.evidence, self.alarms
        state = "learning" if status.is_learning else "in alarm" if status.in_alarm else "watching"
        facts: dict[str, object] = {
            "state": state,
            "variables": len(self._names),
            "reference": f"{show(status.reference_estimate)} in {status.reference_rows:,} rows",
            "false alarms": f"{100 * self.level:g}% in {self.horizon:,} rows",
            "direction": self._options["direction"],
            "rows since": status.rows,
            "last time": self.last_time,
            "evidence": evidence[-1] if len(evidence) and not status.is_learning else None,
            "threshold": status.threshold,
            "alarms": len(alarms),
        }
        names = _HEADINGS + (_HEADINGS_OF_VARIABLE if len(self._names) > 2 else ())
        table = Table({name: alarms[name] for name in names}) if len(alarms) else None
        return Summary(f"Monitor of {measure_title(self.measure)}", facts, table).with_warnings(
            self.warnings
        )

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def _label(alarm: Any) -> str:
    text = f"{alarm.before:.2f} to {alarm.after:.2f}"
    moved = "" if alarm.variable is None else f", most in {variable_name(alarm.variable)}"
    return caption(text + moved, 40, 1)
