"""Columns of Python objects: numbers, dates or labels, with any marker for a gap."""

import datetime
import sys
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Label, Mask
from .column import Column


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
    present = values[~missing].tolist()
    kinds = set(map(type, present))

    def all_are(*wanted: type) -> bool:
        return all(issubclass(kind, wanted) for kind in kinds)

    def column(found: NDArray[Any], **details: Any) -> Column:
        filled = np.zeros(len(values), found.dtype)
        filled[~missing] = found
        return Column(argument, name, filled, missing, **details)

    if kinds and all_are(datetime.date, np.datetime64):
        return column(np.array([_moment(value) for value in present]))
    if kinds and all_are(datetime.timedelta, np.timedelta64):
        return column(np.array([np.timedelta64(_unwrap(value)) for value in present]))
    if all_are(Real, Decimal, np.bool_):
        return column(_numbers([v.item() if isinstance(v, np.generic) else v for v in present]))
    try:
        levels = sorted_labels(set(present))
    except TypeError:
        title = column(np.zeros(len(present))).title
        raise TypeError(f"{title} holds lists or arrays; pass one number or label a cell") from None
    code = {level: position for position, level in enumerate(levels)}
    return column(np.array([code[v] for v in present], np.int64), levels=levels, is_text=True)


def sorted_labels(labels: set[Any]) -> list[Label]:
    plain = [label.item() if isinstance(label, np.str_) else label for label in labels]
    try:
        return sorted(plain)
    except TypeError:
        return sorted(plain, key=lambda label: (type(label).__name__, str(label)))


def _unwrap(value: Any) -> Any:
    """NumPy would cut the nanoseconds off pandas' scalars."""
    return value.to_numpy() if hasattr(value, "to_numpy") else value


def _moment(value: Any) -> np.datetime64:
    value = _unwrap(value)
    if getattr(value, "tzinfo", None) is not None:
        value = value.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    return np.datetime64(value)


def _numbers(numbers: list[Any]) -> NDArray[Any]:
    """A native array if that merges no two values, and else the objects themselves."""
    found = np.array(numbers)
    if found.dtype.kind in "biu" or not numbers:
        return found
    try:
        floats = np.array(numbers, np.float64)
    except OverflowError:
        return np.array(numbers, object)
    return floats if len(np.unique(floats)) == len(set(numbers)) else np.array(numbers, object)
