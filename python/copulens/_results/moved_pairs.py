"""Which pairs of variables change most at a cut of a scan."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._input import positive_count
from .._types import Floats, Label
from .table import Table

MEASURE_NAMES = {
    "tau": "Kendall's tau",
    "lower_tail": "lower tail dependence",
    "upper_tail": "upper tail dependence",
}


class Sides(NamedTuple):
    """The estimates of all pairs on the two sides of one cut."""

    name: Label
    first: Floats
    second: Floats
    difference_errors: Floats


def moved_pairs(
    cuts: Sequence[Sides],
    pairs: Sequence[tuple[Label, Label]],
    top: int | None,
    headings: tuple[str, str, str],
) -> Table:
    """For each cut, its `top` pairs by standardised change. `headings` name a cut and its sides."""
    count = None if top is None else positive_count(top, "top")
    names = [headings[0], "pair", *headings[1:], "difference", "standard_error"]
    rows: list[tuple[Any, ...]] = []
    for name, first, second, errors in cuts:
        change = second - first
        for pair in np.argsort(-np.abs(change / errors), kind="stable")[:count]:
            rows.append((name, pairs[pair], first[pair], second[pair], change[pair], errors[pair]))
    return Table({name: [row[place] for row in rows] for place, name in enumerate(names)})
