"""The returns of assets in time order, and what goes with them."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Data, Floats, NanPolicy
from .column import Column
from .containers import is_table
from .kinds import joined_values, like
from .names import by_column, in_order_if_named
from .numbers import Numbers, read_numbers, read_vector
from .rows import check_lengths, complete_rows
from .series import read_times
from .sources import read_column
from .text import spelled

_YEAR_OR_MONTH = re.compile(r"\d{4}(-\d\d)?")


@dataclass(frozen=True)
class Returns:
    numbers: Numbers
    """In time order. A row that `nan_policy` drops is all NaN."""
    times: Column | None
    """In time order."""
    order: NDArray[np.intp] | None
    """The given position of each row, unless they were in order already."""

    def in_time_order(self, values: Floats) -> Floats:
        """One entry per given row, sorted. Any beyond those rows stay at the end."""
        if self.order is None or len(values) < len(self.order):
            return values
        return np.concatenate([values[self.order], values[len(self.order) :]])

    def in_given_order(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.order is None else values[np.argsort(self.order)]

    def per_row(self, values: Data, argument: str) -> Floats | None:
        """None, one number for all rows, or one for each."""
        if values is None:
            return None
        if isinstance(values, Real):
            return np.full(len(self.numbers), float(values))
        return self.in_time_order(read_vector(values, argument, ordinal=False).values)

    def per_return(self, values: Data, argument: str) -> Floats | None:
        """None, or a table with the columns of the returns."""
        if values is None:
            return None
        numbers = read_numbers(values, argument, ordinal=False)
        if is_table(values):
            numbers = in_order_if_named(numbers, self.numbers.names, "returns")
        return self.in_time_order(numbers.values)

    def row_at(self, start: Any) -> Any:
        """The number of the first row at or after a time. A whole number is that of a row."""
        if start is None or isinstance(start, Integral):
            return start
        if self.times is None or self.times.levels is not None:
            raise TypeError(
                f"start must be the number of a row, but is {start!r}; for a date, give returns "
                "an index of dates, or pass times"
            )
        if (
            isinstance(start, str)
            and self.times.values.dtype.kind == "M"
            and _YEAR_OR_MONTH.fullmatch(start)
        ):
            start = np.datetime64(start, "D")
        own, given = self.times, spelled(read_column([start], "start", as_text=True))
        if own.is_zoned and not given.is_zoned:
            # As in pandas, a date without a zone is read on the clocks of the data.
            own = replace(own, values=own.wall_clock(), zone=None)
        both = joined_values(own, like(own, given))
        return int(np.count_nonzero(both[:-1] < both[-1]))


def read_returns(
    returns: Data, times: Data, nan_policy: NanPolicy | str, *, pairwise: bool = False
) -> Returns:
    """Sorted by `times`, or else by the dates in the index. Equal times keep their order."""
    numbers = read_numbers(returns, "returns", ordinal=False)
    kept = complete_rows(nan_policy, numbers, pairwise=pairwise)
    if pairwise and not isinstance(kept, slice):
        numbers = replace(numbers, values=np.where(kept[:, None], numbers.values, np.nan))
    column = read_times(returns, times, "returns")
    if column is None:
        return Returns(numbers, None, None)
    check_lengths([numbers, column])
    if column.missing.any():
        row = column.missing.argmax()
        raise ValueError(f"times is missing in row {row}, which so has no order; drop that row")
    if np.all(column.values[1:] >= column.values[:-1]):
        return Returns(numbers, column, None)
    order: Any = np.argsort(column.values, kind="stable")
    return Returns(numbers.take(order), column.take(order), order)


def read_holdings(holdings: Data, returns: Numbers) -> Floats | None:
    """None, or one amount per asset, by name if it has names."""
    holdings = by_column(holdings, "holdings", returns.names, "returns")
    return None if holdings is None else read_vector(holdings, "holdings", ordinal=False).values
