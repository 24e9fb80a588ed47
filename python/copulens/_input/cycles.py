"""The option `cyclic`: which covariates repeat, and after what length."""

import datetime
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._types import Data
from .column import Column
from .covariates import covariate_for_core
from .names import listed
from .sources import read_column


def read_cycles(cyclic: Data, columns: Sequence[Column]) -> list[float | None]:
    """The length of each column's cycle, or None. Dates and durations count in days.

    `cyclic` maps names, or else positions, to lengths. A lone column may have a plain length.
    """
    if cyclic is None:
        return [None] * len(columns)
    labels = [column.label for column in columns]
    if not isinstance(cyclic, Mapping):
        if len(columns) != 1:
            raise TypeError(
                "cyclic must be a dict from names of covariates to the lengths of their cycles, "
                f"such as {{'month': 12}}, but is {cyclic!r}"
            )
        cyclic = {labels[0]: cyclic}
    if unknown := [name for name in cyclic if name not in labels]:
        raise ValueError(f"cyclic names {listed(unknown)}, but the covariates are {listed(labels)}")
    if shared := [name for name in cyclic if labels.count(name) > 1]:
        raise ValueError(f"cyclic names {listed(shared)}, which several columns share; rename them")
    return [_length(cyclic[own.label], own) if own.label in cyclic else None for own in columns]


def covariates_for_core(columns: Sequence[Column], cyclic: Data = None) -> list[Any]:
    """The name, the values and the cycle of each complete column."""
    cycles = read_cycles(cyclic, columns)
    return [(*covariate_for_core(own), cycle) for own, cycle in zip(columns, cycles, strict=True)]


def _length(given: Any, column: Column) -> float:
    if isinstance(given, datetime.timedelta | np.timedelta64):
        if column.values.dtype.kind not in "mM":
            raise TypeError(f"cyclic is a duration for {column.title}, which holds no times")
        return float(read_column([given], "cyclic").amounts()[0])
    if isinstance(given, bool) or not isinstance(given, Real):
        raise TypeError(
            f"cyclic must give {column.title} a number, or for times a number of days or a "
            f"timedelta, but gives {given!r}"
        )
    return float(given)
