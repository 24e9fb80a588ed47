"""The covariates and the design matrix of a regression, and new rows for its predictions."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from .. import _core
from .._types import Codes, Data, Floats, Label
from .column import Column
from .groups import read_units
from .numbers import Numbers, read_numbers
from .points import read_new_rows
from .rows import complete_rows
from .scales import Scale, categorical_positions, encode_all
from .sources import read_columns

BlockLength: TypeAlias = int | Literal["auto"] | None
# The columns of one term of a formula differ only in brackets, as in "bs(age, df=4)[0]".
_SUBSCRIPT = re.compile(r"\[[^][]*\](?=:|$)")


@dataclass(frozen=True)
class Predictors:
    """The columns of `z` or of a design, without their rows."""

    argument: str
    scales: list[Scale]
    labels: list[Label]
    """Of all the columns that were given."""
    used: list[int]
    """The positions of those that have a scale. A column of ones in a design has none."""

    @property
    def names(self) -> list[str]:
        """One per scale, for tables and plots."""
        labels = [scale.sample.name for scale in self.scales]
        return [
            f"{self.argument}{label}" if type(label) is int else str(label or self.argument)
            for label in labels
        ]

    @property
    def slopes(self) -> list[str]:
        """The names of the coefficients after the intercept."""
        return [
            name if scale.levels is None else f"{name}[{level}]"
            for name, scale in zip(self.names, self.scales, strict=True)
            for level in ([None] if scale.levels is None else scale.levels[1:])
        ]

    def terms(self) -> tuple[list[str], list[int]]:
        """The names of the terms, and the term of each column."""
        if self.argument == "z":
            return self.names, list(range(len(self.scales)))
        own = [_SUBSCRIPT.sub("", name) or name for name in self.names]
        distinct = list(dict.fromkeys(own))
        return distinct, [distinct.index(name) for name in own]

    def refuse_constant(self) -> None:
        for scale in self.scales:
            if scale.levels is not None and len(scale.levels) == 1:
                raise ValueError(
                    f"{scale.sample.title} is constant, so it repeats the intercept; drop it"
                )

    def read(self, data: Data) -> Floats:
        """New rows, matched by name if they have names."""
        source = f"the fitted {self.argument}"
        columns = read_new_rows(_with_names(data), self.argument, self.labels, source, self.used)
        return encode_all(self.scales, columns, len(columns[0]))


@dataclass(frozen=True)
class Paired:
    """The complete rows of a regression's inputs."""

    x: Numbers
    z: Predictors
    z_values: Floats
    design: tuple[Predictors, Floats] | None
    units: Codes | None

    def pairing(
        self, neighbors: int | None, adjust_margins: bool, block_length: BlockLength
    ) -> tuple[Floats, list[int], Codes | None, _core.regression.Options]:
        options = _core.regression.Options(
            neighbors=neighbors, adjust_margins=adjust_margins, block_length=block_length
        )
        return self.z_values, categorical_positions(self.z.scales), self.units, options


def read_paired(
    x: Data, z: Data, design: Data, units: Data, block_length: object, nan_policy: str
) -> Paired:
    numbers, covariates = read_numbers(x), read_columns(z, "z")
    if not covariates:
        raise ValueError("z has no columns")
    if isinstance(design, str):
        raise TypeError("design must be a matrix or a table; patsy.dmatrix makes one of a formula")
    columns = [] if design is None else read_columns(_with_names(design), "design")
    if design is not None and not columns:
        raise ValueError("design has no columns")
    labels = read_units(units, block_length)
    rows = complete_rows(nan_policy, numbers, *covariates, *columns, labels)
    covariates, columns = ([own.take(rows) for own in some] for some in (covariates, columns))
    return Paired(
        numbers.take(rows),
        *_encoded("z", covariates, list(range(len(covariates)))),
        None if design is None else _encoded("design", columns, _without_intercept(columns)),
        None if labels is None else labels.take(rows).factorize()[0],
    )


def _encoded(argument: str, columns: list[Column], used: list[int]) -> tuple[Predictors, Floats]:
    kept = [columns[place] for place in used]
    scales, labels = [Scale.of(column) for column in kept], [column.label for column in columns]
    return Predictors(argument, scales, labels, used), encode_all(scales, kept, len(columns[0]))


def _without_intercept(columns: list[Column]) -> list[int]:
    """Formula libraries add a column of ones, which stands for the model's own intercept."""
    used = list(range(len(columns)))
    for place, column in enumerate(columns):
        is_number = column.levels is None and column.values.dtype.kind in "biuf"
        if is_number and len(column) and (column.values == 1).all():
            used.remove(place)
            break
    if not used:
        raise ValueError("design holds only an intercept; partial_tau estimates a constant tau")
    return used


def _with_names(design: Data) -> Data:
    """patsy keeps the names of a matrix's columns beside it."""
    if hasattr(design, "design_info") and not hasattr(design, "columns"):
        return dict(zip(design.design_info.column_names, design.T, strict=True))
    return design
