"""Dates and times of day as people and spreadsheets write them.

pandas and dateutil guess between day and month, value by value, and neither is required.
"""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_COMPACT_CLOCK = (
    r"(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
)
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
)
_ZONE = r"\s*(?P<zone>z|utc|gmt)?(?P<offset>[-+]\d\d(?::?\d\d)?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_YEAR, _DAY = r"(?P<year>\d{4})", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_ANY_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_MONTH, _NAME = r"(?P<month>\d\d?)", r"(?P<name>[^\W\d_]{3,10})"
_ENGLISH = rf"(?P<name>(?:{'|'.join(name[:3] for name in MONTHS)})[a-z]*)"
LIKELY_YEAR, MM, DD = r"(?:1[89]|2[01])\d\d", "(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_COMPACT = rf"(?P<year>{LIKELY_YEAR})(?P<month>{MM})(?P<day>{DD})"
_GAP = r"[-/.,\s]*"
_FORMS = [
    re.compile(rf"{_WEEKDAY}{form}(?:(?:t|,?\s+(?:at\s+)?){_CLOCK}{_ZONE})?", re.IGNORECASE)
    for form in (
        rf"{_YEAR}[-/._年]\s?{_MONTH}[-/._月]\s?{_DAY}日?",
        rf"{_DAY}\.\s?{_MONTH}\.\s?{_YEAR}",  # With points, the day comes first everywhere.
        rf"(?P<first>\d\d?)[-/](?P<next>\d\d?)[-/]{_ANY_YEAR}",
        r"(?P<first>\d\d)\.(?P<next>\d\d)\.(?P<year>\d\d)",
        rf"(?P<first>{DD}) (?P<next>{DD}) (?P<year>{LIKELY_YEAR})",
        rf"(?P<year>{LIKELY_YEAR}) (?P<month>{MM}) (?P<day>{DD})",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_DAY}{_GAP}{_ENGLISH}{_GAP}{_ANY_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-/.,\s]+{_YEAR}",
        rf"{_YEAR}{_GAP}{_ENGLISH}(?:{_GAP}{_DAY})?",
        rf"{_ENGLISH}{_GAP}{_ANY_YEAR}",
        rf"{_YEAR}[-/m年](?P<month>0?[1-9]|1[0-2])月?",
        rf"(?P<month>0?[1-9]|1[0-2])[-/]{_YEAR}",
        rf"{_YEAR}[-\s]?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[-/\s]?{_YEAR}",
        rf"(?P<quarter>[1-4])q[-/\s]?{_YEAR}",
        rf"(?P<year>{LIKELY_YEAR})[-\s]?h(?P<semester>[12])",
        rf"h(?P<semester>[12])[-/\s](?P<year>{LIKELY_YEAR})",
        rf"{_YEAR}-?w(?P<week>\d\d)(?:-?(?P<weekday>[1-7]))?",
        _COMPACT,
    )
]
# ISO 8601's basic form, and the form of C's ctime.
_FORMS += [
    re.compile(rf"{_COMPACT}[t_ ]{_COMPACT_CLOCK}{_ZONE}", re.IGNORECASE),
    re.compile(rf"{_WEEKDAY}{_ENGLISH}\s+{_DAY}\s+{_CLOCK}{_ZONE}\s+{_YEAR}", re.IGNORECASE),
]
_TIME_OF_DAY = re.compile(_CLOCK, re.IGNORECASE)
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?")
_LIKE_DATE = re.compile(r".*(\d{4}[-/]\d\d?[-/]\d|\d[-/.]\d\d?[-/.]\d{4}|\d:\d\d:\d\d).*")
_ELAPSED = re.compile(r"-?\d+ days?,?( .*)?|-?\d+:\d\d(:[\d.]+)?")

Fields = dict[str, Any]


def is_date(text: str) -> bool:
    return _PLAIN_ISO.fullmatch(text) is not None or _fields(text) is not None


def is_like_date(text: str) -> bool:
    """Also true of a date or a time among other words."""
    return is_date(text) or _LIKE_DATE.fullmatch(text) is not None


def is_elapsed_time(text: str) -> bool:
    return _ELAPSED.fullmatch(text) is not None


def is_time_of_day(text: str) -> bool:
    parts = _TIME_OF_DAY.fullmatch(text)
    return parts is not None and int(parts["hour"]) < 24 and int(parts["minute"]) < 60


def read_times_of_day(texts: Sequence[str]) -> NDArray[Any]:
    """The times since midnight of texts that are all times of day."""
    matches = filter(None, map(_TIME_OF_DAY.fullmatch, texts))
    return np.array([_nanoseconds(parts.groupdict()) for parts in matches], "m8[ns]")


