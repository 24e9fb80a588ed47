"""Warns where the indexes of a call's inputs disagree, since rows are matched by position."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._errors import warn
from .._types import Data
from .column import title_of
from .containers import column_labels, is_flat, is_multi_index, library_of, row_labels

ROW_ARGUMENTS = frozenset(
    {"x", "y", "z", "u", "returns", "reference", "rows", "design", "given", "times"}
    | {"groups", "units", "paired", "weights", "censored", "volatility", "values", "shortfalls"}
)
"""The names that public functions give to arguments with one entry per row."""
# A list of Series is a list of keys in these arguments, and a list of rows in all others.
_KEYS = ("groups", "units")


def check_indexes(arguments: Mapping[str, Data]) -> None:
    """One warning, if two inputs of one length label their rows differently."""
    if "pandas" not in sys.modules:
        return
    indexed = [found for item in arguments.items() for found in _indexes(*item)]
    # Columns of one table share their index, which `is_` sees without comparing labels.
    if all(index.is_(indexed[0][1]) for _, index in indexed[1:]):
        return
    first = next(iter(arguments.values()))
    # An index that only counts its rows agrees with both of two others that may not agree.
    indexed.sort(key=lambda found: _counts_rows(found[1]))
    (title, index), *others = indexed
    for other_title, other in others:
        row = _first_difference(index, other)
        if row is not None and not (_names_columns(first, index) or _names_columns(first, other)):
            _warn_of(title, index, other_title, other, row)
            return


def check_paired(samples: Mapping[str, Data]) -> None:
    """Warn if paired samples share row labels, but not row by row.

    Those that share none, such as two parts of one long table, say nothing of their pairs.
    """
    indexed = [found for item in samples.items() for found in _indexes(*item)]
    indexed.sort(key=lambda found: _counts_rows(found[1]))
    for title, index in indexed[1:]:
        row = _first_difference(indexed[0][1], index)
        if row is not None and index.to_flat_index().isin(indexed[0][1].to_flat_index()).any():
            _warn_of(*indexed[0], title, index, row)
            return


def _warn_of(title: str, index: Any, other_title: str, other: Any, row: int) -> None:
    own, theirs = (labels[row : row + 1].tolist()[0] for labels in (index, other))
    warn(
        f"the indexes of {title} and {other_title} disagree, first in row {row} ({own!r} and "
        f"{theirs!r}), but rows are matched by position; align them with .loc, or pass "
        ".to_numpy() if their order is right"
    )


def _indexes(argument: str, data: Data) -> Iterator[tuple[str, Any]]:
    if isinstance(data, Mapping) and not library_of(data):
        parts = [(title_of(argument, name), own) for name, own in data.items() if _is_column(own)]
    elif isinstance(data, list | tuple):
        are_keys = argument in _KEYS and len(data) > 0 and not np.isscalar(data[0])
        keys = enumerate(data) if are_keys else ()
        parts = [(f"{argument}[{position}]", own) for position, own in keys if _is_column(own)]
    else:
        parts = [(argument, data)]
    for title, part in parts:
        if (labels := row_labels(part)) is not None and "pandas" in sys.modules:
            yield (
                title,
                labels if hasattr(labels, "equals") else sys.modules["pandas"].Index(labels),
            )


def _is_column(data: Data) -> bool:
    return bool(library_of(data) or hasattr(data, "row_labels")) and is_flat(data)


def _counts_rows(index: Any) -> bool:
    """Whether it is the index that pandas makes up."""
    if index.dtype.kind not in "iu":
        return False
    return bool(index.equals(sys.modules["pandas"].RangeIndex(len(index))))


def _names_columns(table: Data, index: Any) -> bool:
    """A vector that goes with the columns of a square table has nothing to say of its rows."""
    names = column_labels(table)
    return names is not None and len(names) == len(index) and {*names} == {*index}


def _first_difference(index: Any, other: Any) -> int | None:
    """The first row that two indexes label differently. Unequal lengths are refused elsewhere."""
    if len(index) != len(other) or index.equals(other):
        return None
    for plain, rich in (index, other), (other, index):
        if _counts_rows(plain) and rich.dtype.kind not in "iuf":
            return None
        if is_multi_index(rich) and not is_multi_index(plain):
            levels = map(rich.get_level_values, range(rich.nlevels))
            return 0 if all(_first_difference(plain, own) is not None for own in levels) else None
    differs = np.flatnonzero(_cells(index) != _cells(other))
    differs = differs[~(index.to_flat_index().isna() & other.to_flat_index().isna())[differs]]
    return int(differs[0]) if len(differs) else None


def _cells(index: Any) -> Any:
    """The labels as objects, so that one moment in two zones or units is equal."""
    flat = index.to_flat_index()
    return np.where(flat.isna(), None, flat.to_numpy(object))
