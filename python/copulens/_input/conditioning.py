"""Variables with covariates that count by their ranks, or as groups."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._types import Data, Floats, Label
from .column import Column
from .covariates import refuse_numbers_as_text
from .names import positions_of
from .numbers import Numbers, read_numbers
from .points import read_widths
from .rows import check_lengths, complete_rows
from .sources import as_array, is_table, read_columns


@dataclass(frozen=True)
class Conditioned:
    """The complete rows of `x` and `z`."""

    x: Numbers
    z: list[Column]
    bandwidths: Floats | None
    is_named: bool

    @property
    def covariates(self) -> list[Label]:
        return [0 if column.name is None else column.name for column in self.z]

    def for_core(self) -> tuple[Floats, list[int], Floats | None]:
        return self._given([_ordinal(column) for column in self.z])

    def with_points(self, at: Data) -> tuple[tuple[Floats, list[int], Floats | None], Floats]:
        """`for_core`, and the points `at` on the same scale."""
        points = self._read_points(at)
        both = [_join(own, given) for own, given in zip(self.z, points, strict=True)]
        given = self._given([values[: len(self.x)] for values in both])
        return given, np.column_stack([values[len(self.x) :] for values in both])

    def describe_points(self, at: Data) -> list[tuple[Label, ...]]:
        """Each point of `at`, as its value of each covariate."""
        coded = [column.factorize() for column in self._read_points(at)]
        return list(zip(*([labels[c] for c in codes] for codes, labels in coded), strict=True))

    def _given(self, columns: list[Floats]) -> tuple[Floats, list[int], Floats | None]:
        categorical = [place for place, column in enumerate(self.z) if column.levels is not None]
        return np.array(columns).T, categorical, self.bandwidths

    def _read_points(self, at: Data) -> list[Column]:
        if (
            not is_table(at)
            and not hasattr(at, "shape")
            and not isinstance(at, list | tuple | range)
        ):
            at = [at]
        elif getattr(at, "shape", None) == ():
            at = np.reshape(at, 1)
        if len(self.z) > 1 and not is_table(at) and as_array(at, "at").ndim == 1:
            at = as_array(at, "at")[None]
        points = read_columns(at, "at")
        if self.is_named and is_table(at):
            names = [column.name for column in points]
            points = [points[place] for place in positions_of(self.covariates, "z", names, "at")]
        if len(points) != len(self.z):
            raise ValueError(f"at has {len(points)} columns, but z has {len(self.z)}")
        check_lengths(points)
        if any(column.gaps() for column in points):
            raise ValueError("at has missing values")
        return points


def read_conditioned(x: Data, z: Data, rank_bandwidth: Data, nan_policy: str) -> Conditioned:
    numbers, columns = read_numbers(x), read_columns(z, "z")
    if not columns:
        raise ValueError("z has no columns")
    rows = complete_rows(nan_policy, numbers, *columns)
    for column in columns:
        refuse_numbers_as_text(column)
    # A bandwidth with labels may leave out the discrete covariates.
    labels = list(rank_bandwidth.keys()) if hasattr(rank_bandwidth, "keys") else []
    named = [column.name for column in columns if column.name in labels]
    widths = read_widths(rank_bandwidth, "rank_bandwidth", named or [c.name for c in columns])
    return Conditioned(numbers.take(rows), [c.take(rows) for c in columns], widths, is_table(z))


def _ordinal(column: Column) -> Floats:
    return replace(column, levels=None).floats(ordinal=True)


def _join(own: Column, points: Column) -> Floats:
    """The values of a covariate and then those of its points. An unknown level is -1."""
    values: Any = points.values
    if own.levels is not None:
        code = {level: place for place, level in enumerate(own.levels)}
        codes, labels = points.factorize()
        values = np.array([code.get(label, -1) for label in labels], np.int64)[codes]
    elif len(points) and (points.levels is not None or _sort_of(own) != _sort_of(points)):
        raise TypeError(f"{points.title} must hold {_sort_of(own)}, as {own.title} does")
    joined = np.concatenate([own.values, values]) if len(points) else own.values
    return _ordinal(replace(own, values=joined, missing=np.zeros(len(joined), bool)))


def _sort_of(column: Column) -> str:
    return {"M": "dates", "m": "durations"}.get(column.values.dtype.kind, "numbers")