def read_dates(
    texts: Sequence[str], day_first: bool | None
) -> tuple[NDArray[Any], datetime.tzinfo | None, bool | None]:
    """The values of texts that are all dates, in UTC if they have a zone; and that zone.

    `day_first` decides where the day or the month could come first, and is given back as these
    texts settle it. A `ValueError` says why they are ambiguous or impossible.
    """
    if all(map(_PLAIN_ISO.fullmatch, texts)):
        try:
            found = np.array(texts, "M8")
            dtype = (
                found.dtype if found.dtype == "M8[D]" else np.promote_types(found.dtype, "M8[s]")
            )
            return found.astype(dtype, copy=False), None, None
        except ValueError:
            pass  # The slower way names the impossible date.
    fields = [_fields(text) or {} for text in texts]
    days, day_first = _days(texts, fields, day_first)
    if not any(own["hour"] for own in fields):
        return days, None, day_first
    offsets = [_offset(own) for own in fields]
    known = [offset for offset in offsets if offset is not None]
    if 0 < len(known) < len(offsets):
        raise ValueError(f"{texts[offsets.index(None)]!r} has no time zone, and others have one")
    spans = np.array([_nanoseconds(own) for own in fields]) - 60 * 10**9 * np.array(known or [0])
    unit = next(
        u for u, size in (("s", 10**9), ("us", 10**3), ("ns", 1)) if not (spans % size).any()
    )
    if (days.astype(f"M8[{unit}]").astype("M8[D]") != days).any():
        raise ValueError("nanoseconds reach only from the year 1678 to 2261")
    # At the greatest offset, summer's, a midnight stays on its date all year.
    zone = datetime.timezone(datetime.timedelta(minutes=max(known))) if known else None
    return days + spans.astype("m8[ns]").astype(f"m8[{unit}]"), zone, day_first


def _fields(text: str) -> Fields | None:
    parts = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if parts is None:
        return None
    fields = parts.groupdict()
    is_word = fields.get("name") and not fields.get("day") and _month_of(fields["name"]) is None
    return None if is_word else fields


def _month_of(name: str) -> int | None:
    return next((1 + at for at, own in enumerate(MONTHS) if own.startswith(name.lower())), None)


def _days(
    texts: Sequence[str], fields: Sequence[Fields], day_first: bool | None
) -> tuple[NDArray[Any], bool | None]:
    """The day and the month have one order in a column: the only one that fits all its dates."""
    readings, faults = {}, []
    for is_day_first in (True, False) if any("first" in own for own in fields) else (None,):
        dates: list[datetime.date] = []
        try:
            for own in fields:
                dates.append(_date(own, is_day_first))
            readings[is_day_first] = dates
        except ValueError as error:
            faults.append((len(dates), f"{texts[len(dates)]!r} cannot be read: {error}"))
    if not readings:
        raise ValueError(max(faults)[1])
    if len(readings) == 1:
        (day_first,) = readings
    elif day_first is None:
        for text, one, other in zip(texts, readings[True], readings[False], strict=True):
            if one != other:
                raise ValueError(f"{text!r} could be {one} or {other}")
    return np.array(readings.get(day_first) or readings[True], "M8[D]"), day_first


def _date(fields: Fields, is_day_first: bool | None) -> datetime.date:
    if len(fields["year"]) < 4:
        raise ValueError("its year has no century")
    year, month, day = int(fields["year"]), fields.get("month"), fields.get("day") or 1
    if "week" in fields:
        return datetime.date.fromisocalendar(year, int(fields["week"]), int(fields["weekday"] or 1))
    if "first" in fields:
        day, month = (fields["first"], fields["next"])[:: 1 if is_day_first else -1]
    elif "quarter" in fields:
        month = 3 * int(fields["quarter"]) - 2
    elif "semester" in fields:
        month = 6 * int(fields["semester"]) - 5
    elif "name" in fields and (month := _month_of(fields["name"])) is None:
        raise ValueError("its month has no English name")
    return datetime.date(year, int(month or 0), int(day))


def _nanoseconds(fields: Fields) -> int:
    hour, minute, second = (int(fields[name] or 0) for name in ("hour", "minute", "second"))
    if hour > (12 if fields.get("half") else 24) or minute > 59 or second > 60:
        raise ValueError(f"{hour}:{minute:02}:{second:02} is no time of day")
    if fields.get("half"):
        hour = hour % 12 + 12 * (fields["half"].lower() == "p")
    return ((hour * 60 + minute) * 60 + second) * 10**9 + int(f"{fields['fraction'] or '':0<9}")


def _offset(fields: Fields) -> int | None:
    """The minutes ahead of UTC."""
    if not (offset := fields["offset"]):
        return 0 if fields["zone"] else None
    minutes = 60 * int(offset[1:3]) + int(offset[3:].lstrip(":") or 0)
    return -minutes if offset[0] == "-" else minutes
