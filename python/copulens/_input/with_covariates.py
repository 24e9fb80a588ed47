"""The one reader of variables beside covariates, with the units and weights of their rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._types import Codes, Data, Floats, Rows
from .column import Column
from .numbers import Numbers, read_numbers, read_vector
from .rows import complete_rows, rows_with_a_pair
from .sources import read_columns


@dataclass(frozen=True)
class WithCovariates:
    """The rows that are complete in all inputs, and have weight."""

    x: Numbers
    z: list[Column]
    others: list[list[Column]]
    units: Codes | None
    weights: Floats | None
    kept: Rows


def read_covariates(data: Data, argument: str) -> list[Column]:
    """At least one column."""
    columns = read_columns(data, argument)
    if not columns:
        raise ValueError(f"{argument} has no columns")
    return columns


def read_with_covariates(
    x: Data,
    z: Data,
    nan_policy: str,
    units: Column | None = None,
    weights: Data = None,
    others: Sequence[list[Column]] = (),
    *,
    by_row: bool = False,
    pairwise: bool = False,
) -> WithCovariates:
    """`others` are further tables. A result `by_row` keeps rows of weight 0, and may be empty.

    `pairwise` is that of `complete_rows`. Under that policy a row needs two of the variables.
    """
    numbers, tables = read_numbers(x), [read_covariates(z, "z"), *others]
    scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
    columns = [column for table in tables for column in table]
    rows: Rows = complete_rows(
        nan_policy, numbers, *columns, units, scale, allow_empty=by_row, pairwise=pairwise
    )
    if nan_policy == "pairwise":
        rows = rows_with_a_pair(numbers, rows)
    if scale is not None and not by_row and scale.values[rows].any():
        is_kept = np.zeros(len(scale), bool)
        is_kept[rows] = scale.values[rows] != 0
        rows = is_kept
    covariates, *rest = ([column.take(rows) for column in table] for table in tables)
    return WithCovariates(
        numbers.take(rows),
        covariates,
        rest,
        None if units is None else units.take(rows).factorize()[0],
        None if scale is None else scale.values[rows],
        rows,
    )
