"""Splits NumPy, pandas, polars, Arrow and plain Python data into columns."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core import ensure_result_fits
from .._types import Data, Label
from .column import EXACT_INTEGERS, Column
from .objects import object_column, sorted_labels


def is_pandas(data: Data) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.DataFrame)


def _library(data: Data) -> str:
    names = (kind.__module__.partition(".")[0] for kind in type(data).__mro__)
    return next((name for name in names if name in ("pandas", "polars", "pyarrow", "narwhals")), "")


def is_table(data: Data) -> bool:
    return hasattr(data, "columns") if _library(data) else isinstance(data, Mapping)


def is_flat(data: Data) -> bool:
    """Whether it is one column or one point, and not a table or a matrix."""
    return not is_table(data) and np.ndim(data) == 1


def read_columns(data: Data, argument: str) -> list[Column]:
    """The columns of a table or a matrix, or the one column of a vector."""
    library = _library(data)
    if isinstance(data, Mapping):
        return [replace(read_column(v, argument), name=name) for name, v in data.items()]
    if is_pandas(data):
        return [_from_pandas(argument, name, series) for name, series in data.items()]
    if library == "pandas" and np.ndim(data) == 1:
        series = sys.modules["pandas"].Series(data)
        return [_from_pandas(argument, series.name, series)]
    if library:
        return _from_narwhals(argument, data)
    array = as_array(data, argument)
    if array.dtype.names is not None and array.ndim == 1:
        return [_from_numpy(argument, name, array[name]) for name in array.dtype.names]
    if array.ndim == 1:
        return [_from_numpy(argument, None, array)]
    if array.ndim != 2:
        raise ValueError(f"{argument} must have 1 or 2 dimensions, but has shape {array.shape}")
    return [_from_numpy(argument, place, column) for place, column in enumerate(array.T)]


def read_column(data: Data, argument: str) -> Column:
    columns = read_columns(data, argument)
    if len(columns) != 1:
        raise ValueError(f"{argument} must be one column, but has {len(columns)}")
    return columns[0]


def as_array(data: Data, argument: str) -> NDArray[Any]:
    if isinstance(data, np.ndarray):
        # A broadcast or memory-mapped array can be far larger than the memory.
        ensure_result_fits(8.0 * data.size)
        return data if np.ma.isMaskedArray(data) else np.asarray(data)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(f"{argument} has rows of different lengths") from None
    if array.ndim == 0:
        raise TypeError(f"{argument} must be an array or a table, but is {type(data).__name__}")
    # NumPy turns a mixed list into text, and rounds large integers that stand beside floats.
    may_be_rounded = array.dtype.kind == "f" and (np.abs(array) >= EXACT_INTEGERS).any()
    return np.asarray(data, object) if array.dtype.kind in "US" or may_be_rounded else array


def _from_numpy(argument: str, name: Label, array: NDArray[Any]) -> Column:
    values, kind = np.asarray(array), array.dtype.kind
    missing = (
        np.ma.getmaskarray(array) if type(array) is not np.ndarray else np.zeros(len(array), bool)
    )
    if kind in "OT":
        return object_column(argument, name, values.astype(object), missing)
    if kind in "US":
        levels, codes = np.unique(values, return_inverse=True)
        return Column(argument, name, codes, missing, levels.tolist(), is_text=True)
    if kind not in "biufmM" or values.ndim != 1:
        title = Column(argument, name, values, missing).title
        raise TypeError(f"{title} has dtype {values.dtype}, but needs real numbers")
    if not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder("="))
    return Column(argument, name, values, missing | np.isnan(values) if kind in "fmM" else missing)


def _from_pandas(argument: str, name: Label, series: Any) -> Column:
    pandas, dtype = sys.modules["pandas"], series.dtype
    if isinstance(dtype, np.dtype):
        return _from_numpy(argument, name, series.to_numpy())
    if isinstance(dtype, pandas.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        return Column(argument, name, codes, codes < 0, dtype.categories.tolist(), dtype.ordered)
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return _from_numpy(argument, name, series.dt.tz_convert(None).to_numpy())
    if isinstance(dtype, pandas.PeriodDtype):
        return _from_numpy(argument, name, series.dt.to_timestamp().to_numpy())
    if isinstance(dtype, pandas.StringDtype):
        codes, levels = series.factorize(sort=True)
        return Column(argument, name, codes, codes < 0, levels.tolist(), is_text=True)
    if hasattr(dtype, "pyarrow_dtype"):
        return replace(_from_narwhals(argument, series.array.__arrow_array__())[0], name=name)
    if dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        filled = series.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return _from_numpy(argument, name, np.ma.array(filled, mask=series.isna().to_numpy()))
    return _from_numpy(argument, name, series.to_numpy(object))


def _from_narwhals(argument: str, data: Data) -> list[Column]:
    import narwhals as nw

    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(data, arrow.Array):
        data = arrow.chunked_array([data])
    elif arrow and isinstance(data, arrow.RecordBatch):
        data = arrow.Table.from_batches([data])
    wrapped = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.Series):
        return [_from_series(argument, wrapped.name or None, wrapped)]
    if not isinstance(wrapped, nw.DataFrame):
        found = type(data).__name__
        raise TypeError(f"{argument} must be a column or a table in memory, but is a {found}")
    return [_from_series(argument, series.name, series) for series in wrapped.iter_columns()]


def _declared_order(native: Any) -> list[Label]:
    """The levels of a polars Enum or an ordered Arrow dictionary, and else nothing."""
    if getattr(getattr(native, "type", None), "ordered", False):
        return list(native.combine_chunks().dictionary.to_pylist())
    is_enum = type(getattr(native, "dtype", None)).__name__ == "Enum"
    return list(native.dtype.categories) if is_enum else []


def _from_series(argument: str, name: Label, series: Any) -> Column:
    import narwhals as nw

    dtype, missing = series.dtype, series.is_null().to_numpy()
    if dtype in (nw.Enum, nw.Categorical, nw.String):
        labels = series.to_list()
        order = _declared_order(series.to_native())
        levels, is_ordered = order or sorted_labels(set(labels) - {None}), bool(order)
        code = {level: position for position, level in enumerate(levels)}
        codes = np.array([code.get(label, 0) for label in labels], np.int64)
        return Column(argument, name, codes, missing, levels, is_ordered, dtype == nw.String)
    if getattr(dtype, "time_zone", None):
        series = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if dtype == nw.Boolean or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128)):
        values = series.fill_null(False if dtype == nw.Boolean else 0).to_numpy()
    elif dtype.is_float() or dtype in (nw.Datetime, nw.Date, nw.Duration):
        values = series.to_numpy()
    else:
        values = np.fromiter(series.to_list(), object, len(series))
    return _from_numpy(argument, name, np.ma.array(values, mask=missing))
