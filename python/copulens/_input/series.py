"""Tables whose rows are points in time."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from .._errors import warn
from .._types import Data, Rows
from .column import Column
from .containers import is_multi_index, library_of, row_labels
from .date_likeness import look_like_dates
from .numbers import Numbers, read_numbers
from .sources import read_column
from .text import spelled
from .text_dates import LIKELY_YEAR, is_date, is_like_date, is_time_of_day
from .times import periods_from

# Numbers from here up may be years, however many rows there are.
_FIRST_YEAR = 1000
_CONVERT = (
    "convert it to numbers, to dates with pandas.to_datetime and its format, or to durations with "
    "pandas.to_timedelta"
)


def read_series(x: Data, argument: str = "x", *, ordinal: bool = True) -> Numbers:
    """The variables of `x`. Dates beside numbers are refused, since they are meant as the times."""
    return read_numbers(x, argument, ordinal=ordinal, is_series=True)


def read_times(
    x: Data, times: Data, argument: str = "x", day_first: bool | None = None
) -> Column | None:
    """The argument `times`, or else the times in the index of `x`, or else None.

    Its `labels_at`, `index` and `wall_clock` give them back in their own zone or calendar.
    `day_first` is that of `spelled`.
    """
    if times is None:
        found = time_index(x, argument, day_first)
        return None if found is None else found[0]
    if isinstance(times, str):
        raise TypeError("times must hold one time per row; pass the column, not its name")
    column = _read(times, "times", day_first)
    if column.is_text and column.levels:
        raise TypeError(f"times holds text or objects such as {column.levels[0]!r}; {_CONVERT}")
    return column


def time_index(
    x: Data, argument: str = "x", day_first: bool | None = None
) -> tuple[Column, Data] | None:
    """The index of `x` or its one level that holds times, read and as given; else None."""
    if (index := index_of(x)) is None:
        return None
    levels = map(index.get_level_values, range(index.nlevels)) if is_multi_index(index) else [index]
    title = f"the index of {argument}"
    columns = [(_read(level, title, day_first, is_index=True), level) for level in levels]
    found = [(column, level) for column, level in columns if _holds_times(column)]
    if len(found) > 1:
        raise ValueError(f"{title} has several levels of times; pass one of them as times")
    if found:
        return replace(found[0][0], argument="times"), found[0][1]
    labels = (_texts(column) for column, _ in columns)
    if dates := next((own for own in labels if own and look_like_dates(own)), None):
        warn(
            f"{title} looks like times, such as {dates[0]!r}, but their format is not certain, so "
            f"the rows are taken as they lie; {_CONVERT}"
        )
    elif _runs_backwards([column for column, _ in columns]):
        warn(
            f"{title} decreases, as if the newest row came first, but holds no dates, so the rows "
            "are taken as they lie; sort by it, or pass times as numbers or dates"
        )
    return None


def _read(data: Data, argument: str, day_first: bool | None, *, is_index: bool = False) -> Column:
    """Dates as text are dates even in a category. An index of other text stays as it is."""
    column = read_column(data, argument, as_text=True)
    if is_index:
        column = replace(column, name=None)
    if column.levels and (not column.is_ordered or _are_dates_by_alphabet(_texts(column))):
        some = [str(label).strip() for label in column.levels[:: len(column.levels) // 20 + 1]]
        are_times = 2 * sum(is_like_date(text) or is_time_of_day(text) for text in some) > len(some)
        if are_times or (not is_index and (column.is_text or look_like_dates(_texts(column)))):
            text = replace(column, is_text=True, is_ordered=False)
            column = spelled(text, categories=False, day_first=day_first)
        if are_times and column.is_text:
            raise TypeError(
                f"{column.title} holds times as text, such as {some[0]!r}, but not all can be "
                f"read; {_CONVERT}"
            )
    frequency = getattr(getattr(data, "dtype", None), "freq", None)
    return replace(column, as_labels=partial(periods_from, frequency)) if frequency else column


def _texts(column: Column) -> list[str]:
    return [str(label).strip() for label in column.levels or ()]


def _are_dates_by_alphabet(levels: list[str]) -> bool:
    """pandas sorts the levels of an ordered category so, which is right only if years lead."""
    if levels != sorted(levels) or re.match(rf"{LIKELY_YEAR}(\D|\d*$)", levels[0]):
        return False
    return is_date(levels[0]) or look_like_dates(levels)


def _holds_times(column: Column) -> bool:
    return column.values.dtype.kind in "mM" or column.as_labels is not None


def _runs_backwards(levels: list[Column]) -> bool:
    """Whether an index falls, and could be years or dates, and not the numbers of the rows.

    It could be 20240131, "FY2024", "2024:1", or a level of years above one of months.
    """
    is_known = ~np.logical_or.reduce([level.missing for level in levels])
    ends = [_numbers_in(levels, np.flatnonzero(is_known)[end]) for end in (0, -1)[: is_known.sum()]]
    if len(ends) < 2 or not ends[0] > ends[1] >= [min(is_known.sum(), _FIRST_YEAR)]:
        return False
    keys = (_numbers_in(levels, row) for row in np.flatnonzero(is_known))
    return all(earlier >= later for earlier, later in pairwise(keys))


def _numbers_in(levels: list[Column], row: int | np.intp) -> list[float]:
    found: list[float] = []
    for level in levels:
        value = level.values[row]
        if level.levels is not None:
            found += map(float, re.findall(r"\d+", str(level.levels[value])))
        elif level.values.dtype.kind in "iuf":
            found.append(value)
    return found


def index_at(x: Data, rows: Rows) -> Data:
    """The labels of some rows of `x`, if it has any."""
    index = index_of(x)
    if index is None or isinstance(rows, slice):
        return index
    return (index if hasattr(index, "shape") else np.fromiter(index, object))[rows]


def index_of(x: Data) -> Data:
    """The labels of the rows, or the index of the Series in a dict if they all have the same."""
    if not isinstance(x, Mapping) or library_of(x):
        return row_labels(x)
    indexes = [index for index in map(row_labels, x.values()) if hasattr(index, "equals")]
    return indexes[0] if indexes and all(map(indexes[0].equals, indexes[1:])) else None
