"""NumPy arrays, and the plain sequences that become them."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import ensure_result_fits
from .._types import Data, Label
from .column import EXACT_INTEGERS, Column, title_of
from .containers import in_memory, library_of
from .objects import object_column


def as_array(data: Data, argument: str) -> NDArray[Any]:
    """An array that keeps every mask, and every value exactly."""
    data = in_memory(data)
    if isinstance(data, np.ndarray):
        # A broadcast or memory-mapped array can be far larger than the memory.
        ensure_result_fits(8.0 * data.size)
        return data if np.ma.isMaskedArray(data) else np.asarray(data)
    if library_of(data) == "polars" and str(getattr(data, "dtype", "")).endswith("Int128"):
        return np.fromiter(data, object, len(data))
    try:
        if isinstance(data, list | tuple) and _holds_masks(data):
            return _masked(data, argument)
        # Some containers, such as netCDF variables, give a masked array.
        array = np.asanyarray(data)
    except ValueError:
        raise ValueError(f"{argument} has rows of different lengths") from None
    if array.ndim == 0:
        raise TypeError(f"{argument} must be an array or a table, but is {type(data).__name__}")
    if not isinstance(data, list | tuple):
        return as_array(array, argument)
    if array.dtype.kind in "mM" and array.ndim == 1:
        return np.fromiter(data, object, len(data))  # They may differ in their units.
    # NumPy turns a mixed list into text, and rounds large integers that stand beside floats.
    may_be_rounded = array.dtype.kind == "f" and (np.abs(array) >= np.float64(EXACT_INTEGERS)).any()
    return np.asarray(data, object) if array.dtype.kind in "US" or may_be_rounded else array


def _holds_masks(rows: Any) -> bool:
    kinds = set(map(type, rows))
    if kinds <= {list, tuple}:
        kinds = set(map(type, chain.from_iterable(rows)))
    elif kinds & {list, tuple}:
        kinds |= {type(cell) for row in rows if type(row) in (list, tuple) for cell in row}
    return any(issubclass(kind, np.ma.MaskedArray) for kind in kinds)


def _masked(rows: Any, argument: str) -> NDArray[Any]:
    if np.ndim(rows[0]) == 0:
        cells = (cell[()] if isinstance(cell, np.ndarray) else cell for cell in rows)
        return np.fromiter(cells, object, len(rows))
    stacked: NDArray[Any] = np.ma.stack([as_array(row, argument) for row in rows])
    return stacked


def numpy_column(argument: str, name: Label, array: NDArray[Any]) -> Column:
    """A vector of any dtype, with or without a mask."""
    values, kind = np.asarray(array), array.dtype.kind
    if kind not in "biufmMOTUS" or values.ndim != 1:
        found = f"dtype {values.dtype}" if values.ndim == 1 else f"shape {values.shape}"
        raise TypeError(f"{title_of(argument, name)} has {found}, but needs real numbers")
    is_plain = type(array) is np.ndarray
    missing = np.zeros(len(array), bool) if is_plain else np.ma.getmaskarray(array)
    if kind in "OT":
        return object_column(argument, name, values.astype(object), missing)
    if kind in "US":
        levels, present = np.unique(values[~missing], return_inverse=True)
        codes = np.zeros(len(values), np.intp)
        codes[~missing] = present
        return Column(argument, name, codes, missing, levels.tolist(), is_text=True)
    if not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder("="))
    return Column(argument, name, values, missing | np.isnan(values) if kind in "fmM" else missing)
