"""Matches what goes with the columns of a table to those columns, by their names."""

import sys
from collections.abc import Mapping
from typing import Any

from .._types import Data, Label
from .numbers import Numbers


def positions_of(names: list[Label], source: str, given: list[Label], argument: str) -> list[int]:
    """Where the columns `names` of the table `source` are among those `given` in `argument`."""
    if given == names:
        return list(range(len(names)))
    if len(given) != len(names) or {*given} != {*names} or len({*names}) < len(names):
        raise ValueError(
            f"{argument} is labelled {given}, but {source} has {names}; it needs the same ones"
        )
    place = {name: position for position, name in enumerate(given)}
    return [place[name] for name in names]


def in_order(numbers: Numbers, names: list[Label], source: str) -> Numbers:
    """The columns of a table in the order of `names`, which are those of the table `source`."""
    order = positions_of(names, source, numbers.names, numbers.argument)
    return Numbers(numbers.argument, numbers.values[:, order], names)


def in_order_if_named(numbers: Numbers, names: list[Label], source: str) -> Numbers:
    """`in_order`, unless the table has none of the names or is only numbered."""
    is_named = not (_are_positions(numbers.names) or {*numbers.names}.isdisjoint(names))
    return in_order(numbers, names, source) if is_named else numbers


def by_column(values: Data, argument: str, names: list[Label], source: str) -> Any:
    """One value a column. A dict or a labelled pandas Series is put in the order of `names`."""
    if isinstance(values, Mapping):
        cells = list(values.values())
        return [cells[place] for place in positions_of(names, source, list(values), argument)]
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(values, pandas.Series):
        return values
    labels = values.index.tolist()
    if {*labels} != {*names} and (_are_positions(labels) or _are_positions(names)):
        return values
    return values.iloc[positions_of(names, source, labels, argument)]


def _are_positions(labels: list[Label]) -> bool:
    return labels == list(range(len(labels)))
