"""The one or two tables of a matrix over pairs of columns, and the labels of that matrix."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import (
    Numbers,
    column_labels,
    complete_rows,
    is_flat,
    is_pandas,
    listed,
    positive_count,
    read_numbers,
    read_vector,
)
from .._results import with_labels
from .._types import Data, Floats, Label
from .slices import SlicePolicy, strict_policy


@dataclass(frozen=True)
class Tables:
    x: Numbers
    y: Numbers | None
    weights: Floats | None
    min_periods: int
    """The rows that a pair needs."""
    labels: tuple[Any, Any]
    """Those of the matrix's rows and columns, or None."""
    is_pandas: bool

    @property
    def arrays(self) -> tuple[Floats, Floats | None]:
        return self.x.values, None if self.y is None else self.y.values

    def labelled(self, matrix: NDArray[Any]) -> Any:
        if self.is_pandas:
            return sys.modules["pandas"].DataFrame(matrix, *self.labels, copy=False)
        return with_labels(matrix, *self.labels)

    def why_undefined(self, taus: Floats) -> str | None:
        """The warning for the taus that are NaN, but not for want of the rows asked for."""
        if not taus.size or not np.isnan(taus.min()):
            return None
        other = self.x if self.y is None else self.y
        if self.min_periods > 1:
            present = [
                np.isfinite(np.sign(table.values)).astype(float) for table in (self.x, other)
            ]
            if not np.isnan(taus[present[0].T @ present[1] >= self.min_periods]).any():
                return None
        if self.y is None:
            reason = why_undefined(self.x.values, self.x.names)
        else:
            reasons = {
                table.argument: _faults(table.values, table.names) for table in (self.x, other)
            }
            reason = "; ".join(f"in {name}, {why}" for name, why in reasons.items() if why)
        return f"some taus are undefined (NaN): {reason or _PAIRWISE}"


_PAIRWISE = "a pair has under 2 rows in common, or a column is constant on the rows that count"


def why_undefined(x: Floats, names: list[Label]) -> str:
    """Why some taus between the columns of `x` are NaN."""
    return _faults(x, names) or _PAIRWISE


def _faults(x: Floats, names: list[Label]) -> str:
    low, high = np.fmin.reduce(x, initial=np.inf), np.fmax.reduce(x, initial=-np.inf)
    kinds = {"are constant": low == high, "have no values": low > high}
    return ", and ".join(
        f"columns {listed([names[column] for column in np.flatnonzero(found)])} {kind}"
        for kind, found in kinds.items()
        if found.any()
    )


def read_tables(
    x: Data, y: Data, weights: Data, min_periods: int | None, nan_policy: SlicePolicy
) -> Tables:
    policy, first = strict_policy(nan_policy), read_numbers(x)
    if y is None and len(first.names) < 2 and is_flat(x):
        raise ValueError("x must be rows by variables, but is one column; use kendall_tau")
    second = None if y is None else read_numbers(y, "y")
    scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
    complete_rows(policy, first, second, scale, allow_empty=True)
    rows = complete_rows(policy, scale, allow_empty=True)
    is_zero = type(min_periods) is int and min_periods == 0
    least = 1 if min_periods is None or is_zero else positive_count(min_periods, "min_periods")
    if nan_policy == "propagate":
        least = max(least, len(first))
    labels = _labels(x, first), _labels(x, first) if second is None else _labels(y, second)
    return Tables(
        first.take(rows),
        None if second is None else second.take(rows),
        None if scale is None else scale.values[rows],
        min(least, len(first) + 1),
        labels,
        is_pandas(x) or is_pandas(y),
    )


def _labels(data: Data, numbers: Numbers) -> Any:
    if is_pandas(data):
        return data.columns
    return numbers.names if column_labels(data) is not None or numbers.names[:1] != [0] else None
