"""The input of the tests between groups, as the core takes it."""

from typing import NamedTuple

from .._input import Grouped, read_grouped, read_units, read_vector
from .._types import Codes, Data, Floats, Grouping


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
    labels = read_units(units, block_length)
    scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
    data = read_grouped(
        x, groups, nan_policy, labels, paired=paired, pairwise=pairwise, others=[scale]
    )
    return Samples(data, None if scale is None else scale.values[data.kept].copy())
