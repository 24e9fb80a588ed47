"""Reads the columns of any container: NumPy, pandas, polars, Arrow, Dask, xarray or Python."""

import json
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from .._types import Data, Label
from .arrays import as_array as as_array
from .arrays import numpy_column
from .clocks import zone_named
from .column import Column, title_of
from .containers import column_labels, in_memory, library_of, table_columns
from .containers import is_flat as is_flat
from .containers import is_pandas as is_pandas
from .containers import is_table as is_table
from .levels import merge_levels
from .objects import sorted_labels
from .text import spelled
from .times import starts_of, times_of_day


def read_columns(data: Data, argument: str, *, as_text: bool = False) -> list[Column]:
    """The columns of a table or a matrix, or the one column of a vector.

    Text that spells numbers or dates is read as those, unless it is wanted `as_text`, for labels.
    """
    columns = _read_columns(data, argument)
    return columns if as_text else [spelled(column) for column in columns]


def _read_columns(data: Data, argument: str) -> list[Column]:
    data = in_memory(data)
    if (labels := column_labels(data)) is not None:
        columns = zip(labels, table_columns(data, argument), strict=True)
        return [read_named(column, argument, label) for label, column in columns]
    if (column := _from_library(data, argument, _name_of(data))) is not None:
        return [column]
    array = as_array(data, argument)
    if array.ndim == 1:
        return [numpy_column(argument, _name_of(data), array)]
    if array.ndim != 2:
        raise ValueError(f"{argument} must have 1 or 2 dimensions, but has shape {array.shape}")
    return [numpy_column(argument, position, column) for position, column in enumerate(array.T)]


def read_column(data: Data, argument: str, *, as_text: bool = False) -> Column:
    """A vector, or a table or matrix of one column."""
    columns = read_columns(data, argument, as_text=as_text)
    if len(columns) != 1:
        raise ValueError(f"{argument} must be one column, but has {len(columns)}")
    return columns[0]


def read_named(data: Data, argument: str, name: Label) -> Column:
    """The column `name` of the table `argument`, with its text as it is."""
    if (column := _from_library(data, argument, name)) is not None:
        return column
    column = read_column(data, title_of(argument, name), as_text=True)
    return replace(column, argument=argument, name=name)


def _name_of(data: Data) -> Label:
    name = getattr(data, "name", None) if library_of(data) else None
    return None if isinstance(name, str) and not name else name


def _from_library(data: Data, argument: str, name: Label) -> Column | None:
    """The column of a data frame library, and None for anything else."""
    library = library_of(data)
    if library == "pandas" and getattr(data, "ndim", 0) == 1:
        pandas = sys.modules["pandas"]
        series = data if isinstance(data, pandas.Series) else pandas.Series(data)
        return _from_pandas(argument, name, series)
    if library == "pyarrow" and hasattr(data, "null_count"):
        return _from_arrow(argument, name, data)
    if library == "polars" and hasattr(data, "dtype"):
        return _from_polars(argument, name, data)
    return None


def _from_pandas(argument: str, name: Label, series: Any) -> Column:
    pandas, dtype = sys.modules["pandas"], series.dtype
    if isinstance(dtype, np.dtype):
        return numpy_column(argument, name, series.to_numpy())
    if isinstance(dtype, pandas.CategoricalDtype):
        codes = series.cat.codes.to_numpy()
        return Column(argument, name, codes, codes < 0, dtype.categories.tolist(), dtype.ordered)
    if isinstance(dtype, pandas.DatetimeTZDtype):
        in_utc = series.dt.tz_convert(None).to_numpy()
        return replace(numpy_column(argument, name, in_utc), zone=dtype.tz)
    if isinstance(dtype, pandas.PeriodDtype):
        return numpy_column(argument, name, starts_of(pandas.PeriodIndex(series)))
    if isinstance(dtype, pandas.StringDtype | pandas.IntervalDtype):
        codes, levels = series.factorize(sort=True)
        is_text = isinstance(dtype, pandas.StringDtype)
        return Column(argument, name, codes, codes < 0, levels.tolist(), not is_text, is_text)
    if hasattr(dtype, "pyarrow_dtype"):
        return _from_arrow(argument, name, series.array.__arrow_array__())
    if dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        filled = series.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return numpy_column(argument, name, np.ma.array(filled, mask=series.isna().to_numpy()))
    return numpy_column(argument, name, series.to_numpy(object))


