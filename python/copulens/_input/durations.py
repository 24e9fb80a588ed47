"""The length of a rolling window: a fixed duration, calendar months, or both."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import clocks
from .column import Column

_SECOND = 10**18
_DAY = 86_400 * _SECOND
_ATTOSECONDS = {"W": 7 * _DAY, "D": _DAY, "h": 3600 * _SECOND, "m": 60 * _SECOND} | {
    unit: _SECOND // 1000**step
    for step, unit in enumerate(["s", "ms", "us", "ns", "ps", "fs", "as"])
}
_LARGEST = 2**63 - 1
# No date in days lies so far back, and a longer window would overflow.
_MOST_MONTHS = 12 * 10**6
# Months and weeks as pandas and polars spell them.
_WORDS = {
    "W|w|(?i:weeks?)": (0, 7 * _DAY),
    "M[ES]?|(?i:mo|months?)": (1, 0),
    "Q[ES]?|q|(?i:quarters?)": (3, 0),
    "[YA][ES]?|y|(?i:years?|yrs?)": (12, 0),
}
# pandas warns of these units, or no longer takes them.
_RENAMED = {"d": "D", "w": "W", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
_OFFSETS = {"Week": "W", "Month": "M", "Quarter": "Q", "Year": "Y"}
_FIXED_PARTS = ("weeks", "days", "hours", "minutes", "seconds", "milliseconds", "microseconds")


@dataclass(frozen=True)
class Duration:
    months: int = 0
    attoseconds: int = 0
    joins_ends: bool = False
    """Whether the last day of a month reaches back to a last day, as with pandas' `MonthEnd`."""


def read_duration(window: Any) -> Duration | None:
    """The window as a duration, or None if it is not meant as one."""
    if isinstance(window, str) and (count := re.fullmatch(r" *(\d+) *m *", window)):
        raise ValueError(
            f"window is {window!r}, which means minutes to polars and months to some versions of "
            f"pandas; write '{count[1]}min' or '{count[1]}mo'"
        )
    try:
        duration = _of_text(window.strip()) if isinstance(window, str) else _of_object(window)
        if duration is not None and min(duration.months, duration.attoseconds) < 0:
            raise ValueError
    except (ValueError, KeyError, OverflowError):
        wanted = "a number of rows or a positive duration, such as '30D', '2W' or '3M'"
        raise ValueError(f"window must be {wanted}, but is {window!r}") from None
    return duration


def _of_text(text: str) -> Duration | None:
    for words, (months, attoseconds) in _WORDS.items():
        if found := re.fullmatch(rf"(-?\d*) *({words})(?:-[A-Z]{{3}})?", text):
            count = int(found[1] or 1)
            return Duration(count * months, count * attoseconds, found[2][1:] == "E")
    # polars joins units, as in "1y6mo" or "1mo15d".
    if joined := re.fullmatch(r"(\d+(?:y|q|mo))(\d.*)", text):
        first, rest = (_of_text(part) or Duration() for part in joined.groups())
        return Duration(first.months + rest.months, rest.attoseconds)
    if re.fullmatch(r"[\d. ]*m?", text):
        raise ValueError
    try:
        import pandas
    except ImportError:
        raise TypeError("this window needs pandas; pass a datetime.timedelta") from None
    if not text.startswith("P"):  # ISO 8601 has its own letters.
        text = "1" * text[0].isalpha() + text
        text = re.sub("[A-Za-z]+", lambda unit: _RENAMED.get(unit[0], unit[0]), text)
    return _of_object(pandas.Timedelta(text))


