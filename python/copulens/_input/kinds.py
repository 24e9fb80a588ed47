"""Compares new values of a covariate with those from which a model was estimated."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .column import Column, fits_floats
from .objects import exact_numbers
from .text import spelled
from .times import check_one_unit


def kind_of(column: Column) -> str:
    """What the column holds, in the words of a message."""
    if column.levels is not None:
        return "labels"
    return {"M": "dates", "m": "durations"}.get(column.values.dtype.kind, "numbers")


def like(own: Column, new: Column) -> Column:
    """Complete new values of the column `own`, with their text read as that was, and checked."""
    if own.levels is not None:
        return new
    new = spelled(new, categories=False)
    if new.missing.any():
        raise ValueError(f"{new.title} has missing values; drop those rows")
    check_same_kind(own, new)
    return new


def check_same_kind(own: Column, new: Column) -> None:
    """Refuse new values that have no place on the scale of `own`. Any value can be a level."""
    if own.levels is not None or new.missing.all():
        return
    if kind_of(own) != kind_of(new):
        given = "text; convert it first" if new.is_text else kind_of(new)
        alike = "in the data" if own.title == new.title else f"{own.title} does"
        raise TypeError(f"{new.title} must hold {kind_of(own)}, as {alike}, but holds {given}")
    check_same_zoning(own.is_zoned, own.title, new)
    check_same_calendar(own.calendar, own.title, new)


def check_same_calendar(calendar: str | None, title: str, new: Column) -> None:
    if calendar != new.calendar and not new.missing.all():
        own, other = (f"{name!r}" if name else "of NumPy" for name in (calendar, new.calendar))
        raise TypeError(
            f"{title} has dates in the calendar {own}, but {new.title} in the calendar {other}; "
            "convert them to one"
        )


def check_same_zoning(is_zoned: bool, title: str, new: Column) -> None:
    """A time without a zone could be any of the day's moments, so it cannot meet a zoned one."""
    if is_zoned != new.is_zoned and not new.missing.all():
        zoned, naive = (title, new.title) if is_zoned else (new.title, title)
        raise TypeError(
            f"{zoned} has a time zone, but {naive} has none; give a zone to both or to neither"
        )


def joined_values(own: Column, new: Column) -> NDArray[Any]:
    """The values of two columns of one kind, end to end, in a dtype that keeps their order."""
    parts = [own.values, new.values]
    if not len(new):
        return own.values
    if own.values.dtype.kind in "mM":
        check_one_unit(parts, f"{new.title}, with {own.title},")
    elif np.result_type(*parts).kind == "f" and not all(map(fits_floats, parts)):
        return exact_numbers([*own.values.tolist(), *new.values.tolist()])
    return np.concatenate(parts)
