"""Time zones and the calendars of climate models: their names, and times as they show them."""

import datetime
import math
import re
import sys
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._types import Label

_UTC = datetime.timezone.utc
_EPOCH = "microseconds since 1970-01-01"
_OFFSET = re.compile(r"([-+])(\d\d):(\d\d)")
_DAYS_PER_YEAR = {"360_day": 360.0, "noleap": 365.0, "all_leap": 366.0, "julian": 365.25}
_GREGORIAN_YEAR = 365.2425
_STORED_UNITS = {"D": 86_400 * 10**9, "s": 10**9, "us": 10**3, "ns": 1}
# Python's dates end here, less a day for the offset of a zone.
_FIRST, _LAST = np.datetime64("0001-01-02", "us"), np.datetime64("9999-12-31", "us")


def days_per_year(calendar: str | None) -> float:
    return _DAYS_PER_YEAR.get(calendar or "", _GREGORIAN_YEAR)


def calendar_of(values: Sequence[Any], title: str) -> str:
    """That of cftime's dates."""
    calendars = sorted({value.calendar for value in values})
    if len(calendars) > 1 or not calendars[0]:
        raise TypeError(f"{title} has dates in the calendars {calendars}; convert them to one")
    return str(calendars[0])


def from_calendar(values: Sequence[Any]) -> NDArray[Any]:
    """cftime's dates as the time that has passed, in their own calendar, since its 1970."""
    epoch = values[0].replace(year=1970, month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
    return np.array([value - epoch for value in values], "m8[us]").view("M8[us]")


def in_calendar(calendar: str, times: NDArray[Any]) -> list[Label]:
    """The inverse of `from_calendar`."""
    try:
        import cftime
    except ImportError as error:
        raise ImportError(f"dates in the calendar {calendar!r} need cftime; install it") from error
    ticks = times.astype("M8[us]").view(np.int64)
    return list(cftime.num2date(ticks, _EPOCH, calendar)) if len(ticks) else []


def in_zone(zone: datetime.tzinfo, times: NDArray[Any]) -> list[Label]:
    """Times in UTC as datetimes in `zone`. Those that Python cannot hold stay NumPy's, in UTC."""
    pandas, coarse = sys.modules.get("pandas"), times.astype("M8[us]")

    def shown(time: np.datetime64, rounded: np.datetime64) -> Label:
        if not _FIRST <= rounded < _LAST:
            return time
        if pandas is not None and rounded != time:
            return pandas.Timestamp(time, tz="UTC").tz_convert(zone)  # type: ignore[no-any-return]
        return cast(datetime.datetime, rounded.item()).replace(tzinfo=_UTC).astimezone(zone)

    return list(map(shown, times, coarse))


def wall_clock(zone: datetime.tzinfo, times: NDArray[Any]) -> NDArray[Any]:
    """Times in UTC as the clocks of `zone` show them."""
    # Offsets change on a quarter of an hour, so far fewer than all times need to be looked up.
    quarters, inverse = np.unique(times.astype("M8[15m]"), return_inverse=True)
    known = np.clip(quarters.astype("M8[us]"), _FIRST, _LAST - 1)
    known[np.isnat(known)] = _FIRST
    if (pandas := sys.modules.get("pandas")) is not None and hasattr(pandas.Timestamp, "as_unit"):
        local = pandas.DatetimeIndex(known, tz="UTC").tz_convert(zone).tz_localize(None)
        offsets = local.to_numpy() - known
    else:
        moments: list[Any] = in_zone(zone, known)
        offsets = np.array([moment.utcoffset() for moment in moments], "m8[us]")
    return np.asarray(times + offsets.astype("m8[s]")[inverse])


def standard_zone(zone: datetime.tzinfo) -> datetime.tzinfo:
    """A zone of dateutil, which has no name, as that of the standard library."""
    name = str(getattr(zone, "_filename", "")).partition("zoneinfo/")[2]
    return zone_named(name) if name else zone


def zone_name(zone: datetime.tzinfo, sample: NDArray[Any]) -> str:
    """Its name in the IANA database, or else its offset at the first time of `sample`."""
    zone = standard_zone(zone)
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    minutes = int((wall_clock(zone, sample[:1]) - sample[:1])[0] // np.timedelta64(1, "m"))
    hours, rest = divmod(abs(minutes), 60)
    return f"{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}" if minutes else "UTC"


def zone_named(name: str) -> datetime.tzinfo:
    """The inverse of `zone_name`. UTC stands in for a zone that this machine does not know."""
    import zoneinfo

    try:
        if parts := _OFFSET.fullmatch(name):
            offset = datetime.timedelta(hours=int(parts[2]), minutes=int(parts[3]))
            return datetime.timezone(-offset if parts[1] == "-" else offset)
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return _UTC


def from_nanoseconds(times: Sequence[int], are_dates: bool) -> NDArray[Any]:
    """Stored dates or durations, in the coarsest unit that holds them all, or `OverflowError`."""
    common = math.gcd(*times)
    unit, size = next((unit, size) for unit, size in _STORED_UNITS.items() if common % size == 0)
    ticks = np.array([time // size for time in times], np.int64)
    return ticks.view(f"{'M' if are_dates else 'm'}8[{unit}]")
