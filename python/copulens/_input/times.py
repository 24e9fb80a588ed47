"""Python's and pandas' objects for time, as NumPy dates and durations."""

import datetime
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Label
from .clocks import standard_zone

_MIDNIGHT = datetime.datetime(2000, 1, 1)


def zone_of(values: Sequence[Any], title: str) -> datetime.tzinfo | None:
    """The zone of the first time. Times with and without a zone have no order, and are refused."""
    found = {getattr(value, "tzinfo", None) is not None for value in values}
    if len(found) > 1:
        raise TypeError(f"{title} has times with and without a time zone; give them all a zone")
    zone = getattr(values[0], "tzinfo", None)
    return None if zone is None else standard_zone(zone)


def moments(values: Sequence[Any], title: str) -> NDArray[Any]:
    """Dates and times, those with a zone in UTC."""
    return _in_one_unit([_moment(value) for value in values], title)


def durations(values: Sequence[Any], title: str) -> NDArray[Any]:
    return _in_one_unit([np.timedelta64(_unwrap(value)) for value in values], title)


def since_midnight(times: Sequence[datetime.time]) -> NDArray[Any]:
    """Times of day as durations, less any fixed offset from UTC."""
    spans = [
        datetime.datetime.combine(_MIDNIGHT, time, None)
        - _MIDNIGHT
        - (time.utcoffset() or datetime.timedelta())
        for time in times
    ]
    return np.array(spans, "m8[us]")


def times_of_day(spans: NDArray[Any]) -> list[Label]:
    """The inverse of `since_midnight`."""
    return [(_MIDNIGHT + span).time() for span in spans.astype("m8[us]").tolist()]


def period_starts(periods: Sequence[Any], title: str) -> NDArray[Any]:
    if len({period.freqstr for period in periods}) > 1:
        raise TypeError(f"{title} has periods of several frequencies; convert them to one")
    return starts_of(sys.modules["pandas"].PeriodIndex(periods))


def starts_of(periods: Any) -> NDArray[Any]:
    """The starts of a pandas `PeriodIndex`, in seconds if they lie beyond nanoseconds."""
    seconds: NDArray[Any] = periods.asfreq("s", "start").asi8.view("M8[s]")
    if (seconds.astype("M8[ns]").astype("M8[s]") != seconds)[~np.isnat(seconds)].any():
        return seconds
    return np.asarray(periods.to_timestamp())


def periods_from(frequency: Any, starts: NDArray[Any]) -> list[Label]:
    """The inverse of `period_starts`."""
    unit = np.datetime_data(starts.dtype)[0]
    period = sys.modules["pandas"].Period
    ticks = starts.view(np.int64).tolist()
    return [period(ordinal=tick, freq=unit).asfreq(frequency) for tick in ticks]


def _unwrap(value: Any) -> Any:
    """NumPy would cut the nanoseconds off pandas' scalars."""
    return value.to_numpy() if hasattr(value, "to_numpy") else value


def _moment(value: Any) -> np.datetime64:
    value = _unwrap(value)
    if getattr(value, "tzinfo", None) is not None:
        # In UTC, Python's first and last days may lie outside its range.
        local = np.datetime64(value.replace(tzinfo=None))
        value = local - np.timedelta64(value.utcoffset())
    return np.datetime64(value)


def _in_one_unit(scalars: list[Any], title: str) -> NDArray[Any]:
    units = {scalar.dtype for scalar in scalars}
    if len(units) > 1:
        alike = [np.array([s for s in scalars if s.dtype == unit]) for unit in units]
        check_one_unit(alike, title)
    return np.array(scalars)


def check_one_unit(arrays: Sequence[NDArray[Any]], title: str) -> None:
    """NumPy wraps around, without a word, a time that the finest of the units cannot hold."""
    try:
        finest = np.result_type(*arrays)
        fits = all((own.astype(finest).astype(own.dtype) == own).all() for own in arrays)
    except (TypeError, OverflowError):
        fits = False
    if not fits:
        units = sorted({str(own.dtype) for own in arrays})
        raise ValueError(f"{title} has times in {units} that no one unit holds; use the coarsest")
