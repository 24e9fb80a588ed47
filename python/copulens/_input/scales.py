"""Covariates as distances and category codes, in a way that new values can follow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Label
from .clocks import in_calendar
from .column import Column, fits_floats
from .kinds import joined_values, like
from .names import listed

_DAY = np.timedelta64(1, "D")
# Within this many days of the origin, a difference of nanoseconds cannot overflow.
_EXACT_DAYS = 1e5


@dataclass(frozen=True)
class Scale:
    """How one covariate becomes floats: levels as codes, times as days, and numbers as they are."""

    sample: Column
    """Its first value, which says what kind new values must be of."""
    levels: list[Label] | None = None
    """Those in use, if it is categorical."""
    origin: Any = None
    """What counts as 0: the earliest date, or about the least of integers too large for floats."""

    @classmethod
    def of(cls, column: Column) -> Scale:
        """The scale of a column without missing values."""
        values = column.values
        sample = replace(column.take(slice(1)), as_labels=None)
        sample = replace(sample, values=sample.values.copy(), missing=sample.missing.copy())
        if column.levels is not None:
            return cls(sample, levels=column.factorize()[1])
        if len(values) and values.dtype.kind == "M":
            return cls(sample, origin=values.min() + 0 * _DAY)
        if values.dtype.kind in "iu" and not fits_floats(values):
            return cls(sample, origin=int(float(values.min())))
        return cls(sample)

    @property
    def label(self) -> Label:
        return self.sample.label

    @property
    def is_time(self) -> bool:
        return self.sample.values.dtype.kind in "mM"

    @property
    def origin_label(self) -> Label:
        """The origin as the user knows it: a date in its own zone or calendar."""
        if self.sample.calendar is not None:
            return in_calendar(self.sample.calendar, np.array([self.origin]))[0]
        return self.sample.labels_of(np.array([self.origin]))[0]

    def encode(self, column: Column) -> Floats:
        """The values of this covariate, or new ones, none of which is missing."""
        if not len(column):
            return np.zeros(0)
        if self.levels is not None:
            return self._codes(column, self.levels)
        column = like(self.sample, column)
        if self.origin is None:
            return column.amounts()
        if self.is_time:
            joined_values(self.sample, column)
            rough: Floats = days(column.values) - days(self.origin)
            exact: Floats = (column.values - self.origin) / _DAY
            return np.where(abs(rough) < _EXACT_DAYS, exact, rough)
        if column.values.dtype.kind not in "iu":
            return column.amounts() - float(self.origin)
        whole = column.values.astype(f"{column.values.dtype.kind}8")
        high, low = np.divmod(whole, whole.dtype.type(2**32))
        first, second = divmod(self.origin, 2**32)
        return np.asarray((high.astype(float) - first) * 2.0**32 + (low.astype(float) - second))

    def decode(self, amounts: Floats) -> NDArray[Any]:
        """Amounts as a plot's axis shows them: dates as dates."""
        if self.is_time and self.origin is not None:
            times = self.origin.astype("M8[us]") + (amounts * 864e8).astype("m8[us]")
            return replace(self.sample, values=times, missing=np.isnat(times)).on_axis()
        return amounts + float(self.origin or 0)

    def _codes(self, column: Column, levels: list[Label]) -> Floats:
        code = {level: position for position, level in enumerate(levels)}
        codes, labels = column.factorize()
        if unseen := [label for label in labels if label not in code]:
            raise ValueError(
                f"{column.title} has the unseen levels {listed(unseen)}; the data had only "
                f"{listed(levels)}"
            )
        return np.array([code[label] for label in labels], float)[codes]


def days(times: Any) -> Any:
    """Durations in days, and dates in days from 1970."""
    return (times if times.dtype.kind == "m" else times - np.datetime64(0, "D")) / _DAY


def encode_all(scales: Sequence[Scale], columns: Sequence[Column], rows: int) -> Floats:
    """Rows by covariates, all finite."""
    matrix = np.empty((rows, len(scales)), order="F")
    for position, (scale, column) in enumerate(zip(scales, columns, strict=True)):
        matrix[:, position] = scale.encode(column)
        if not np.isfinite(matrix[:, position]).all():
            raise ValueError(f"{column.title} must be finite; use its ranks")
    return matrix


def categorical_positions(scales: Sequence[Scale]) -> list[int]:
    return [position for position, scale in enumerate(scales) if scale.levels is not None]