def _of_object(window: Any) -> Duration | None:
    kind = re.sub("(Begin|End)$", "", type(window).__name__)
    if kind in _OFFSETS and hasattr(window, "n"):
        return _of_text(f"{window.n}{_OFFSETS[kind]}" + "E" * type(window).__name__.endswith("End"))
    if kind == "DateOffset":
        return _of_parts(dict(window.kwds) or {"days": 1}, window.n)
    if kind == "relativedelta":
        parts = {name: part for name, part in vars(window).items() if part and name[0] != "_"}
        return _of_parts(parts, 1)
    if hasattr(window, "to_timedelta64"):
        window = window.to_timedelta64()
    elif hasattr(type(window), "nanos"):  # Another offset of pandas.
        window = np.timedelta64(window.nanos, "ns")
    if isinstance(window, datetime.timedelta):
        return Duration(0, window // datetime.timedelta(microseconds=1) * _ATTOSECONDS["us"])
    if not isinstance(window, np.timedelta64):
        if type(window).__module__.startswith("pandas"):
            raise ValueError
        return None
    unit, step = np.datetime_data(window.dtype)
    count = step * int(window.astype(np.int64))
    return (
        _of_text(f"{count}{unit}")
        if unit in ("M", "Y")
        else Duration(0, count * _ATTOSECONDS[unit])
    )


def _of_parts(parts: dict[str, Any], count: int) -> Duration:
    months = 12 * parts.pop("years", 0) + parts.pop("months", 0)
    if not set(parts) <= set(_FIXED_PARTS):
        raise ValueError
    microseconds = datetime.timedelta(**parts) // datetime.timedelta(microseconds=1)
    return Duration(count * int(months), count * microseconds * _ATTOSECONDS["us"])


def in_ticks(times: Column, duration: Duration) -> tuple[NDArray[np.int64], Any]:
    """The times as whole numbers, and the window's length in them: one, or one per row."""
    values = times.values
    if values.dtype.kind == "M":
        values = values.astype(np.promote_types(values.dtype, "M8[D]"))
    unit, step = np.datetime_data(values.dtype)
    if unit not in _ATTOSECONDS or (duration.months and values.dtype.kind == "m"):
        raise ValueError("months have no fixed length, so a window in months needs times as dates")
    tick, ticks = step * _ATTOSECONDS[unit], np.array(values.view(np.int64), order="C")
    length: Any
    length, rest = divmod(duration.attoseconds, tick)
    length = min(length, _LARGEST)
    if duration.months:
        capped = replace(duration, months=min(duration.months, _MOST_MONTHS))
        months = _months_in_ticks(times, values, capped, tick)
        length = np.minimum(months, _LARGEST - length) + length
    if rest and len(ticks):
        # An end between two ticks may stand at the half. A finer unit might not hold the dates.
        ticks, length = 2 * (ticks - ticks.min()), 2 * np.minimum(length, _LARGEST // 2) + 1
    return ticks, length if duration.months else int(max(length, bool(rest)))


def _months_in_ticks(
    times: Column, values: NDArray[Any], duration: Duration, tick: int
) -> NDArray[np.int64]:
    """How long before each time its own clock and calendar showed the same, months earlier.

    Times that are all the ends of months stand for whole months, whatever the window's spelling.
    """
    months = duration.months
    if times.calendar is not None:
        dates: list[Any] = clocks.in_calendar(times.calendar, values)
        is_end = np.array([date.day == date.daysinmonth for date in dates], bool)
        ends = zip(dates, is_end & (duration.joins_ends or is_end.all()), strict=True)
        days = np.array([_days_in_months_before(date, months, end) for date, end in ends], np.int64)
    else:
        local = values if times.zone is None else clocks.wall_clock(times.zone, values)
        day = local.astype("M8[D]")
        month = day.astype("M8[M]")
        earlier, following = ((month - months + more).astype("M8[D]") for more in (0, 1))
        same_day = earlier + (day - month.astype("M8[D]"))
        is_end = day + 1 == (month + 1).astype("M8[D]")
        same_day = np.where(is_end & (duration.joins_ends or is_end.all()), following, same_day)
        days = (day - np.minimum(same_day, following - 1)).astype(np.int64)
    per_day = max(_DAY // tick, 1)
    lengths: NDArray[np.int64] = np.minimum(days, _LARGEST // per_day - 1) * per_day
    if times.zone is not None:
        start = values.astype("M8[s]") - days.astype("m8[D]")
        shift = (clocks.wall_clock(times.zone, start) - start) - (local - values).astype("m8[s]")
        lengths += shift.astype(values.dtype.str.replace("M", "m")).astype(np.int64)
    return lengths


def _days_in_months_before(date: Any, months: int, to_end: bool) -> int:
    year, month = divmod(12 * date.year + date.month - 1 - months, 12)
    if year < 1 and not date.has_year_zero:
        return _LARGEST  # The calendar starts with the year 1, as the runs of many models do.
    first = date.replace(year=year, month=month + 1, day=1)
    day = first.daysinmonth if to_end else min(date.day, first.daysinmonth)
    return int((date - first.replace(day=day)).days)
