"""Inputs that are all numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from .._errors import warn
from .._types import Data, Floats, Label, Mask, Rows
from .column import Column, fits_floats
from .containers import is_pandas
from .rows import check_lengths, complete_rows
from .sources import as_array, read_column, read_columns
from .text import spelled


@dataclass(frozen=True)
class Numbers:
    """A vector, or rows by columns, with NaN for missing values."""

    argument: str
    values: Floats
    names: list[Label]
    """The labels of the columns, or else their positions."""
    dates: tuple[Label, ...] = ()
    """The names of the columns that held dates."""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def pairs(self) -> list[tuple[Label, Label]]:
        return list(combinations(self.names, 2))

    def pairs_among(self, columns: list[int]) -> list[tuple[Label, Label]]:
        return list(combinations([self.names[column] for column in columns], 2))

    def missing_rows(self) -> tuple[Mask, str] | None:
        # The minimum is NaN if any value is, and needs no mask.
        if not self.values.size or not math.isnan(self.values.min()):
            return None
        cells = np.isnan(self.values).reshape(len(self), -1)
        return np.asarray(cells.any(axis=1)), self._title(self.names[cells.any(axis=0).argmax()])

    def missing_counts(self) -> list[tuple[int, str]]:
        counts = np.isnan(self.values).reshape(len(self), -1).sum(axis=0).tolist()
        return list(zip(counts, map(self._title, self.names), strict=True))

    def _title(self, name: Label) -> str:
        return self.argument if name == self.argument else f"{self.argument} column {name!r}"

    def take(self, rows: Rows) -> Numbers:
        return self if isinstance(rows, slice) else replace(self, values=self.values[rows])


def read_numbers(
    data: Data, argument: str = "x", *, ordinal: bool = True, is_series: bool = False
) -> Numbers:
    """Rows by columns. If `ordinal`, a column that floats cannot hold is replaced by its ranks.

    If it `is_series`, dates beside numbers are refused, since they are meant as the times.
    """
    if type(data) is np.ndarray and data.ndim == 2:
        data = as_array(data, argument)
        if fits_floats(data):
            return Numbers(argument, np.require(data, np.float64, "A"), list(range(data.shape[1])))
    elif is_pandas(data) and _are_floats(data.dtypes):
        # Reading a wide table column by column takes longer than many statistics do.
        values = as_array(data.to_numpy(), argument)
        return Numbers(argument, np.require(values, np.float64, "A"), list(data.columns))
    given = read_columns(data, argument, as_text=True)
    columns = [spelled(column, categories=False) for column in given]
    if not columns:
        raise ValueError(f"{argument} has no columns")
    values = side_by_side(columns, ordinal=ordinal)
    dates = tuple(column.label for column in columns if column.values.dtype.kind == "M")
    if 0 < len(dates) < len(columns):
        _check_dates_beside_numbers(given, columns, is_series)
    return Numbers(argument, values, [column.label for column in columns], dates)


def side_by_side(columns: list[Column], *, ordinal: bool) -> Floats:
    """Rows by columns, filled one column at a time so that Ctrl-C need not wait for all."""
    check_lengths(columns)
    values = np.empty((len(columns[0]), len(columns)), order="F")
    for position, column in enumerate(columns):
        values[:, position] = column.floats(ordinal=ordinal)
    return values


def _check_dates_beside_numbers(given: list[Column], read: list[Column], is_series: bool) -> None:
    """A table straight from a file still has its dates, which are seldom meant as a variable."""
    for own, column in zip(given, read, strict=True):
        if column.values.dtype.kind != "M":
            continue
        if is_series:
            raise TypeError(
                f"{column.title} holds dates; leave it out of {column.argument}, and pass it "
                "as times"
            )
        if own.is_text:
            warn(
                f"{column.title} holds dates as text, and counts as a variable; leave it out, or "
                "convert it to dates if it is meant as one"
            )
            return


def _are_floats(dtypes: Iterable[Any]) -> bool:
    distinct = {*dtypes}
    return bool(distinct) and distinct <= {np.dtype(np.float64), np.dtype(np.float32)}


def read_vector(data: Data, argument: str, *, ordinal: bool = True) -> Numbers:
    """One contiguous column."""
    if (
        type(data) is np.ndarray
        and data.ndim == 1
        and data.dtype == np.float64
        and data.flags.carray
    ):
        return Numbers(argument, data, [argument])
    column = spelled(read_column(data, argument, as_text=True), categories=False)
    name = argument if column.name is None else column.name
    return Numbers(argument, column.floats(ordinal=ordinal), [name])


def read_constants(data: Data, argument: str) -> Floats:
    """An option that is a number or an array of numbers, such as a contrast. It keeps its shape."""
    try:
        is_array = isinstance(data, list | tuple) or getattr(data, "shape", ()) != ()
        array: Any = np.ma.asanyarray(as_array(data, argument) if is_array else data)
        if array.dtype.kind not in "biufO" or any(isinstance(v, str) for v in array.data.flat[:1]):
            raise TypeError
        values: Floats = np.require(
            array.astype(np.float64).filled(np.nan), np.float64, ["C", "A", "E"]
        )
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{argument} must be a number or a regular array of numbers") from None
    if np.isnan(values).any():
        raise ValueError(f"{argument} has missing values")
    return values


def read_complete(
    x: Data, nan_policy: str, *, allow_empty: bool = False, pairwise: bool = False
) -> Numbers:
    """The rows of `x` that `nan_policy` leaves. The options are those of `complete_rows`."""
    numbers = read_numbers(x)
    return numbers.take(
        complete_rows(nan_policy, numbers, allow_empty=allow_empty, pairwise=pairwise)
    )
