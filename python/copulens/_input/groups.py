"""Samples in groups, given by keys, by a list or dict of samples, or by a membership matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._labelled import LabelledArray
from .._types import Codes, Data, Floats, Label, Mask, Rows
from .column import Column
from .containers import is_flat, is_multi_index, is_table, library_of
from .indexes import check_paired
from .names import in_order
from .numbers import Numbers, read_numbers
from .rows import Part, check_lengths, complete_rows
from .sources import read_column, read_columns
from .sparse import SparseNumbers


@dataclass(frozen=True)
class Grouped:
    x: Numbers
    grouping: tuple[Codes, int] | Mask
    """What the core takes: codes and their number, or a rows-by-groups matrix."""
    labels: list[Label]
    units: Codes | None
    kept: Rows
    """The rows of the input that `nan_policy` left."""

    def members(self) -> list[NDArray[np.intp]]:
        """The rows of each group."""
        if not isinstance(self.grouping, tuple):
            return [np.flatnonzero(column) for column in self.grouping.T]
        codes, count = self.grouping
        ends = np.cumsum(np.bincount(codes, minlength=count))
        return np.split(np.argsort(codes, kind="stable"), ends[:-1])

    def with_values(self, values: Floats) -> "Grouped":
        return replace(self, x=replace(self.x, values=values))


def read_labels(data: Data, argument: str) -> Column:
    if isinstance(data, str):
        raise TypeError(f"{argument} must hold one label per row; pass the column, not its name")
    return _combined(_read_keys(data, argument))


def _read_keys(data: Data, argument: str) -> list[Column]:
    """Like `read_columns`, but a list of Series or arrays is a list of keys, as to `groupby`."""
    if _lists_keys(data):
        return [read_column(key, argument, as_text=True) for key in data]
    columns = read_columns(data, argument, as_text=True)
    if not columns:
        raise ValueError(f"{argument} has no columns")
    return columns


def _lists_keys(data: Data) -> bool:
    if not isinstance(data, list | tuple) or not data:
        return False
    # The rows of a matrix outnumber its columns, since every group needs several.
    return all(
        (library_of(key) or isinstance(key, np.ndarray)) and is_flat(key) and len(key) > len(data)
        for key in data
    )


def _combined(keys: list[Column]) -> Column:
    """One level, a tuple, for each combination of the keys that occurs."""
    if len(keys) == 1:
        return keys[0]
    check_lengths(keys)
    missing: Mask = np.logical_or.reduce([key.missing for key in keys])
    coded = [key.take(~missing).factorize() for key in keys]
    present = np.zeros(len(coded[0][0]), np.int64)
    for codes, labels in coded:
        _, first, present = np.unique(
            present * len(labels) + codes, return_index=True, return_inverse=True
        )
    levels: list[Label] = [tuple(labels[codes[row]] for codes, labels in coded) for row in first]
    values = np.zeros(len(missing), np.int64)
    values[~missing] = present
    return Column(keys[0].argument, None, values, missing, levels)


def _read_groups(groups: Data) -> list[Column]:
    """One column of labels, or the columns of a membership matrix."""
    if isinstance(groups, str) or is_multi_index(groups) or _lists_keys(groups):
        return [read_labels(groups, "groups")]
    columns = _read_keys(groups, "groups")
    if len(columns) == 1 or all(map(_is_boolean, columns)):
        return columns
    for column in columns:
        is_real = column.levels is None and column.values.dtype.kind == "f"
        if is_real and np.modf(column.values[~column.missing])[0].any() and not is_table(groups):
            raise ValueError(
                f"{column.title} is not boolean; groups must be one label per row, a table of "
                "keys, or a boolean matrix of rows by groups"
            )
    keys = _combined(columns)
    if len(keys.levels or ()) == len(keys) > 1:
        raise ValueError(
            "groups is a table that gives each row a group of its own; to compare two samples, "
            "pass them as x in one list or dict"
        )
    return [keys]


def _is_boolean(column: Column) -> bool:
    is_numeric = column.levels is None and column.values.dtype.kind in "biuf"
    return is_numeric and bool(np.isin(column.values[~column.missing], (0, 1)).all())


def read_units(units: Data, block_length: object) -> Column | None:
    if units is not None and block_length is not None:
        raise ValueError("units and block_length cannot be combined; pass one of them")
    return None if units is None else read_labels(units, "units")


def read_grouped(
    x: Data,
    groups: Data,
    nan_policy: str,
    units: Column | None = None,
    *,
    paired: object = False,
    allow_empty: bool = False,
    pairwise: bool = False,
    others: Sequence[Part | None] = (),
) -> Grouped:
    """If `paired` is true, the i-th rows of the groups are left out together.

    `allow_empty` and `pairwise` are those of `complete_rows`, and `others` further inputs by row.
    """
    is_stacked = groups is None
    if is_stacked:
        numbers, columns = _stack(x)
        if paired is True:
            check_paired({f"x[{label!r}]": x[label] for label in columns[0].levels or ()})
    else:
        read: Any = x if isinstance(x, Numbers | SparseNumbers) else read_numbers(x)
        numbers, columns = read, _read_groups(groups)
    kept = complete_rows(
        nan_policy, numbers, *columns, units, *others, allow_empty=allow_empty, pairwise=pairwise
    )
    if isinstance(paired, bool | np.bool_) and paired and not isinstance(kept, slice):
        kept = _whole_units(kept, _grouped(numbers, columns, is_stacked, None, _labelled(columns)))
    return _grouped(numbers, columns, is_stacked, units, kept)


def _labelled(columns: list[Column]) -> Rows:
    if any(column.missing.any() for column in columns):
        raise ValueError("groups has missing values, so its rows cannot be paired; fill them in")
    return slice(None)


def _whole_units(complete: NDArray[Any], data: Grouped) -> Mask:
    members = data.members()
    if len(sizes := {len(rows) for rows in members}) > 1:
        raise ValueError(f"paired needs groups of one size, but they have {sorted(sizes)} rows")
    units, kept = np.array(members), np.zeros_like(complete)
    kept[units] = complete[units].all(axis=0)
    return kept


def _grouped(
    numbers: Numbers, columns: list[Column], is_stacked: bool, units: Column | None, kept: Rows
) -> Grouped:
    columns = [column.take(kept) for column in columns]
    grouping: tuple[Codes, int] | Mask
    if len(columns) != 1:
        grouping = np.column_stack([column.values != 0 for column in columns])
        labels = [column.name for column in columns]
    else:
        # An empty sample stays a group, so that it is refused by name and not lost.
        codes, labels = (
            (columns[0].values, columns[0].levels or []) if is_stacked else columns[0].factorize()
        )
        grouping = (codes, len(labels))
    unit_codes = None if units is None else units.take(kept).factorize()[0]
    return Grouped(numbers.take(kept), grouping, labels, unit_codes, kept)


def _stack(x: Data) -> tuple[Numbers, list[Column]]:
    if not isinstance(x, Mapping | list | tuple) or not x:
        raise TypeError("groups is None, so x must be a list or dict of samples; or pass groups")
    given = dict(x) if isinstance(x, Mapping) else dict(enumerate(x))
    samples = [read_numbers(sample, f"x[{label!r}]") for label, sample in given.items()]
    tables = [numbers for numbers, s in zip(samples, given.values(), strict=True) if is_table(s)]
    first = (tables or samples)[0]
    blocks = []
    for numbers, sample in zip(samples, given.values(), strict=True):
        if len(numbers.names) != len(first.names):
            raise ValueError(
                f"{numbers.argument} has columns {numbers.names}, but {first.argument} has "
                f"{first.names}; every sample needs the same columns"
            )
        is_renamed = is_table(sample) and numbers.names != first.names
        if isinstance(sample, LabelledArray) and {*numbers.names}.isdisjoint(first.names):
            is_renamed = False
        blocks.append(
            (in_order(numbers, first.names, first.argument) if is_renamed else numbers).values
        )
    codes = np.repeat(np.arange(len(blocks), dtype=np.uint32), [len(block) for block in blocks])
    column = Column("groups", None, codes, np.zeros(len(codes), bool), list(given))
    return replace(first, argument="x", values=np.concatenate(blocks)), [column]
