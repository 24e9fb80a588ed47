"""The one or two tables of a matrix over pairs of columns, and the labels of that matrix."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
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
from .._input.sparse import AnyMatrix, SparseNumbers, is_sparse, read_sparse
from .._results import with_labels
from .._runtime.call import context
from .._types import Data, Floats, Label
from .slices import SlicePolicy, strict_policy


@dataclass(frozen=True)
class Tables:
    x: Numbers | SparseNumbers
    y: Numbers | SparseNumbers | None
    weights: Floats | None
    min_periods: int
    """The rows that a pair needs."""
    labels: tuple[Any, Any]
    """Those of the matrix's rows and columns, or None."""
    is_pandas: bool

    @property
    def arrays(self) -> tuple[AnyMatrix, AnyMatrix | None]:
        return _matrix(self.x), None if self.y is None else _matrix(self.y)

    def labelled(self, matrix: NDArray[Any]) -> Any:
        if self.is_pandas:
            return sys.modules["pandas"].DataFrame(matrix, *self.labels, copy=False)
        return with_labels(matrix, *self.labels)

    def why_undefined(self, estimates: Floats, noun: str = "taus") -> str | None:
        """The warning for the estimates that are NaN, but not for want of the rows asked for."""
        if not estimates.size or not np.isnan(estimates.min()):
            return None
        if self.min_periods > 1:
            has_rows = _core.kendall.shared_rows(context(), *self.arrays) >= self.min_periods
            if not np.isnan(estimates[has_rows]).any():
                return None
        if self.y is None:
            reason = _faults(_matrix(self.x), self.x.names)
        else:
            reasons = {
                part.argument: _faults(_matrix(part), part.names) for part in (self.x, self.y)
            }
            reason = "; ".join(f"in {name}, {why}" for name, why in reasons.items() if why)
        return f"some {noun} are undefined (NaN): {reason or _PAIRWISE}"


_PAIRWISE = "a pair has under 2 rows in common, or a column is constant on the rows that count"
_FAULTS = {"constant": "are constant", "empty": "have no values"}


def why_undefined(x: AnyMatrix, names: list[Label]) -> str:
    """Why some taus between the columns of `x` are NaN."""
    return _faults(x, names) or _PAIRWISE


def _faults(x: AnyMatrix, names: list[Label]) -> str:
    found = _core.kendall.faults(context(), x)
    columns = {kind: [names[at] for at, own in found if own == kind] for kind in _FAULTS}
    return ", and ".join(
        f"columns {listed(own)} {_FAULTS[kind]}" for kind, own in columns.items() if own
    )


def _read(data: Data, argument: str) -> Numbers | SparseNumbers:
    return read_sparse(data, argument) if is_sparse(data) else read_numbers(data, argument)


def _matrix(table: Numbers | SparseNumbers) -> AnyMatrix:
    return table.matrix if isinstance(table, SparseNumbers) else table.values


def read_tables(
    x: Data, y: Data, weights: Data, min_periods: int | None, nan_policy: SlicePolicy
) -> Tables:
    policy, first = strict_policy(nan_policy), _read(x, "x")
    if y is None and len(first.names) < 2 and is_flat(x):
        raise ValueError("x must be rows by variables, but is one column; use kendall_tau")
    second = None if y is None else _read(y, "y")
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


def _labels(data: Data, numbers: Numbers | SparseNumbers) -> Any:
    if is_pandas(data):
        return data.columns
    return numbers.names if column_labels(data) is not None or numbers.names[:1] != [0] else None
