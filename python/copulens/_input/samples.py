"""Several samples, as groups of one table or one by one, with their units and weights."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._types import Codes, Data, Floats, Grouping
from .containers import is_flat, is_table
from .groups import Grouped, is_true, read_grouped, refuse_units_with_blocks


class Samples(NamedTuple):
    data: Grouped
    weights: Floats | None
    paired: Any
    """The option for the core, which is off where the units hold the pairs."""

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
    refuse_units_with_blocks(units, block_length)
    if is_true(paired) and block_length is not None:
        raise ValueError(
            "paired cannot be combined with block_length; for pairs in time order, make units of "
            "runs far longer than their dependence, as in units=np.arange(n_pairs) // 50"
        )
    data = read_grouped(
        x, groups, nan_policy, units, weights=weights, paired=paired, pairwise=pairwise
    )
    if is_true(paired) and data.units is not None:
        first, *others = (np.sort(data.units[rows]) for rows in data.members())
        if not all(np.array_equal(first, other) for other in others):
            raise ValueError(
                "paired needs each of the units in every group, equally often, but they do not "
                "match; for pairs that are incomplete, pass units without paired"
            )
        paired = False
    return Samples(data, None if data.weights is None else data.weights.copy(), paired)


def holds_samples(x: Data) -> bool:
    """Whether x is a list or dict of tables, and not one table given by its rows or columns."""
    if not isinstance(x, Mapping | list | tuple) or not x:
        return False
    first = next(iter(x.values() if isinstance(x, Mapping) else x))
    if isinstance(first, Mapping | list | tuple):
        cells = first.values() if isinstance(first, Mapping) else first
        return np.ndim(next(iter(cells), 0)) > 0
    return is_table(first) or (len(getattr(first, "shape", ())) > 0 and not is_flat(first))
