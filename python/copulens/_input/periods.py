"""The option `period`: the length of a season, in rows or as a duration."""

import datetime
import re
from numbers import Real
from typing import Any

import numpy as np

from .._types import Data
from .column import Column

_TEXT = re.compile(r"\s*(\d+\.?\d*|\.\d+)?\s*([A-Za-z]+)(?:-[A-Z]{3})?\s*")
# The spellings of pandas and polars, and plain words. "m" is left out: it means two things.
_YEARS = dict.fromkeys(["Y", "y", "A", "YS", "YE", "year"], 1.0)
_YEARS |= dict.fromkeys(["Q", "q", "QS", "QE", "quarter"], 1 / 4)
_YEARS |= dict.fromkeys(["M", "MS", "ME", "mo", "month"], 1 / 12)
_DAYS = dict.fromkeys(["W", "w", "week"], 7.0) | dict.fromkeys(["D", "d", "day"], 1.0)
_DAYS |= dict.fromkeys(["h", "H", "hour"], 1 / 24) | dict.fromkeys(["min", "minute"], 1 / 1440)
_DAYS |= dict.fromkeys(["s", "second"], 1 / 86_400) | {"ms": 1 / 86_400e3}


def read_periods(period: Data, times: Column | None) -> list[tuple[float, bool]]:
    """The length of each season, and whether that is in days and not in rows."""
    several = period if isinstance(period, list | tuple) else [period] * (period is not None)
    return [_read(one, times) for one in several]


def local_days(times: Column) -> Any:
    """Times in days on their own wall clock, so that noon stays noon in summer."""
    clock = times.wall_clock()
    return (clock if clock.dtype.kind == "m" else clock - np.datetime64(0, "D")) / np.timedelta64(
        1, "D"
    )


def _read(period: Any, times: Column | None) -> tuple[float, bool]:
    if isinstance(period, Real) and not isinstance(period, bool | np.timedelta64):
        return float(period), False
    days = _in_days(period, 365.2425 if times is None else times.days_per_year)
    if times is None or times.values.dtype.kind not in "mM":
        raise TypeError(
            f"period is the duration {period!r}, but there are no dates; pass times, or give "
            "period as a number of rows"
        )
    return days, True


def _in_days(period: Any, year: float) -> float:
    if hasattr(period, "freqstr") and not hasattr(period, "to_timestamp"):  # A pandas offset.
        parts = {unit: n for unit, n in period.kwds.items() if unit.endswith("s")}
        texts = [f"{n * period.n}{unit}" for unit, n in parts.items()] or [period.freqstr]
        return sum(_in_days(text, year) for text in texts)
    if isinstance(period, datetime.timedelta):
        return period / datetime.timedelta(days=1)
    if isinstance(period, np.timedelta64):
        unit = np.datetime_data(period.dtype)[0]
        if unit in ("Y", "M"):
            return float(period.astype(np.int64)) * _YEARS[unit] * year
        return float(period / np.timedelta64(1, "D"))
    if isinstance(period, str) and (match := _TEXT.fullmatch(period)):
        unit = match[2].lower().removesuffix("s") if len(match[2]) > 3 else match[2]
        if unit in _YEARS or unit in _DAYS:
            return float(match[1] or 1) * (_DAYS[unit] if unit in _DAYS else _YEARS[unit] * year)
    raise (ValueError if isinstance(period, str) else TypeError)(
        "period must be a number of rows, a duration such as '1Y', '7D' or '24h', or a list of "
        f"them, but is {period!r}"
    )
