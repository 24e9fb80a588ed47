"""Names for groups of rows, from the covariates that set them apart."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import Column
from .table import show_apart

_MOST_SHOWN_LEVELS = 4

Descriptions = list[tuple[str, bool]]
"""For each group: its values of one covariate, and whether some other group has none of them."""


def describe_groups(codes: NDArray[np.int64], z: list[Column], by: int | None = None) -> list[str]:
    """Distinct names, from the values that each group's rows have in `z`, or in its column `by`.

    A code of -1 is no group.
    """
    used = np.flatnonzero(codes >= 0)
    members = np.split(used[np.argsort(codes[used])], np.cumsum(np.bincount(codes[used]))[:-1])
    parts: list[Descriptions] = [[] for _ in members]
    for column in z if by is None else [z[by]]:
        title = column.name
        if not isinstance(title, str):
            title = "z" if len(z) == 1 else f"z{title}"
        describe = _ranges if column.levels is None else _levels
        found = describe([column.values[rows] for rows in members], column)
        for own, (text, is_apart) in zip(parts, found, strict=True):
            own.append((f"{title} {text}", is_apart))
    names = [", ".join(_telling(own)) for own in parts]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({at})" for at, name in enumerate(names)]


def _telling(parts: Descriptions) -> list[str]:
    return [text for text, is_apart in parts if is_apart] or [text for text, _ in parts]


def _ranges(values: list[NDArray[Any]], column: Column) -> Descriptions:
    ends = [(own.min(), own.max()) for own in values]
    last_start, first_end = max(low for low, _ in ends), min(high for _, high in ends)
    distinct = np.unique(np.array(ends))
    labels = column.labels_of(distinct)
    text = dict(zip(distinct, show_apart(labels), strict=True))
    return [
        (
            f"= {text[low]}" if low == high else f"from {text[low]} to {text[high]}",
            bool(high < last_start or low > first_end),
        )
        for low, high in ends
    ]


def _levels(values: list[NDArray[Any]], column: Column) -> Descriptions:
    levels, found = show_apart(column.levels or []), []
    sets = [set(np.unique(own).tolist()) for own in values]
    for own in sets:
        shown = [levels[code] for code in sorted(own)[:_MOST_SHOWN_LEVELS]]
        text = " or ".join(shown + [f"{len(own) - len(shown)} more"] * (len(own) > len(shown)))
        found.append((f"= {text}", any(own.isdisjoint(other) for other in sets)))
    return found
