"""The one or two tables of a matrix over pairs of columns, and the labels of that matrix."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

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
)
from .._input.row_design import read_row_design
from .._input.sparse import AnyMatrix, SparseNumbers, is_sparse, read_sparse
from .._results import with_labels
from .._runtime.call import context
from .._types import Codes, Data, Floats, Label

PairPolicy: TypeAlias = Literal["raise", "omit", "pairwise", "propagate"]


@dataclass(frozen=True)
class Tables:
    x: Numbers | SparseNumbers
    y: Numbers | SparseNumbers | None
    weights: Floats | None
    units: Codes | None
    min_periods: int
    """The rows that a pair needs."""
    labels: tuple[Any, Any]
    """Those of the matrix's rows and columns, or None."""
    is_pandas: bool

    @property
    def arrays(self) -> tuple[AnyMatrix, AnyMatrix | None]:
        return _matrix(self.x), None if self.y is None else _matrix(self.y)

    def shared_variables(self, workers: int | None) -> list[tuple[int, int]] | None:
        """The columns of `x` and `y` that are one variable: equal, and not named differently."""
        if self.y is None:
            return None
        equal = _core.correlation.equal_columns(context(workers), _matrix(self.x), _matrix(self.y))
        if any(labels is None for labels in self.labels):
            return equal
        return [(i, j) for i, j in equal if self.x.names[i] == self.y.names[j]]

    def labelled(self, matrix: NDArray[Any]) -> Any:
        if self.is_pandas:
            return sys.modules["pandas"].DataFrame(matrix, *self.labels, copy=False)
        return with_labels(matrix, *self.labels)

    def why_undefined(
        self, estimates: Floats, workers: int | None, noun: str = "taus"
    ) -> str | None:
        """The warning for the estimates that are NaN, but not for want of the rows asked for."""
        if not estimates.size or not np.isnan(estimates.min()):
            return None
        if self.min_periods > 1:
            has_rows = (
                _core.correlation.shared_rows(context(workers), *self.arrays) >= self.min_periods
            )
            if not np.isnan(estimates[has_rows]).any():
                return None
        if self.y is None:
            reason = _faults(_matrix(self.x), self.x.names, workers)
        else:
            reasons = {
                part.argument: _faults(_matrix(part), part.names, workers)
                for part in (self.x, self.y)
            }
            reason = "; ".join(f"in {name}, {why}" for name, why in reasons.items() if why)
        return f"some {noun} are undefined (NaN): {reason or _PAIRWISE}"


_PAIRWISE = "a pair has under 2 rows in common, or a column is constant on the rows that count"
_FAULTS = {"constant": "are constant", "empty": "have no values"}


def why_undefined(x: AnyMatrix, names: list[Label]) -> str:
    """Why some taus between the columns of `x` are NaN."""
    return _faults(x, names) or _PAIRWISE


def _faults(x: AnyMatrix, names: list[Label], workers: int | None = None) -> str:
    found = _core.correlation.faults(context(workers), x)
    columns = {kind: [names[at] for at, own in found if own == kind] for kind in _FAULTS}
    return ", and ".join(
        f"columns {listed(own)} {_FAULTS[kind]}" for kind, own in columns.items() if own
    )


def _read(data: Data, argument: str, ordinal: bool) -> Numbers | SparseNumbers:
    return (
        read_sparse(data, argument)
        if is_sparse(data)
        else read_numbers(data, argument, ordinal=ordinal)
    )


def _matrix(table: Numbers | SparseNumbers) -> AnyMatrix:
    return table.matrix if isinstance(table, SparseNumbers) else table.values


def read_tables(
    x: Data,
    y: Data,
    weights: Data,
    min_periods: int | None,
    nan_policy: PairPolicy,
    units: Data = None,
    block_length: object = None,
    *,
    ordinal: bool = True,
) -> Tables:
    """Missing values stay in the tables. Only a missing weight or unit drops its row."""
    if not isinstance(nan_policy, str) or nan_policy not in get_args(PairPolicy):
        wanted = "'raise', 'omit', 'pairwise' or 'propagate'"
        raise ValueError(f"nan_policy must be {wanted}, but is {nan_policy!r}")
    policy, first = "raise" if nan_policy == "raise" else "omit", _read(x, "x", ordinal)
    if y is None and len(first.names) < 2 and is_flat(x):
        raise ValueError(
            "x must be rows by variables, but is one column; use kendall_tau, or pass y"
        )
    second = None if y is None else _read(y, "y", ordinal)
    design = read_row_design(weights, units, block_length)
    complete_rows(policy, first, second, *design, allow_empty=True)
    rows = complete_rows(policy, *design, allow_empty=True)
    is_zero = type(min_periods) is int and min_periods == 0
    least = 1 if min_periods is None or is_zero else positive_count(min_periods, "min_periods")
    if nan_policy == "propagate":
        least = max(least, len(first))
    labels = _labels(x, first), _labels(x, first) if second is None else _labels(y, second)
    return Tables(
        first.take(rows),
        None if second is None else second.take(rows),
        *design.for_core(rows),
        min(least, len(first) + 1),
        labels,
        is_pandas(x) or is_pandas(y),
    )


def _labels(data: Data, numbers: Numbers | SparseNumbers) -> Any:
    if is_pandas(data):
        return data.columns
    return numbers.names if column_labels(data) is not None or numbers.names[:1] != [0] else None
