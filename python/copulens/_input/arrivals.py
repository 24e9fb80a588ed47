"""The rows and times that reach a monitor, one at a time or in batches."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._types import Data, Floats, Label
from .arrays import as_array
from .clocks import from_nanoseconds, in_calendar, zone_name, zone_named
from .column import Column
from .containers import are_positions, column_labels, is_table, labelled_values, library_of
from .covariates import covariate_for_core, storable
from .kinds import check_same_calendar, check_same_zoning
from .names import positions_of
from .numbers import Numbers, read_numbers
from .periods import local_days
from .series import read_times

_SOURCE = "the reference"
_MOMENTS = (datetime.date, datetime.timedelta, np.datetime64, np.timedelta64)


def read_variables(data: Data, argument: str) -> Numbers:
    """Values are compared across calls, so one call's ranks cannot stand in for them."""
    return read_numbers(data, argument, ordinal=False)


def read_rows(rows: Data, names: list[Label]) -> Floats:
    """One row or a table of many, with its columns in the order of `names`, as they are stored."""
    if type(rows) is np.ndarray and rows.dtype == np.float64 and rows.flags.aligned:
        if rows.ndim in (1, 2):
            return rows[None] if rows.ndim == 1 else rows
    elif _is_series_or_frame(rows) and (cells := rows.to_numpy()).dtype == np.float64:
        labels = (rows.index if cells.ndim == 1 else rows.columns).tolist()
        if labels == names:
            aligned: Floats = np.require(cells.reshape(-1, len(names)), requirements="A")
            return aligned
    numbers = read_variables(_as_table(rows, len(names)), "rows")
    given: list[Label] = [storable(name) for name in numbers.names]
    if {*given} != {*names} and (
        are_positions(given) or (are_positions(names) and {*given}.isdisjoint(names))
    ):
        return numbers.values
    return numbers.values[:, positions_of(names, _SOURCE, given, "rows")]


def _as_table(rows: Data, width: int) -> Data:
    if isinstance(rows, list | tuple) and not rows:
        return np.empty((0, width))
    if column_labels(rows) is None and (point := labelled_values(rows)) is not None:
        labels, cells = point
        if len({*labels}) < len(labels):
            raise ValueError("rows repeats the name of a column")
        return {label: [cell] for label, cell in zip(labels, cells, strict=True)}
    if is_table(rows):
        return rows
    array = as_array(rows, "rows")
    return array[None] if array.ndim == 1 else rows


@dataclass(frozen=True)
class TimeScale:
    """What the times of a monitor are, so that new ones can be checked and stored ones labelled."""

    kind: str | None
    """One of "date", "duration", "real", "whole", or None if the rows have no times."""
    zone: datetime.tzinfo | None = None
    calendar: str | None = None
    needs_local_days: bool = False
    day_first: bool | None = None
    """What the reference settled, if its dates were text. The JSON does not hold it."""

    @classmethod
    def stored(cls, last: dict[str, Any] | None, clock: dict[str, str], in_days: bool) -> TimeScale:
        zone = zone_named(clock["zone"]) if "zone" in clock else None
        kind = None if last is None else next(iter(last))
        return cls(kind, zone, clock.get("calendar"), in_days and zone is not None)

    def read(self, rows: Data, times: Data) -> tuple[Any, Floats | None]:
        """The times of new rows for the core, and their local days if a season follows those."""
        if times is None and self.kind not in ("date", "duration"):
            return None, None
        if times is None and _is_series_or_frame(rows) and rows.ndim == 1:
            # A row of a DataFrame has its time as its name.
            times, rows = (rows.name, None) if _is_moment(rows.name) else (None, rows.to_frame().T)
        if self.zone is None and self.calendar is None and (plain := _plain_time(times)):
            return plain, None
        is_one = isinstance(times, str) or _is_moment(times) or np.isscalar(times)
        column = read_times(rows, [times] if is_one else times, "rows", self.day_first)
        if column is None:
            return None, None
        if self.kind == "date" and column.values.dtype.kind == "M":
            check_same_zoning(self.zone is not None, _SOURCE, column)
            check_same_calendar(self.calendar, _SOURCE, column)
        return self.for_core(column)

    def for_core(self, column: Column) -> tuple[Any, Floats | None]:
        if column.missing.any():
            raise ValueError("times has missing values; drop those rows")
        is_local = self.needs_local_days and column.values.dtype.kind == "M"
        days = local_days(replace(column, zone=self.zone)) if is_local else None
        return covariate_for_core(column), days

    def column(self, times: Sequence[Any]) -> Column:
        """Times from the core, as the user knows them."""
        is_counted = self.kind in ("date", "duration")
        values = from_nanoseconds(times, self.kind == "date") if is_counted else np.array(times)
        column = Column("times", None, values, np.zeros(len(values), bool), zone=self.zone)
        if (calendar := self.calendar) is None:
            return column
        return replace(column, calendar=calendar, as_labels=partial(in_calendar, calendar))

    def labels(self, times: Sequence[Any]) -> list[Label]:
        column = self.column(times)
        return column.labels_of(column.values)


def stored_clock(times: Column | None) -> tuple[str, bool] | None:
    """The name of the zone or of the calendar of dates, and whether it is a zone."""
    if times is None or times.values.dtype.kind != "M":
        return None
    if times.zone is not None:
        return zone_name(times.zone, times.values), True
    return None if times.calendar is None else (times.calendar, False)


def _is_series_or_frame(rows: Data) -> bool:
    # The tuples of `itertuples` come from pandas too.
    return library_of(rows) == "pandas" and hasattr(rows, "iloc")


def _is_moment(value: Any) -> bool:
    """Whether it is one date or duration, a pandas period or a date of cftime."""
    is_foreign = hasattr(value, "calendar") or hasattr(value, "ordinal")
    return isinstance(value, _MOMENTS) or (is_foreign and not hasattr(value, "__len__"))


def _plain_time(time: Any) -> tuple[Any, Any] | None:
    """One date of pandas without a zone, in a fraction of the time that reading a column takes."""
    if type(time).__name__ != "Timestamp" or time.tzinfo is not None:
        return None
    values = np.array([time.to_datetime64()])
    return covariate_for_core(Column("times", None, values, np.zeros(1, bool)))
