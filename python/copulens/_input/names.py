"""Matches what goes with the columns of a table to those columns, by their labels."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._labelled import LabelledArray
from .._types import Data, Label
from .column import Column
from .containers import (
    are_positions,
    column_labels,
    in_memory,
    labelled_values,
    row_labels,
    table_columns,
)
from .numbers import Numbers
from .sources import read_columns, read_named
from .text import spelled

_MOST_LISTED = 12


def listed(labels: list[Any]) -> str:
    """Labels for a message. A long list is cut short."""
    more = len(labels) - _MOST_LISTED
    return f"{labels[:_MOST_LISTED]}" + (f" and {more} more" if more > 0 else "")


def _keys(labels: list[Label]) -> list[Label]:
    """Equal times have one key, whether NumPy, pandas or Python holds them."""

    def key(label: Any) -> Label:
        if isinstance(label, str | int | float):
            return label
        if isinstance(label, tuple):
            return tuple(map(key, label))
        label = (
            label.start_time if hasattr(label, "freqstr") and hasattr(label, "ordinal") else label
        )
        if isinstance(label, datetime.date | np.datetime64):
            moment = read_named([label], "a label", None).values[0]
            return "date", str(np.datetime_as_string(moment, unit="auto"))
        if isinstance(label, datetime.timedelta | np.timedelta64):
            span = read_named([label], "a label", None).values[0]
            days, rest = divmod(span, np.timedelta64(1, "D"))
            return "duration", int(days), int(rest.astype("m8[ns]").astype(np.int64))
        return label  # type: ignore[no-any-return]

    return [key(label) for label in labels]


def positions_of(names: list[Label], source: str, given: list[Label], argument: str) -> list[int]:
    """Where the columns `names` of the table `source` are among those `given` in `argument`."""
    wanted, offered = _keys(names), _keys(given)
    if offered == wanted:
        return list(range(len(names)))
    position_of, known = {key: position for position, key in enumerate(offered)}, {*wanted}
    if len(offered) == len(wanted) == len(known) and position_of.keys() == known:
        return [position_of[key] for key in wanted]
    absent = [name for name, key in zip(names, wanted, strict=True) if key not in position_of]
    extra = [name for name, key in zip(given, offered, strict=True) if key not in known]
    faults = [f"it lacks {listed(absent)}"] * bool(absent)
    faults += [f"{source} lacks {listed(extra)}"] * bool(extra)
    raise ValueError(
        f"{argument} is labelled {listed(given)}, but {source} has {listed(names)}; it needs the "
        f"same ones, but {' and '.join(faults) or 'a label is repeated'}"
    )


def _are_comparable(names: list[Label], given: list[Label]) -> bool:
    """Labels that only count from 0 are names if the other side has the same ones."""
    return not (are_positions(names) or are_positions(given)) or {*names} == {*given}


def in_order(numbers: Numbers, names: list[Label], source: str) -> Numbers:
    """The columns of a table in the order of `names`, which are those of the table `source`."""
    order = positions_of(names, source, numbers.names, numbers.argument)
    return Numbers(numbers.argument, numbers.values[:, order], names)


def in_order_if_named(numbers: Numbers, names: list[Label], source: str) -> Numbers:
    """`in_order`, unless the table has none of the names or is only numbered."""
    given, wanted = {*_keys(numbers.names)}, {*_keys(names)}
    is_named = given == wanted or not (are_positions(numbers.names) or given.isdisjoint(wanted))
    return in_order(numbers, names, source) if is_named else numbers


def by_column(values: Data, argument: str, names: list[Label], source: str) -> Any:
    """One value per name. A vector with labels, in any container, is put in the order of `names`.

    What has no labels comes back as it is.
    """
    values = in_memory(values)
    found = labelled_values(values)
    if found is None and isinstance(values, Mapping):
        found = list(values), list(values.values())
    if found is None:
        return values
    labels, cells = found
    if len(labels) == 1 and labels != names and (index := row_labels(values)) is not None:
        labels = list(index)  # A table of one cell is a column as well as a row.
    if isinstance(values, LabelledArray) and not _is_moved(names, labels):
        return cells
    if isinstance(values, Mapping) or _are_comparable(names, labels):
        order = positions_of(names, source, labels, argument)
        return (
            cells.iloc[order] if hasattr(cells, "iloc") else [cells[position] for position in order]
        )
    return cells


def _is_moved(names: list[Label], labels: list[Label]) -> bool:
    """A result of this package stays an array to a table whose columns were only renamed."""
    known = {*names}
    return any(a != b and b in known for a, b in zip(names, labels, strict=False))


def point_as_table(data: Data, names: list[Label]) -> Data:
    """A labelled point as a table of one row. Anything else comes back as it is.

    A dict of single values, a named tuple or a record is a point. So is a Series, unless there is
    only one name and the Series holds many values of it.
    """
    data = in_memory(data)
    if column_labels(data) is not None or (found := labelled_values(data)) is None:
        return data
    labels, cells = found
    if hasattr(data, "ndim") and data.ndim > 0:
        if len(names) == 1:
            is_point = not are_positions(labels) and labels == names
        else:
            is_point = not are_positions(labels) or {*labels} == {*names}
        if not is_point or len({*labels}) < len(labels):
            return data
    return {label: [cell] for label, cell in zip(labels, cells, strict=True)}


def select_columns(
    data: Data,
    argument: str,
    names: list[Label],
    source: str,
    needed: list[int] | None = None,
    stored_as: Callable[[Label], Label] | None = None,
    *,
    as_text: bool = False,
) -> list[Column]:
    """From new data, the columns `names` of `source`, or those at the positions `needed`.

    A table or a labelled point is matched by name, and its other columns are never read. Data
    without labels, or for a `source` without any, must have all the columns in their order.
    `stored_as` gives the form in which `source` would have kept a label. `as_text` is that of
    `read_columns`.
    """
    found = _select(point_as_table(data, names), argument, names, source, needed, stored_as)
    return found if as_text else [spelled(column) for column in found]


def _select(
    data: Data,
    argument: str,
    names: list[Label],
    source: str,
    needed: list[int] | None,
    stored_as: Callable[[Label], Label] | None,
) -> list[Column]:
    needed = list(range(len(names))) if needed is None else needed
    labels = column_labels(data)
    if labels is not None and stored_as is not None:
        labels = [stored_as(label) for label in labels]
    wanted, offered = _keys(names), _keys(labels or [])
    if (
        labels is None
        or offered == wanted
        or (are_positions(names) and {*names}.isdisjoint(labels))
    ):
        columns = read_columns(data, argument, as_text=True)
        if len(columns) != len(names):
            counts = f"{len(columns)} columns, but {source} has {len(names)}"
            raise ValueError(f"{argument} has {counts}")
        return [columns[position] for position in needed]
    if are_positions(names) and len(labels) == len(names):
        # Numbers that are partly positions could be meant either way.
        positions_of(names, source, labels, argument)
    if absent := [
        names[p] for p in needed if offered.count(wanted[p]) * wanted.count(wanted[p]) != 1
    ]:
        raise ValueError(
            f"{argument} is labelled {listed(labels)}, but needs one column for each of "
            f"{listed(absent)}, as in {source}"
        )
    held, positions = table_columns(data, argument), [offered.index(wanted[p]) for p in needed]
    return [read_named(held[position], argument, labels[position]) for position in positions]
