"""The weights and the units of the rows of one call."""

from __future__ import annotations

from typing import NamedTuple

from .._types import Codes, Data, Floats, Rows
from .column import Column
from .groups import read_units
from .numbers import Numbers, read_vector


class RowDesign(NamedTuple):
    """Either may be None. Both go to `complete_rows`."""

    weights: Numbers | None
    units: Column | None

    def for_core(self, rows: Rows) -> tuple[Floats | None, Codes | None]:
        """The weights and the units' codes of the rows that are kept."""
        weights = None if self.weights is None else self.weights.values[rows]
        return weights, None if self.units is None else self.units.take(rows).factorize()[0]


def read_row_design(weights: Data, units: Data = None, block_length: object = None) -> RowDesign:
    scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
    return RowDesign(scale, read_units(units, block_length))
