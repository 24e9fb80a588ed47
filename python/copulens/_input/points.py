"""Values that go with the columns of another input: points of evaluation, and bandwidths."""

import numpy as np

from .._types import Data, Floats, Label
from .numbers import Numbers, read_constants, read_numbers
from .sources import is_table


def positions_of(names: list[Label], source: str, given: list[Label], argument: str) -> list[int]:
    """Where the columns `names` of the table `source` are among those `given` in `argument`."""
    if given == names:
        return list(range(len(names)))
    if len(given) != len(names) or {*given} != {*names} or len({*names}) < len(names):
        raise ValueError(
            f"{argument} has columns {given}, but {source} has {names}; it needs the same ones"
        )
    return [given.index(name) for name in names]


def in_order(numbers: Numbers, names: list[Label], source: str) -> Numbers:
    """The columns of a table in the order of `names`, which are those of the table `source`."""
    order = positions_of(names, source, numbers.names, numbers.argument)
    return Numbers(numbers.argument, numbers.values[:, order], names)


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


def read_widths(widths: Data, argument: str) -> Floats | None:
    """None, one number, or one a covariate."""
    if widths is None:
        return None
    if isinstance(widths, bool):
        raise TypeError(f"{argument} must be a number, but is {widths}")
    values = np.atleast_1d(read_constants(widths, argument))
    if values.ndim != 1:
        raise ValueError(f"{argument} must be one number, or one a column of z")
    return values
