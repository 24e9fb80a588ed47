"""Values that go with the columns of another input: points of evaluation, and bandwidths."""

import numpy as np

from .._types import Data, Floats, Label
from .column import Column
from .names import by_column, in_order_if_named, positions_of
from .numbers import read_constants, read_numbers
from .rows import check_lengths
from .sources import as_array, is_flat, is_table, read_columns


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


def read_at(at: Data, z: list[Column], *, is_named: bool) -> list[Column]:
    """One column a covariate. A vector is many points of one covariate, or one point of several."""
    if not (is_table(at) or hasattr(at, "shape") or isinstance(at, list | tuple | range)):
        at = [at]
    elif getattr(at, "shape", None) == ():
        at = np.reshape(at, 1)
    if len(z) > 1 and not is_table(at) and as_array(at, "at").ndim == 1:
        at = as_array(at, "at")[None]
    points = read_columns(at, "at")
    if is_named and is_table(at):
        names, given = ([column.name for column in columns] for columns in (z, points))
        points = [points[place] for place in positions_of(names, "z", given, "at")]
    if len(points) != len(z):
        raise ValueError(f"at has {len(points)} columns, but z has {len(z)}")
    check_lengths(points)
    for own, column in zip(z, points, strict=True):
        if column.gaps():
            raise ValueError("at has missing values")
        is_unlike = column.levels is not None or _sort_of(own) != _sort_of(column)
        if own.levels is None and len(column) and is_unlike:
            raise TypeError(f"{column.title} must hold {_sort_of(own)}, as {own.title} does")
    return points


def _sort_of(column: Column) -> str:
    return {"M": "dates", "m": "durations"}.get(column.values.dtype.kind, "numbers")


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
