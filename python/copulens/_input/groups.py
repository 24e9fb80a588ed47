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
from .indexes import check_indexes, check_paired
from .names import in_order, listed
from .numbers import Numbers, read_numbers, read_vector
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
    weights: Floats | None = None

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


def refuse_units_with_blocks(units: Data, block_length: object) -> None:
    if units is not None and block_length is not None:
        raise ValueError("units and block_length cannot be combined; pass one of them")


def read_units(units: Data, block_length: object = None) -> Column | None:
    refuse_units_with_blocks(units, block_length)
    return None if units is None else read_labels(units, "units")


def read_grouped(
    x: Data,
    groups: Data,
    nan_policy: str,
    units: Data = None,
    *,
    weights: Data = None,
    paired: object = False,
    allow_empty: bool = False,
    pairwise: bool = False,
    others: Sequence[Part | None] = (),
) -> Grouped:
    """If `paired` is true, the i-th rows of the groups are left out together, and may share one
    weight and one unit. But units that are given row by row say themselves what belongs together.

    `allow_empty` and `pairwise` are those of `complete_rows`, and `others` further inputs by row.
    """
    is_stacked, unit = groups is None, read_units(units)
    if is_stacked:
        numbers, columns = _stack(x)
    else:
        read: Any = x if isinstance(x, Numbers | SparseNumbers) else read_numbers(x)
        numbers, columns = read, _read_groups(groups)
    scale = _read_weights(weights, columns[0] if is_stacked else None)
    is_by_position = is_true(paired) and (unit is None or len(unit) != len(numbers))

    def pairs() -> NDArray[np.intp]:
        check_lengths([numbers, *columns])
        return _pairs(_grouped(numbers, columns, is_stacked, None, _labelled(columns)))

    if is_by_position and is_stacked:
        samples = {f"x[{label!r}]": x[label] for label in columns[0].levels or ()}
        check_paired(samples | {"weights": weights, "units": units})
    if is_by_position and unit is not None:
        unit = unit.take(_pair_of_row(pairs(), unit))
    if is_by_position and scale is not None and len(scale) != len(numbers):
        scale = scale.take(_pair_of_row(pairs(), scale))
    inputs = numbers, *columns, unit, *others, scale
    kept = complete_rows(nan_policy, *inputs, allow_empty=allow_empty, pairwise=pairwise)
    if is_by_position and not isinstance(kept, slice):
        rows, complete, kept = pairs(), kept, np.zeros_like(kept)
        kept[rows] = complete[rows].all(axis=0)
    data = _grouped(numbers, columns, is_stacked, unit, kept)
    return data if scale is None else replace(data, weights=scale.values[kept])


def is_true(paired: object) -> bool:
    """What is no boolean is left for the core to refuse."""
    return isinstance(paired, bool | np.bool_) and bool(paired)


def _read_weights(weights: Data, samples: Column | None) -> Numbers | None:
    """One vector, or for a list or dict of `samples` one such list or dict of vectors."""
    labels = [] if samples is None else samples.levels or []
    is_listed = isinstance(weights, Mapping | list | tuple) and len(weights) == len(labels)
    if samples is None or not is_listed or is_flat(weights):
        return None if weights is None else read_vector(weights, "weights", ordinal=False)
    given = dict(weights) if isinstance(weights, Mapping) else dict(enumerate(weights))
    if {*given} != {*labels}:
        raise ValueError(f"weights needs one vector for each of the samples {listed(labels)}")
    parts = [read_vector(given[label], f"weights[{label!r}]", ordinal=False) for label in labels]
    sizes = np.bincount(samples.values, minlength=len(labels))
    for label, part, size in zip(labels, parts, sizes, strict=True):
        if len(part) != size:
            raise ValueError(f"{part.argument} has {len(part)} rows, but x[{label!r}] has {size}")
    return Numbers("weights", np.concatenate([part.values for part in parts]), ["weights"])


def _labelled(columns: list[Column]) -> Rows:
    if any(column.missing.any() for column in columns):
        raise ValueError("groups has missing values, so its rows cannot be paired; fill them in")
    return slice(None)


def _pairs(data: Grouped) -> NDArray[np.intp]:
    """The rows, as groups by pairs."""
    members = data.members()
    if len(sizes := {len(rows) for rows in members}) > 1:
        raise ValueError(f"paired needs groups of one size, but they have {sorted(sizes)} rows")
    return np.array(members)


def _pair_of_row(pairs: NDArray[np.intp], given: Part) -> NDArray[np.intp]:
    if len(given) != pairs.shape[1]:
        raise ValueError(
            f"{given.argument} has {len(given)} rows, but needs one for each of the "
            f"{pairs.shape[1]} pairs, or of the {pairs.size} rows of x"
        )
    return np.argsort(pairs, axis=None, kind="stable") % len(given)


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
    for numbers, sample in zip(samples, given.values(), strict=True):
        check_indexes({numbers.argument: sample})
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
