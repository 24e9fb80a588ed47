"""Columns of Python objects: numbers, times or labels, with any marker for a missing value."""

import datetime
import sys
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Label, Mask
from . import clocks, times
from .column import Column, title_of


def _is_missing(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    if value is None or value is np.ma.masked or (pandas and value is pandas.NA):
        return True
    if isinstance(value, Decimal):
        return value.is_nan()
    is_scalar = isinstance(value, Real | datetime.date | np.datetime64 | np.timedelta64)
    return is_scalar and bool(value != value)


def object_column(argument: str, name: Label, values: NDArray[Any], masked: Mask) -> Column:
    missing = masked | np.fromiter(map(_is_missing, values), bool, len(values))
    present, title = values[~missing].tolist(), title_of(argument, name)
    kinds, pandas = set(map(type, present)), sys.modules.get("pandas")

    def all_are(*wanted: type) -> bool:
        return bool(kinds) and all(issubclass(kind, wanted) for kind in kinds)

    def column(found: NDArray[Any], **details: Any) -> Column:
        filled = np.zeros(len(values), found.dtype)
        filled[~missing] = found
        return Column(argument, name, filled, missing, **details)

    if all_are(datetime.date, np.datetime64):
        return column(times.moments(present, title), zone=times.zone_of(present, title))
    if (cftime := sys.modules.get("cftime")) and all_are(cftime.datetime):
        calendar = clocks.calendar_of(present, title)
        as_labels = partial(clocks.in_calendar, calendar)
        return column(clocks.from_calendar(present), calendar=calendar, as_labels=as_labels)
    if all_are(datetime.timedelta, np.timedelta64):
        return column(times.durations(present, title))
    if all_are(datetime.time):
        spans, zone = times.since_midnight(present), times.zone_of(present, title)
        return column(spans, zone=zone, as_labels=times.times_of_day)
    if pandas and all_are(pandas.Period):
        starts = times.period_starts(present, title)
        return column(starts, as_labels=partial(times.periods_from, present[0].freq))
    if not kinds or all_are(Real, Decimal, np.bool_):
        numbers = [v.item() if isinstance(v, np.generic) else v for v in present]
        return column(exact_numbers(numbers))
    try:
        levels = sorted_labels(set(present))
    except TypeError:
        raise TypeError(
            f"{title} holds lists or arrays; pass one number or label per cell"
        ) from None
    code = {level: position for position, level in enumerate(levels)}
    codes = np.array([code[value] for value in present], np.int64)
    is_ordered = pandas is not None and all_are(pandas.Interval)
    return column(codes, levels=levels, is_ordered=is_ordered, is_text=not is_ordered)


def sorted_labels(labels: set[Any]) -> list[Label]:
    plain = [label.item() if isinstance(label, np.str_) else label for label in labels]
    try:
        return sorted(plain)
    except TypeError:
        return sorted(plain, key=lambda label: (type(label).__name__, str(label)))


def exact_numbers(numbers: list[Any]) -> NDArray[Any]:
    """A native array if that merges no two values, and else the objects themselves."""
    found = np.array(numbers)
    if found.dtype.kind in "biu" or not numbers:
        return found
    if all(isinstance(number, int) and 0 <= number < 2**64 for number in numbers):
        return np.array(numbers, np.uint64)
    try:
        floats = np.array(numbers, np.float64)
    except OverflowError:
        return np.array(numbers, object)
    return floats if len(np.unique(floats)) == len(set(numbers)) else np.array(numbers, object)
