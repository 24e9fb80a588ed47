"""Samples in groups, given by labels, by a list or dict of samples, or by a membership matrix."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._types import Codes, Data, Floats, Label, Mask, Rows
from .column import Column
from .names import in_order
from .numbers import Numbers, read_numbers
from .rows import complete_rows
from .sources import is_table, read_column, read_columns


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
        raise TypeError(f"{argument} must hold one label a row; pass the column, not its name")
    return read_column(data, argument)


def read_units(units: Data, block_length: object) -> Column | None:
    if units is not None and block_length is not None:
        raise ValueError("units and block_length cannot be combined; pass one of them")
    return None if units is None else read_labels(units, "units")


def read_grouped(
    x: Data, groups: Data, nan_policy: str, units: Column | None = None, *, paired: object = False
) -> Grouped:
    """If `paired` is true, the i-th rows of the groups are left out together."""
    is_stacked = groups is None
    if is_stacked:
        numbers, columns = _stack(x)
    else:
        numbers = read_numbers(x)
        columns = [read_labels(groups, "groups")] if isinstance(groups, str) else []
        columns = columns or read_columns(groups, "groups")
    kept = complete_rows(nan_policy, numbers, *columns, units)
    if isinstance(paired, bool | np.bool_) and paired and not isinstance(kept, slice):
        kept = _whole_units(kept, _grouped(numbers, columns, is_stacked, None, _labelled(columns)))
    return _grouped(numbers, columns, is_stacked, units, kept)


def _labelled(columns: list[Column]) -> Rows:
    if any(column.missing.any() for column in columns):
        raise ValueError("groups has missing values, so its rows cannot be paired; fill them in")
    return slice(None)


def _whole_units(complete: Mask, data: Grouped) -> Mask:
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
        grouping, labels = _membership(columns), [column.name for column in columns]
    else:
        # An empty sample stays a group, so that it is refused by name and not lost.
        codes, labels = (
            (columns[0].values, columns[0].levels or []) if is_stacked else columns[0].factorize()
        )
        grouping = (codes, len(labels))
    unit_codes = None if units is None else units.take(kept).factorize()[0]
    return Grouped(numbers.take(kept), grouping, labels, unit_codes, kept)


def _membership(columns: list[Column]) -> Mask:
    if not columns:
        raise ValueError("groups has no columns")
    for column in columns:
        is_numeric = column.levels is None and column.values.dtype.kind in "biuf"
        if not (is_numeric and np.isin(column.values, (0, 1)).all()):
            raise ValueError(
                f"{column.title} is not boolean; groups must be one label a row, or a boolean "
                "matrix of rows by groups"
            )
    return np.column_stack([column.values != 0 for column in columns])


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
        blocks.append(
            (in_order(numbers, first.names, first.argument) if is_renamed else numbers).values
        )
    codes = np.repeat(np.arange(len(blocks), dtype=np.uint32), [len(block) for block in blocks])
    column = Column("groups", None, codes, np.zeros(len(codes), bool), list(given))
    return replace(first, argument="x", values=np.concatenate(blocks)), [column]
