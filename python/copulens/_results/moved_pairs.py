"""Which pairs of variables change most at a cut of a scan."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._input import positive_count
from .._types import Floats, Label
from .table import Table


class Sides(NamedTuple):
    """The estimates of all pairs, or of all variables, on the two sides of one cut."""

    name: Label
    first: Floats
    second: Floats
    difference_errors: Floats
    pvalues: tuple[Floats, Floats] | None = None
    """The p-values and the adjusted ones, where there are any."""


def moved_pairs(
    cuts: Sequence[Sides],
    pairs: Sequence[Label],
    top: int | None,
    headings: tuple[str, ...],
) -> Table:
    """For each cut, its `top` pairs or variables, the most significant first.

    `headings` name a cut, what moves, the two sides, and the p-values if there are any.
    """
    count = None if top is None else positive_count(top, "top")
    names = [*headings[:4], "difference", "standard_error", *headings[4:]]
    rows: list[tuple[Any, ...]] = []
    for name, first, second, errors, pvalues in cuts:
        columns = [first, second, second - first, errors, *(pvalues or ())]
        order = np.lexsort([-np.abs(columns[2] / errors), *columns[4:5]])[:count]
        rows += [(name, pairs[index], *(own[index] for own in columns)) for index in order]
    return Table({name: [row[column] for row in rows] for column, name in enumerate(names)})
