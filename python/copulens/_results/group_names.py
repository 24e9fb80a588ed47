"""Names for groups of rows, from the covariates that set them apart."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import Column
from .table import show

_MOST_SHOWN_LEVELS = 4


def describe_groups(codes: NDArray[np.int64], z: list[Column]) -> list[str]:
    """`codes` is each row's group, or -1. A name gives the values that the group's rows have."""
    used = np.flatnonzero(codes >= 0)
    members = np.split(used[np.argsort(codes[used])], np.cumsum(np.bincount(codes[used]))[:-1])
    names: list[list[str]] = [[] for _ in members]
    for column in z:
        values = [column.values[rows] for rows in members]
        title = (
            column.name
            if isinstance(column.name, str)
            else "z"
            if len(z) == 1
            else f"z{column.name}"
        )
        describe = _ranges if column.levels is None else _levels
        for name, (text, is_apart) in zip(names, describe(values, column), strict=True):
            name.extend([f"{title} {text}"] * is_apart)
    return [", ".join(name) for name in names]


def _ranges(values: list[NDArray[Any]], _: Column) -> list[tuple[str, bool]]:
    ends = [(own.min(), own.max()) for own in values]
    last_start, first_end = max(low for low, _ in ends), min(high for _, high in ends)
    return [
        (
            f"= {show(low)}" if low == high else f"from {show(low)} to {show(high)}",
            bool(high < last_start or low > first_end),
        )
        for low, high in ends
    ]


def _levels(values: list[NDArray[Any]], column: Column) -> list[tuple[str, bool]]:
    levels, sets, found = column.levels or [], [set(np.unique(own).tolist()) for own in values], []
    for own in sets:
        shown = [show(levels[code]) for code in sorted(own)[:_MOST_SHOWN_LEVELS]]
        text = " or ".join(shown + ["..."] * (len(own) > len(shown)))
        found.append((f"= {text}", any(own.isdisjoint(other) for other in sets)))
    return found
