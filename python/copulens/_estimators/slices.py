"""Two inputs lined up along an axis, as in SciPy's functions of paired samples."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import (
    Numbers,
    by_column,
    column_labels,
    complete_rows,
    in_order_if_named,
    is_flat,
    is_pandas,
    read_numbers,
    read_vector,
    row_labels,
)
from .._input.arrays import as_array
from .._input.column import fits_floats
from .._results import with_labels
from .._types import Data, Floats, Label, Mask

SlicePolicy: TypeAlias = Literal["raise", "omit", "propagate"]


def strict_policy(nan_policy: SlicePolicy) -> str:
    """The policy by which inputs are checked: "propagate" lets missing values in, as "omit"."""
    if not isinstance(nan_policy, str) or nan_policy not in ("raise", "omit", "propagate"):
        wanted = "'raise', 'omit' or 'propagate'"
        raise ValueError(f"nan_policy must be {wanted}, but is {nan_policy!r}")
    return "raise" if nan_policy == "raise" else "omit"


class Columns(NamedTuple):
    """One slice of each input."""

    x: Numbers
    y: Numbers


@dataclass(frozen=True)
class Slices:
    """Many slices of each input, broadcast to one shape, with the rows along the last axis."""

    x: Floats
    y: Floats
    shape: tuple[int, ...]
    """That of the result."""
    labels: Any = None
    """One label per slice, if the slices are the columns or the rows of a table."""
    is_pandas: bool = False

    def missing(self) -> Mask:
        mask: Mask = np.isnan(self.x) | np.isnan(self.y)
        return mask

    def shaped(self, values: NDArray[Any]) -> Any:
        return with_labels(values.reshape(self.shape), self.labels)

    def labelled(self, values: Floats) -> Any:
        if self.is_pandas:
            return sys.modules["pandas"].Series(values, self.labels, copy=False)
        return self.shaped(values)

    def why_undefined(self, taus: Floats, propagates: bool) -> str | None:
        """The warning for the taus that are NaN, but not because a missing value propagated."""
        is_undefined = np.isnan(taus)
        if propagates and is_undefined.any():
            is_undefined &= ~self.missing().any(axis=-1)
        if not is_undefined.any():
            return None
        first = np.argwhere(is_undefined)[0].tolist()
        name = first if self.labels is None else repr(self.labels[first[0]])
        which = f"{is_undefined.sum()} of {taus.size} taus are" if first else "tau is"
        first_slice = f", first in slice {name}" if first else ""
        return f"{which} undefined (NaN){first_slice}: x or y is constant, or has under 2 rows"


def read_slices(
    x: Data, y: Data, axis: int | None, keepdims: bool, nan_policy: SlicePolicy
) -> Columns | Slices:
    """Missing values are still there. Only `Slices` have been checked for them."""
    policy = strict_policy(nan_policy)
    if isinstance(axis, bool) or not (axis is None or isinstance(axis, Integral)):
        raise TypeError(f"axis must be a whole number or None, but is {axis!r}")
    if not isinstance(keepdims, bool | np.bool_):
        raise TypeError(f"keepdims must be True or False, but is {keepdims!r}")
    if is_flat(x) and is_flat(y) and axis in (None, 0, -1) and not keepdims:
        return Columns(read_vector(x, "x"), read_vector(y, "y"))
    first, second = _matched(x, y, axis)
    shapes = first.values.shape, second.values.shape
    if axis == 0 and not keepdims and all(shape[1:] in ((), (1,)) for shape in shapes):
        return Columns(_as_column(first), _as_column(second))
    dimensions = max(map(len, shapes))
    if axis is not None and not -dimensions <= axis < dimensions:
        raise ValueError(f"axis is {axis}, but x and y have shapes {shapes[0]} and {shapes[1]}")
    if axis is None:
        columns = _flattened(first, second)
        if not keepdims:
            return columns
        slices = Slices(columns.x.values, columns.y.values, (1,) * dimensions)
    else:
        slices = _along(first.values, second.values, axis % dimensions, keepdims, (x, y))
    if policy == "raise":
        _refuse_missing(first)
        _refuse_missing(second)
    return slices


def _read(data: Data, argument: str, axis: int | None) -> Numbers:
    """Values of any number of dimensions, in the order that they have along `axis`."""
    if is_flat(data):
        return read_vector(data, argument)
    if column_labels(data) is not None:
        return read_numbers(data, argument, ordinal=axis in (0, -2))
    array = as_array(data, argument)
    if array.ndim == 0:
        raise TypeError(f"{argument} must be an array or a table, but is a single value")
    if type(array) is np.ndarray and fits_floats(array):
        return Numbers(argument, np.require(array, np.float64, "A"), [])
    return Numbers(argument, read_vector(array.ravel(), argument).values.reshape(array.shape), [])


def _matched(x: Data, y: Data, axis: int | None) -> tuple[Numbers, Numbers]:
    """Both inputs, with whatever `y` has for the columns of `x` put in their order."""
    if hasattr(x, "coords") and hasattr(y, "coords") and {*x.dims} == {*y.dims}:
        y = y.transpose(*x.dims)
    x_names, y_names = column_labels(x), column_labels(y)
    if axis in (1, -1) and x_names is not None and is_flat(y):
        y = by_column(y, "y", x_names, "x")
    elif axis in (1, -1) and y_names is not None and is_flat(x):
        x = by_column(x, "x", y_names, "y")
    first, second = _read(x, "x", axis), _read(y, "y", axis)
    if x_names is not None and y_names is not None and min(len(x_names), len(y_names)) > 1:
        second = in_order_if_named(second, first.names, "x")
    return first, second


def _as_column(numbers: Numbers) -> Numbers:
    names: list[Label] = numbers.names if len(numbers.names) == 1 else [numbers.argument]
    return Numbers(numbers.argument, numbers.values.ravel(), names)


def _flattened(first: Numbers, second: Numbers) -> Columns:
    if first.values.size != second.values.size:
        x, y = _broadcast(first.values, second.values, None)
        first, second = Numbers("x", x, []), Numbers("y", y, [])
    return Columns(_as_column(first), _as_column(second))


def _broadcast(x: Floats, y: Floats, axis: int | None) -> tuple[Floats, Floats]:
    try:
        shape = np.broadcast_shapes(x.shape, y.shape)
    except ValueError:
        raise ValueError(
            f"y has shape {y.shape}, which does not broadcast with the shape {x.shape} of x for "
            f"axis={axis}; for each column of x against each of y, use kendall_matrix"
        ) from None
    # The slices repeat without a copy, unless they are laid end to end.
    _core.ensure_result_fits(16.0 * np.prod(shape, dtype=float) * (axis is None))
    return np.broadcast_to(x, shape), np.broadcast_to(y, shape)


def _along(x: Floats, y: Floats, axis: int, keepdims: bool, given: tuple[Data, Data]) -> Slices:
    def aligned(vector: Floats, other: Floats) -> Floats:
        """A vector as long as the other's slices lies along them."""
        if vector.ndim > 1 or other.ndim == 1 or len(vector) != other.shape[axis]:
            return vector
        return vector.reshape(-1, *[1] * (other.ndim - 1 - axis))

    shapes = x.shape, y.shape
    x, y = _broadcast(aligned(x, y), aligned(y, x), axis)
    shape = (*x.shape[:axis], *[1] * keepdims, *x.shape[axis + 1 :])
    x, y = np.moveaxis(x, axis, -1), np.moveaxis(y, axis, -1)
    for data, own in zip(given, shapes, strict=True):
        if len(shape) == 1 and len(own) == 2 and own[1 - axis] == shape[0]:
            labels = row_labels(data) if axis else _column_index(data)
            if labels is not None:
                return Slices(x, y, shape, labels, is_pandas(data))
    return Slices(x, y, shape)


def _column_index(data: Data) -> Any:
    return data.columns if is_pandas(data) else column_labels(data)


def _refuse_missing(numbers: Numbers) -> None:
    if numbers.names:
        complete_rows("raise", numbers)
    elif numbers.values.size and np.isnan(numbers.values.min()):
        raise ValueError(
            f"{numbers.argument} has missing values (NaN or null), first at "
            f"{np.argwhere(np.isnan(numbers.values))[0].tolist()}; pass nan_policy='omit' to leave "
            "them out, or 'propagate' for NaN in their slices"
        )