def _from_arrow(argument: str, name: Label, data: Any) -> Column:
    arrow = sys.modules["pyarrow"]
    data = arrow.chunked_array([data]) if isinstance(data, arrow.Array) else data
    if data.type in (arrow.float64(), arrow.float32()):
        return numpy_column(argument, name, data.to_numpy())  # Nulls become NaN.
    if arrow.types.is_dictionary(data.type):
        return _from_dictionary(argument, name, data)
    if _is_from_pandas(data.type):
        return _from_pandas(argument, name, data.to_pandas())
    if arrow.types.is_time(data.type):
        ticks = data.cast(arrow.time64("ns")).cast(arrow.int64())
        return _as_times_of_day(_from_series(argument, name, ticks))
    return _from_series(argument, name, data)


def _is_from_pandas(arrow_type: Any) -> bool:
    """Whether it is one of the types in which pandas stores its periods and intervals."""
    return str(getattr(arrow_type, "extension_name", "")).startswith("pandas.")


def _from_dictionary(argument: str, name: Label, data: Any) -> Column:
    """Each chunk has its own dictionary, which may lack some levels."""
    dictionaries = [
        chunk.dictionary.to_pandas().tolist()
        if _is_from_pandas(data.type.value_type)
        else chunk.dictionary.to_pylist()
        for chunk in data.chunks
    ]
    listed = [[v for v in own if v is not None and v == v] for own in dictionaries]
    try:
        levels = merge_levels(listed)
    except TypeError:
        raise TypeError(f"{title_of(argument, name)} has lists or records as levels") from None
    if levels is None and data.type.ordered:
        raise ValueError(
            f"{title_of(argument, name)} is ordered, but the levels of its chunks do not settle "
            "one order; give every chunk the same dictionary"
        )
    if levels is None:
        levels = sorted_labels({level for own in listed for level in own})
    code = {level: position for position, level in enumerate(levels)}
    parts = [np.empty(0, np.int64)]
    for chunk, own in zip(data.chunks, dictionaries, strict=True):
        recoded = np.array([*(code.get(level, -1) for level in own), -1])
        parts.append(recoded[chunk.indices.cast("int64").fill_null(-1).to_numpy()])
    codes = np.concatenate(parts)
    return Column(argument, name, codes, codes < 0, levels, bool(data.type.ordered))


def _from_polars(argument: str, name: Label, series: Any) -> Column:
    kind = type(series.dtype).__name__
    if kind in ("Float64", "Float32"):
        return numpy_column(argument, name, series.to_numpy())  # Nulls become NaN.
    if kind == "Time":
        return _as_times_of_day(_from_series(argument, name, series.to_physical()))
    if kind == "Extension" and series.dtype.ext_name().startswith("pandas."):
        if "pandas" in sys.modules and "pyarrow" in sys.modules:
            return _from_pandas(argument, name, _restored(series))
        series = series.ext.storage()
    return _from_series(argument, name, series)


def _restored(series: Any) -> Any:
    """The pandas periods or intervals that a polars column holds in their stored form."""
    pandas, details = sys.modules["pandas"], json.loads(series.dtype.ext_metadata())
    stored = series.ext.storage()
    if "freq" in details:
        ordinals = stored.fill_null(np.iinfo(np.int64).min).to_numpy()
        return pandas.Series(pandas.PeriodIndex.from_ordinals(ordinals, freq=details["freq"]))
    ends = (stored.struct.field(end).to_pandas() for end in ("left", "right"))
    return pandas.Series(pandas.IntervalIndex.from_arrays(*ends, closed=details["closed"]))


def _as_times_of_day(nanoseconds: Column) -> Column:
    return replace(nanoseconds, values=nanoseconds.values.view("m8[ns]"), as_labels=times_of_day)


def _from_series(argument: str, name: Label, native: Any) -> Column:
    """What polars and Arrow have in common."""
    import narwhals as nw

    series = nw.from_native(native, series_only=True)
    dtype, missing = series.dtype, series.is_null().to_numpy()
    if dtype in (nw.Enum, nw.Categorical, nw.String):
        labels, is_ordered = series.to_list(), dtype == nw.Enum
        levels = list(native.dtype.categories) if is_ordered else sorted_labels({*labels} - {None})
        code = {level: position for position, level in enumerate(levels)}
        codes = np.array([code.get(label, 0) for label in labels], np.int64)
        return Column(argument, name, codes, missing, levels, is_ordered, dtype == nw.String)
    zone = None
    if getattr(dtype, "time_zone", None):
        zone = zone_named(dtype.time_zone)
        series = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if dtype == nw.Boolean or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128)):
        values = series.fill_null(False if dtype == nw.Boolean else 0).to_numpy()
    elif dtype.is_float() or dtype in (nw.Datetime, nw.Date, nw.Duration):
        values = series.to_numpy()
    else:
        values = np.fromiter(series.to_list(), object, len(series))
    column = numpy_column(argument, name, np.ma.array(values, mask=missing))
    return column if zone is None else replace(column, zone=zone)
