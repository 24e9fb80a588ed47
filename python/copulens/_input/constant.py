"""Leaves out a constant column among many, for the functions that pool all pairs of variables."""

from dataclasses import replace

import numpy as np

from .._errors import warn
from .._types import Floats, Mask
from .names import listed
from .numbers import Numbers


def constant_columns(x: Numbers) -> Mask:
    """Which columns of the complete `x` are constant, or so but for one row."""
    return np.array([len(x) > 3 and _is_constant(column) for column in x.values.T], bool)


def describe_constant(x: Numbers, is_constant: Mask) -> str:
    names = [x.names[position] for position in np.flatnonzero(is_constant)]
    return f"columns {listed(names)} are constant (or so but for one row)"


def without_constant(x: Numbers) -> Numbers:
    """`x` less its constant columns, if two others remain. Otherwise the core refuses it."""
    if len(x.names) < 3 or not (is_constant := constant_columns(x)).any():
        return x
    if len(kept := np.flatnonzero(~is_constant)) < 2:
        return x
    warn(f"{describe_constant(x, is_constant)}, and are left out")
    return replace(x, values=x.values[:, kept], names=[x.names[position] for position in kept])


def _is_constant(column: Floats) -> bool:
    """If all rows but one share a value, that is the middle one of any three."""
    return bool(np.count_nonzero(column != np.sort(column[:3])[1]) <= 1)
