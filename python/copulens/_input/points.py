"""Values that go with the columns of another input: points of evaluation, and bandwidths."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Data, Floats, Label
from .arrays import as_array
from .column import Column
from .containers import in_memory, is_flat, is_table
from .kinds import like
from .names import by_column, in_order_if_named, point_as_table, select_columns
from .numbers import read_constants, read_numbers
from .rows import check_lengths
from .scales import Scale
from .sources import read_column, read_columns


def read_points(
    data: Data, argument: str, variables: list[Label] | None = None
) -> tuple[Floats, bool]:
    """Rows of coordinates, none of them missing, and whether they were given as one point."""
    data = in_memory(data)
    is_single = is_flat(data)
    if variables is not None:
        data = point_as_table(data, variables)
    numbers = read_numbers(data, argument, ordinal=False)
    if missing := numbers.missing_rows():
        raise ValueError(f"{missing[1]} has missing values (NaN or null); drop those rows")
    if variables is not None and is_table(data):
        numbers = in_order_if_named(numbers, variables, "x")
    return numbers.values.T if is_flat(data) else numbers.values, is_single


def read_new_rows(
    data: Data, argument: str, names: list[Label], source: str, needed: list[int] | None = None
) -> list[Column]:
    """The columns `names` of `source`, or those at the positions `needed`, with nothing missing.

    Labels are matched. A plain vector is many values of one column, or one row of several.
    Text stays text, since it may be a level; `like` reads it as its column was read.
    """
    data = point_as_table(data, names)
    if not is_table(data):
        if getattr(data, "shape", None) == ():
            data = np.reshape(data, 1)
        elif not (hasattr(data, "__len__") and not isinstance(data, str | bytes)):
            data = [data]
        if len(names) > 1 and (array := as_array(data, argument)).ndim == 1:
            data = array[None]
    columns = select_columns(data, argument, names, source, needed, as_text=True)
    check_lengths(columns)
    for column in columns:
        if column.missing.any():
            raise ValueError(f"{column.title} has missing values; drop those rows")
    return columns


def read_at(at: Data, z: list[Column], *, is_named: bool) -> list[Column]:
    """The points at which to estimate, as one column per covariate."""
    names = [column.label for column in z]
    if (
        not is_named
        and len(z) == 1
        and is_table(at)
        and len(read_columns(at, "at", as_text=True)) == 1
    ):
        # A lone column needs no name to be matched.
        at = {names[0]: at}
    points = read_new_rows(at, "at", names, "z")
    return [like(own, column) for own, column in zip(z, points, strict=True)]


def read_widths(widths: Data, argument: str, covariates: list[Label]) -> Floats | None:
    """None, one number, or one per covariate."""
    if widths is None:
        return None
    if isinstance(widths, bool):
        raise TypeError(f"{argument} must be a number, but is {widths}")
    values = np.atleast_1d(read_constants(by_column(widths, argument, covariates, "z"), argument))
    if values.ndim != 1:
        raise ValueError(f"{argument} must be one number, or one per column of z")
    return values


def read_bandwidths(widths: Data, scales: Sequence[Scale]) -> Floats | None:
    """`read_widths` in the units of the covariates, where a duration counts in days."""
    names = [scale.label for scale in scales]
    given = by_column(widths, "bandwidth", names, "z")
    is_vector = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1
    cells = list(given) if is_vector else [given]
    if not any(map(_is_duration, cells)):
        return read_widths(given, "bandwidth", names)
    for cell, scale in zip(cells * len(scales) if len(cells) == 1 else cells, scales, strict=False):
        if _is_duration(cell) and not scale.is_time:
            raise TypeError(
                f"bandwidth is a duration for {scale.sample.title}, which holds numbers; give a "
                "number for it, as in a dict with one bandwidth per column"
            )
    in_days = [read_column([c], "bandwidth").amounts()[0] if _is_duration(c) else c for c in cells]
    return read_widths(in_days, "bandwidth", names)


def _is_duration(value: Any) -> bool:
    return isinstance(value, datetime.timedelta | np.timedelta64)
