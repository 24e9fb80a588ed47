"""SciPy's sparse matrices, read without writing out their zeros."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._core import ensure_result_fits
from .._types import Data, Floats, Label, Mask, Rows
from .column import EXACT_INTEGERS


def is_sparse(data: Data) -> bool:
    """Whether it is a sparse matrix or array of SciPy's."""
    sparse = sys.modules.get("scipy.sparse")
    return bool(getattr(sparse, "issparse", None) and sparse and sparse.issparse(data))


def densified(data: Any) -> NDArray[Any]:
    """A sparse matrix written out, for a function that needs every value."""
    ensure_result_fits((8.0 + data.dtype.itemsize) * float(np.prod(data.shape, dtype=float)))
    dense: NDArray[Any] = data.toarray()
    return dense


@dataclass(frozen=True)
class SparseColumns:
    """Compressed sparse columns, as the core takes them. The rows of each column rise."""

    n_rows: int
    starts: NDArray[np.uintp]
    rows: NDArray[np.uint32]
    values: Floats

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_rows, len(self.starts) - 1

    def column_of(self, entries: NDArray[np.intp]) -> NDArray[np.intp]:
        """The column of each of these stored entries."""
        return np.searchsorted(self.starts.astype(np.intp), entries, side="right") - 1

    def take_rows(self, keep: Mask) -> SparseColumns:
        is_kept = keep[self.rows]
        before = np.concatenate([[0], np.cumsum(is_kept)]).astype(np.uintp)
        rows = (np.cumsum(keep) - 1).astype(np.uint32)[self.rows[is_kept]]
        starts = before[self.starts.astype(np.intp)]
        return SparseColumns(int(keep.sum()), starts, rows, self.values[is_kept])


AnyMatrix: TypeAlias = Floats | SparseColumns
"""What the core takes where a table may be sparse."""


def column_range(x: AnyMatrix, columns: slice) -> AnyMatrix:
    """Some adjacent columns."""
    if not isinstance(x, SparseColumns):
        return x[:, columns]
    first, end, _ = columns.indices(x.shape[1])
    starts = x.starts[first : end + 1]
    entries = slice(int(starts[0]), int(starts[-1]))
    return SparseColumns(x.n_rows, starts - starts[0], x.rows[entries], x.values[entries])


def aligned(x: AnyMatrix) -> AnyMatrix:
    """The table as the core can read it. Arrays that crossed a network need not be aligned."""
    if not isinstance(x, SparseColumns):
        return np.require(x, requirements="A")
    parts: list[Any] = [np.require(own, None, ["C", "A"]) for own in (x.starts, x.rows, x.values)]
    return SparseColumns(x.n_rows, *parts)


@dataclass(frozen=True)
class SparseNumbers:
    """The sparse counterpart of `Numbers`, which `complete_rows` takes too."""

    argument: str
    matrix: SparseColumns
    names: list[Label]

    def __len__(self) -> int:
        return self.matrix.n_rows

    @property
    def values(self) -> Floats:
        """The stored entries."""
        return self.matrix.values

    def missing_rows(self) -> tuple[Mask, str] | None:
        entries = np.flatnonzero(np.isnan(self.values))
        if not entries.size:
            return None
        rows = np.zeros(len(self), bool)
        rows[self.matrix.rows[entries]] = True
        return rows, self._title(self.names[self.matrix.column_of(entries[:1])[0]])

    def missing_counts(self) -> list[tuple[int, str]]:
        columns = self.matrix.column_of(np.flatnonzero(np.isnan(self.values)))
        counts = np.bincount(columns, minlength=len(self.names)).tolist()
        return list(zip(counts, map(self._title, self.names), strict=True))

    def _title(self, name: Label) -> str:
        return f"{self.argument} column {name!r}"

    def take(self, rows: Rows) -> SparseNumbers:
        """The rows that `complete_rows` leaves."""
        if isinstance(rows, slice):
            return self
        return replace(self, matrix=self.matrix.take_rows(np.asarray(rows, bool)))


def read_sparse(data: Any, argument: str = "x", names: list[Label] | None = None) -> SparseNumbers:
    """Any of SciPy's formats. Entries in one cell add up, and `data` is not changed."""
    if data.dtype.kind not in "biuf" or data.dtype.itemsize > 8:
        raise TypeError(f"{argument} has dtype {data.dtype}, but needs real numbers")
    if data.ndim > 2:
        raise ValueError(f"{argument} must have 1 or 2 dimensions, but has shape {data.shape}")
    ensure_result_fits(24.0 * data.nnz + 16.0 * max(data.shape))
    columns = (data.reshape(-1, 1) if data.ndim == 1 else data).tocsc()
    if not columns.has_canonical_format:
        columns = columns.copy()
        columns.sum_duplicates()
    values = columns.data[: columns.nnz]
    is_integral = values.dtype.kind in "iu" and values.size > 0
    if is_integral and max(int(values.max()), -int(values.min())) > EXACT_INTEGERS:
        raise ValueError(f"{argument} has integers that floats cannot hold; pass it dense")
    matrix = SparseColumns(
        columns.shape[0],
        columns.indptr.astype(np.uintp),
        columns.indices[: columns.nnz].astype(np.uint32),
        np.require(values, np.float64, ["C", "A"]),
    )
    return SparseNumbers(argument, matrix, list(range(matrix.shape[1])) if names is None else names)
