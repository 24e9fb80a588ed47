"""The covariates and the design matrix of a regression, and new rows for its predictions."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from .. import _core
from .._types import Codes, Covariates, Data, Floats, Label
from .column import Column
from .cycles import read_cycles
from .groups import read_units
from .numbers import Numbers
from .points import read_new_rows
from .scales import Scale, encode_all
from .with_covariates import read_covariates, read_with_covariates

BlockLength: TypeAlias = int | Literal["auto"] | None
# The columns of one term of a formula differ only in brackets, as in "bs(age, df=4)[0]".
_SUBSCRIPT = re.compile(r"\[[^][]*\](?=:|$)")


@dataclass(frozen=True)
class Predictors:
    """The columns of `z`, of `given` or of a design, without their rows."""

    argument: str
    scales: list[Scale]
    labels: list[Label]
    """Of all the columns that were given."""
    used: list[int]
    """The positions of those that have a scale. A column of ones in a design has none."""
    cycles: list[float | None]
    """One per scale."""

    @property
    def names(self) -> list[str]:
        """One per scale, for tables and plots."""
        labels = [scale.sample.name for scale in self.scales]
        return [
            f"{self.argument}{label}" if type(label) is int else str(label or self.argument)
            for label in labels
        ]

    def for_core(self, values: Floats) -> Covariates:
        """The covariates with these encoded values."""

        def typed(scale: Scale, column: Floats) -> Any:
            if scale.levels is None:
                return column
            levels = [str(level) for level in scale.levels]
            return column.astype(np.uint32), levels, bool(scale.sample.is_ordered)

        return list(zip(self.names, map(typed, self.scales, values.T), self.cycles, strict=True))

    def terms(self) -> tuple[list[str], list[int]]:
        """The names of the terms, and the term of each column."""
        if self.argument == "z":
            return self.names, list(range(len(self.scales)))
        own = [_SUBSCRIPT.sub("", name) or name for name in self.names]
        distinct = list(dict.fromkeys(own))
        return distinct, [distinct.index(name) for name in own]

    def read(self, data: Data) -> Floats:
        """New rows, matched by name if they have names."""
        source = f"the fitted {self.argument}"
        columns = read_new_rows(_with_names(data), self.argument, self.labels, source, self.used)
        return encode_all(self.scales, columns, len(columns[0]))


@dataclass(frozen=True)
class Paired:
    """The usable rows of a regression's inputs."""

    x: Numbers
    z: Predictors
    z_values: Floats
    design: tuple[Predictors, Floats] | None
    given: tuple[Predictors, Floats] | None
    units: Codes | None
    weights: Floats | None
    is_pairwise: bool

    def pairing(
        self, neighbors: int | None, adjust_margins: bool, block_length: BlockLength
    ) -> tuple[Covariates, Codes | None, Floats | None, _core.regression.Options]:
        options = _core.regression.Options(
            neighbors=neighbors,
            adjust_margins=adjust_margins,
            block_length=block_length,
            pairwise=self.is_pairwise,
        )
        return self.z.for_core(self.z_values), self.units, self.weights, options


def read_paired(
    x: Data,
    z: Data,
    design: Data,
    units: Data,
    block_length: object,
    nan_policy: str,
    *,
    given: Data = None,
    cyclic: Data = None,
    weights: Data = None,
    pairwise: bool = False,
) -> Paired:
    if isinstance(design, str):
        raise TypeError("design must be a matrix or a table; patsy.dmatrix makes one of a formula")
    others = [
        [] if design is None else read_covariates(_with_names(design), "design"),
        [] if given is None else read_covariates(given, "given"),
    ]
    data = read_with_covariates(
        x, z, nan_policy, read_units(units, block_length), weights, others, pairwise=pairwise
    )
    (columns, allowed), count = data.others, len(data.z)
    if isinstance(cyclic, Mapping):
        cycles = read_cycles(cyclic, data.z + allowed)
    else:
        cycles = read_cycles(cyclic, data.z) + read_cycles(None, allowed)
    return Paired(
        data.x,
        *_encoded("z", data.z, cycles[:count]),
        _encoded("design", columns, read_cycles(None, columns)) if columns else None,
        _encoded("given", allowed, cycles[count:]) if allowed else None,
        data.units,
        data.weights,
        nan_policy == "pairwise",
    )


def _encoded(
    argument: str, columns: list[Column], cycles: list[float | None]
) -> tuple[Predictors, Floats]:
    used = _without_intercept(columns) if argument == "design" else list(range(len(columns)))
    kept, cycles = [columns[index] for index in used], [cycles[index] for index in used]
    # A level without rows still takes up its part of a cycle.
    scales = [
        Scale.of(column) if cycle is None else replace(Scale.of(column), levels=column.levels)
        for column, cycle in zip(kept, cycles, strict=True)
    ]
    predictors = Predictors(argument, scales, [column.label for column in columns], used, cycles)
    return predictors, encode_all(scales, kept, len(columns[0]))


def _without_intercept(columns: list[Column]) -> list[int]:
    """Formula libraries add a column of ones, which stands for the model's own intercept."""
    used = list(range(len(columns)))
    for position, column in enumerate(columns):
        is_number = column.levels is None and column.values.dtype.kind in "biuf"
        if is_number and len(column) and (column.values == 1).all():
            used.remove(position)
            break
    if not used:
        raise ValueError("design holds only an intercept; partial_tau estimates a constant tau")
    return used


def _with_names(design: Data) -> Data:
    """patsy keeps the names of a matrix's columns beside it."""
    if hasattr(design, "design_info") and not hasattr(design, "columns"):
        return dict(zip(design.design_info.column_names, design.T, strict=True))
    return design
