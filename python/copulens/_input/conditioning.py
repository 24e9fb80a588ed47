"""Variables with covariates that count by their ranks, or as groups."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import _core
from .._types import Codes, Conditioning, Data, Floats, Kernel, Label, Rows, Windows
from .column import Column
from .containers import is_table
from .kinds import joined_values
from .numbers import Numbers
from .points import read_at, read_widths
from .with_covariates import read_with_covariates


@dataclass(frozen=True)
class Conditioned:
    """The complete rows of `x` and `z`."""

    x: Numbers
    z: list[Column]
    windows: Windows
    is_named: bool
    units: Codes | None
    kept: Rows

    @property
    def covariates(self) -> list[Label]:
        return [column.label for column in self.z]

    def for_core(self) -> Conditioning:
        return self._given([_ordinal(column) for column in self.z])

    def read_at(self, at: Data) -> list[Column]:
        return read_at(at, self.z, is_named=self.is_named)

    def with_points(self, points: list[Column]) -> tuple[Conditioning, Floats]:
        """`for_core`, and the points on the same scale."""
        both = [_join(own, given) for own, given in zip(self.z, points, strict=True)]
        given = self._given([values[: len(self.x)] for values in both])
        return given, np.column_stack([values[len(self.x) :] for values in both])

    def _given(self, columns: list[Floats]) -> Conditioning:
        categorical = [
            position for position, column in enumerate(self.z) if column.levels is not None
        ]
        return np.array(columns).T, categorical, self.windows


def read_conditioned(
    x: Data,
    z: Data,
    rank_bandwidth: Data,
    kernel: Kernel,
    nan_policy: str,
    units: Column | None = None,
    weights: Data = None,
    *,
    by_row: bool = False,
) -> Conditioned:
    data, widths = read_with_covariates(x, z, nan_policy, units, weights, by_row=by_row), None
    if rank_bandwidth is not None:
        smoothed = [column.label for column in data.z if not is_discrete(column)]
        widths = read_widths(rank_bandwidth, "rank_bandwidth", smoothed)
    windows = widths, kernel, data.weights
    return Conditioned(data.x, data.z, windows, is_table(z), data.units, data.kept)


def is_discrete(column: Column) -> bool:
    """Whether the core takes this covariate as groups."""
    return column.levels is not None or _core.conditional_copula.is_discrete(_ordinal(column))


def _ordinal(column: Column) -> Floats:
    return replace(column, levels=None).floats(ordinal=True)


def _join(own: Column, points: Column) -> Floats:
    """The values of a covariate and then those of its points. An unknown level is -1."""
    if own.levels is not None:
        code = {level: position for position, level in enumerate(own.levels)}
        codes, labels = points.factorize()
        known = np.array([code.get(label, -1) for label in labels], np.int64)
        joined = np.concatenate([own.values.astype(np.int64), known[codes]])
    else:
        joined = joined_values(own, points)
    return _ordinal(replace(own, values=joined, missing=np.zeros(len(joined), bool)))
