"""Several samples, as groups of one table or one by one, with their units and weights."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._types import Codes, Data, Floats, Grouping
from .containers import is_flat, is_table
from .groups import Grouped, read_grouped
from .row_design import read_row_design


class Samples(NamedTuple):
    data: Grouped
    weights: Floats | None

    def sizes(self) -> list[int]:
        """The rows of each group, without those whose weight is 0."""
        weights, members = self.weights, self.data.members()
        return [len(rows if weights is None else weights[rows].nonzero()[0]) for rows in members]

    def for_core(self) -> tuple[Floats, Grouping, Codes | None, Floats | None]:
        return self.data.x.values, self.data.grouping, self.data.units, self.weights


def read_samples(
    x: Data,
    groups: Data,
    nan_policy: str,
    units: Data,
    block_length: object,
    weights: Data,
    *,
    paired: object = False,
    pairwise: bool = False,
) -> Samples:
    """The rows that `nan_policy` leaves, with their weights. The rest is as in `read_grouped`."""
    scale, labels = read_row_design(weights, units, block_length)
    data = read_grouped(
        x, groups, nan_policy, labels, paired=paired, pairwise=pairwise, others=[scale]
    )
    return Samples(data, None if scale is None else scale.values[data.kept].copy())


def holds_samples(x: Data) -> bool:
    """Whether x is a list or dict of tables, and not one table given by its rows or columns."""
    if not isinstance(x, Mapping | list | tuple) or not x:
        return False
    first = next(iter(x.values() if isinstance(x, Mapping) else x))
    if isinstance(first, Mapping | list | tuple):
        cells = first.values() if isinstance(first, Mapping) else first
        return np.ndim(next(iter(cells), 0)) > 0
    return is_table(first) or (len(getattr(first, "shape", ())) > 0 and not is_flat(first))
