"""One column of any kind, in the form that all sources share."""

from __future__ import annotations

import datetime
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._types import Codes, Floats, Label, Mask, Rows
from . import clocks

EXACT_INTEGERS = 2**53
# Rounding to floats may move a covariate by at most this share of its range.
_MOST_ROUNDING = 1e-3
_UNITS_WITHOUT_DAYS = {"M": ("ps", "fs", "as"), "m": ("Y", "M", "ps", "fs", "as")}


def title_of(argument: str, name: Label) -> str:
    """How a message refers to a column."""
    return argument if name is None else f"{argument} column {name!r}"


@dataclass(frozen=True)
class Column:
    argument: str
    name: Label
    """Its label, or else its position; None for a lone column without a name."""
    values: NDArray[Any]
    """Numbers or times, or positions in `levels`. Arbitrary where `missing`."""
    missing: Mask
    levels: list[Label] | None = None
    is_ordered: bool = False
    is_text: bool = False
    """Whether the levels come from plain values, not from a declared category."""
    zone: datetime.tzinfo | None = None
    """The time zone, if the values are times that had one. They are held in UTC."""
    as_labels: Callable[[NDArray[Any]], list[Label]] | None = None
    """Turns values back into what the user gave: times of day, periods or cftime's dates."""
    calendar: str | None = None
    """That of cftime's dates. They are held as the time since their own 1 January 1970."""
    day_first: bool | None = None
    """Whether the day came before the month, in dates as text such as 31/01/2020."""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def label(self) -> Label:
        """Its name; a lone column without one is column 0."""
        return 0 if self.name is None else self.name

    @property
    def is_zoned(self) -> bool:
        return self.zone is not None

    @property
    def days_per_year(self) -> float:
        """The mean length of a year in its calendar."""
        return clocks.days_per_year(self.calendar)

    @property
    def title(self) -> str:
        return title_of(self.argument, self.name)

    def missing_rows(self) -> tuple[Mask, str] | None:
        return (self.missing, self.title) if self.missing.any() else None

    def missing_counts(self) -> list[tuple[int, str]]:
        return [(int(self.missing.sum()), self.title)]

    def take(self, rows: Rows) -> Column:
        return replace(self, values=self.values[rows], missing=self.missing[rows])

    def floats(self, *, ordinal: bool) -> Floats:
        """The values with NaN where missing. If `ordinal`, only their order is kept for certain."""
        values = self.values
        if self.levels is not None and not (self.is_ordered and ordinal) and not self.missing.all():
            if self.is_text:
                sample = self.levels[0]
                raise TypeError(
                    f"{self.title} holds text or objects such as {sample!r}; {_CONVERT}"
                )
            remedy = "give its levels an order" if ordinal else _CONVERT
            raise TypeError(f"{self.title} is categorical; {remedy}")
        if values.dtype.kind in "mM":
            if not ordinal:
                raise TypeError(f"{self.title} holds dates or durations; {_CONVERT}")
            values = values.view(np.int64)
        if ordinal and not fits_floats(values):
            values = np.unique(np.where(self.missing, 0, values), return_inverse=True)[1]
        try:
            floats = np.require(values, np.float64, ["C", "A"])
        except OverflowError:
            raise ValueError(f"{self.title} holds a number too large for a float") from None
        return np.where(self.missing, np.nan, floats) if self.missing.any() else floats

    def amounts(self) -> Floats:
        """The values on a scale with distances: times count in days, and dates from 1970."""
        kind = self.values.dtype.kind
        if kind not in "mM":
            amounts = self.floats(ordinal=False)
        elif (unit := np.datetime_data(self.values.dtype)[0]) in _UNITS_WITHOUT_DAYS[kind]:
            raise TypeError(f"{self.title} is in units of {unit!r}; use days to nanoseconds")
        else:
            times = self.values if kind == "m" else self.values - np.datetime64(0, "D")
            amounts = np.where(self.missing, np.nan, times / np.timedelta64(1, "D"))
        if not (self.missing.all() or fits_floats(self.values)):
            self._refuse_rounding(amounts[~self.missing])
        return amounts

    def _refuse_rounding(self, amounts: Floats) -> None:
        low, high = float(amounts.min()), float(amounts.max())
        if math.ulp(max(-low, high)) > _MOST_ROUNDING * (high - low) and len(
            np.unique(amounts)
        ) < len(np.unique(self.values[~self.missing])):
            raise ValueError(
                f"{self.title} has values too close for their size, so that floats cannot tell "
                "them apart; subtract a common origin from them"
            )

    def labels_at(self, rows: Sequence[int] | NDArray[np.intp]) -> list[Label]:
        """The values of some rows as the user knows them: zoned times in their own zone."""
        codes, labels = self.take(np.array(rows, np.intp)).factorize()
        return [labels[code] for code in codes]

    def labels_of(self, values: NDArray[Any]) -> list[Label]:
        """Values on the scale of `self.values`, as the user knows them."""
        if self.levels is not None:
            return [self.levels[code] for code in values]
        if self.as_labels is not None:
            return self.as_labels(values)
        if self.zone is not None and values.dtype.kind == "M":
            return clocks.in_zone(self.zone, values)
        return list(values) if values.dtype.kind in "mM" else values.tolist()

    def index(self) -> Any:
        """Every row's value as the user knows it, in an array or else a pandas index."""
        if self.levels is None and self.as_labels is None and self.zone is None:
            return self.values.copy()
        if self.as_labels is None and self.zone is not None and "pandas" in sys.modules:
            return sys.modules["pandas"].DatetimeIndex(self.values, tz="UTC").tz_convert(self.zone)
        codes, labels = self.take(~self.missing).factorize()
        cells = np.full(len(self), None)
        cells[~self.missing] = np.fromiter(labels, object, len(labels))[codes]
        return cells

    def wall_clock(self) -> NDArray[Any]:
        """The values, but zoned times as local clocks show them: for seasons, months and axes."""
        is_zoned = self.zone is not None and self.values.dtype.kind == "M"
        return clocks.wall_clock(self.zone, self.values) if self.zone and is_zoned else self.values

    def on_axis(self) -> NDArray[Any]:
        """The values for a plot: local times, and those of another calendar in years."""
        if self.calendar is None:
            return self.wall_clock()
        return 1970 + self.amounts() / self.days_per_year

    def factorize(self) -> tuple[Codes, list[Label]]:
        """One code per row, and the labels in use, in their order. No value may be missing."""
        values = self.values
        if values.dtype.kind == "i" and len(values) and _span(values) <= len(values):
            # Counting beats sorting tenfold on long columns.
            offsets = values.astype(np.intp) - values.min()
            is_used = np.bincount(offsets) > 0
            distinct = np.flatnonzero(is_used) + values.min()
            codes = (np.cumsum(is_used) - 1).astype(np.uint32)[offsets]
        else:
            distinct, inverse = np.unique(values, return_inverse=True)
            codes = inverse.astype(np.uint32)
        return codes, self.labels_of(distinct)


_CONVERT = "convert it to numbers or leave it out"


def _span(values: NDArray[Any]) -> int:
    return int(values.max()) - int(values.min())


def fits_floats(values: NDArray[Any]) -> bool:
    """Whether the dtype and range promise that distinct values stay distinct as 64-bit floats."""
    if values.dtype.kind in "iu" and values.size:
        return int(values.min()) >= -EXACT_INTEGERS and int(values.max()) <= EXACT_INTEGERS
    return values.dtype.kind in "biuf" and values.dtype.itemsize <= 8
