"""Values that go with the columns of another input: points of evaluation, and bandwidths."""

import numpy as np

from .._types import Data, Floats, Label
from .names import by_column, in_order, in_order_if_named
from .numbers import read_constants, read_numbers
from .sources import is_flat, is_table


def read_points(
    data: Data, argument: str, variables: list[Label] | None = None
) -> tuple[Floats, bool]:
    """Rows of coordinates without gaps, and whether they were given as one flat point."""
    numbers = read_numbers(data, argument, ordinal=False)
    if gaps := numbers.gaps():
        raise ValueError(f"{gaps[1]} has missing values (NaN or null); drop those rows")
    if variables is not None and is_table(data):
        numbers = in_order_if_named(numbers, variables, "x")
    is_single = is_flat(data)
    return numbers.values.T if is_single else numbers.values, is_single


def read_at(at: Data, names: list[Label], *, is_named: bool) -> Floats:
    """Points by covariates. A vector is many points of one covariate, or one point of several."""
    if is_table(at):
        table = read_numbers(at, "at", ordinal=False)
        at = (in_order(table, names, "z") if is_named else table).values
    points = read_constants(at, "at")
    if points.ndim < 2:
        points = points.reshape((-1, 1) if len(names) == 1 else (1, -1))
    if points.ndim != 2 or points.shape[1] != len(names):
        raise ValueError(
            f"at must be points by the {len(names)} columns of z, but has shape {points.shape}"
        )
    return points


def read_widths(widths: Data, argument: str, covariates: list[Label]) -> Floats | None:
    """None, one number, or one a covariate."""
    if widths is None:
        return None
    if isinstance(widths, bool):
        raise TypeError(f"{argument} must be a number, but is {widths}")
    values = np.atleast_1d(read_constants(by_column(widths, argument, covariates, "z"), argument))
    if values.ndim != 1:
        raise ValueError(f"{argument} must be one number, or one a column of z")
    return values
