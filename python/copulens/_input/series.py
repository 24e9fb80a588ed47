"""Tables whose rows are points in time."""

import re
from collections.abc import Mapping

from .._types import Data
from .column import Column, title_of
from .containers import is_multi_index, library_of, row_labels
from .numbers import Numbers, read_numbers
from .sources import read_column

_DATE_AS_TEXT = re.compile(r"\d{4}[-/]\d\d?\b|\d\d?[-/.]\d\d?[-/.]\d\d")


def read_series(x: Data) -> Numbers:
    """The variables of `x`. Dates beside numbers are refused, since they are meant as the times."""
    numbers = read_numbers(x)
    if 0 < len(numbers.dates) < len(numbers.names):
        title = title_of("x", numbers.dates[0])
        raise TypeError(f"{title} holds dates; leave it out of x, and pass it as times")
    return numbers


def time_index(x: Data) -> tuple[Column, Data] | None:
    """The index of `x` or its one level that holds times, read and as given; else None."""
    index = _shared_index(x) if isinstance(x, Mapping) and not library_of(x) else row_labels(x)
    if index is None:
        return None
    levels = map(index.get_level_values, range(index.nlevels)) if is_multi_index(index) else [index]
    columns = [(read_column(level, "times"), level) for level in levels]
    found = [(column, level) for column, level in columns if _holds_times(column)]
    if len(found) > 1:
        raise ValueError("the index of x has several levels of times; pass one of them as times")
    for column, _ in [] if found else columns:
        if column.levels and all(_DATE_AS_TEXT.match(str(label)) for label in column.levels):
            raise TypeError(
                f"the index of x holds dates as text, such as {column.levels[0]!r}; convert it "
                "with pandas.to_datetime"
            )
    return found[0] if found else None


def _holds_times(column: Column) -> bool:
    return column.values.dtype.kind in "mM" or column.as_labels is not None


def _shared_index(columns: Mapping[Data, Data]) -> Data:
    """The index of a dict of pandas Series, if they all have the same."""
    first, *others = [row_labels(column) for column in columns.values()] or [None]
    return first if hasattr(first, "equals") and all(map(first.equals, others)) else None
