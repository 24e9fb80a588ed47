"""The one place that knows where each kind of container keeps its labels.

A *table* has labelled columns. A *point* is one row of a table: labelled single values.
"""

import re
import sys
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from .._core import ensure_result_fits
from .._labelled import LabelledArray
from .._types import Data, Label
from .sparse import densified, is_sparse

_LIBRARIES = ("pandas", "polars", "pyarrow", "narwhals", "xarray", "dask", "dask_expr")
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")


def library_of(data: Data) -> str:
    """The data frame library to which `data` belongs, or an empty string."""
    return _library_of_type(type(data))  # type: ignore[arg-type]


@lru_cache(maxsize=64)
def _library_of_type(given: type) -> str:
    # The base classes come first, since xarray's CFTimeIndex is an index of pandas.
    names = (kind.__module__.partition(".")[0] for kind in reversed(given.__mro__))
    return next((name for name in names if name in _LIBRARIES), "").removesuffix("_expr")


def is_pandas(data: Data) -> bool:
    """Whether it is a pandas DataFrame."""
    return _is(data, "pandas", "DataFrame")


def is_multi_index(data: Data) -> bool:
    return _is(data, "pandas", "MultiIndex")


def is_annotated(data: Data) -> bool:
    return _is(data, "anndata", "AnnData")


def annotated_matrix(data: Any, layer: str | None = None) -> Data:
    """The matrix `X` of an AnnData, or one of its layers, in memory. It may be sparse."""
    if layer is not None and layer not in data.layers:
        raise ValueError(f"layer {layer!r} is not among those of x, {list(data.layers)}")
    matrix = data.X if layer is None else data.layers[layer]
    if matrix is None:
        raise ValueError(f"x has no matrix X; pass one of its layers, {list(data.layers)}")
    if hasattr(matrix, "to_memory"):  # A sparse matrix that is still in its file.
        return matrix.to_memory()
    matrix = matrix.compute() if hasattr(matrix, "compute") else matrix
    return matrix if is_sparse(matrix) else np.asarray(matrix)


def _is(data: Data, module: str, kind: str) -> bool:
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(data, getattr(loaded, kind, ()))


def in_memory(data: Data) -> Data:
    """Dask's collections computed, with any mask; sparse matrices dense; wrappers taken off."""
    if is_sparse(data):
        return densified(data)
    if is_annotated(data):
        ensure_result_fits(8.0 * data.n_obs * data.n_vars)
        matrix = in_memory(annotated_matrix(data))
        return sys.modules["pandas"].DataFrame(matrix, data.obs_names, data.var_names)
    library = library_of(data)
    if library == "narwhals" and hasattr(data, "to_native"):
        return in_memory(data.to_native())
    if library == "dask" and hasattr(data, "compute"):
        if _is(data, "dask.array", "Array") and not np.isnan(data.size):
            ensure_result_fits(8.0 * data.size)
        return data.compute()
    if _is(data, "xarray", "DataArray") and data.ndim == 1 and not isinstance(data.dtype, np.dtype):
        # NumPy has no time zones or categories.
        return sys.modules["pandas"].Series(data.data, row_labels(data), name=data.name)
    return data


def column_labels(data: Data) -> list[Label] | None:
    """The labels of a table's columns, and None for anything else. It reads no values."""
    if isinstance(data, np.ndarray):
        if data.dtype.names is not None and data.ndim == 1:
            return list(data.dtype.names)
        design = getattr(data, "design_info", None)  # A matrix from patsy.
        labels = getattr(data, "column_labels", getattr(design, "column_names", None))
        return list(labels) if labels is not None and data.ndim == 2 else None
    if is_annotated(data):
        return list(data.var_names)
    if isinstance(data, Mapping):
        return None if _holds_scalars(data) else list(data)
    if isinstance(data, list | tuple):
        first = _point(data[0]) if data else None
        is_named = first is not None and any(_has_names(row) for row in data)
        return first[0] if first is not None and is_named else None
    library = library_of(data)
    if library == "narwhals" and hasattr(data, "to_native"):
        return column_labels(data.to_native())
    if library == "xarray":
        is_labelled = data.ndim == 2 and data.dims[1] in getattr(data, "coords", ())
        return _coordinate(data, 1).tolist() if is_labelled else None
    if library == "pyarrow":
        names = getattr(data, "column_names", None)
        return None if names is None else [names[position] for position in _variables(data)]
    if library == "polars" and hasattr(data, "collect_schema"):
        return [name for name in data.collect_schema() if not _UNNAMED_INDEX.fullmatch(name)]
    if is_multi_index(data):
        return [position if name is None else name for position, name in enumerate(data.names)]
    # A pandas Series has an attribute for each of its labels, and Dask's has `columns`.
    is_column = library in ("pandas", "dask") and getattr(data, "ndim", 0) != 2
    columns: Any = None if is_column else getattr(data, "columns", None)
    return list(columns) if isinstance(columns, Iterable) and hasattr(data, "__getitem__") else None


def is_table(data: Data) -> bool:
    """Whether it has labelled columns."""
    return column_labels(data) is not None


def is_flat(data: Data) -> bool:
    """Whether it is one column or one point, and not a table or a matrix."""
    if is_table(data):
        return False
    if isinstance(data, list | tuple):
        return not data or np.ndim(data[0]) == 0
    if isinstance(data, Mapping | np.void) or _is_arrow_column(data):
        return True
    return len(data.shape) == 1 if hasattr(data, "shape") else np.ndim(data) == 1


def table_columns(data: Data, argument: str) -> list[Data]:
    """The columns of a table in their own containers, in the order of `column_labels`."""
    data = in_memory(data)
    labels, library = column_labels(data) or [], library_of(data)
    if isinstance(data, np.ndarray):
        ensure_result_fits(8.0 * len(data) * len(labels))
        return [data[label] for label in labels] if data.dtype.names else list(np.asarray(data).T)  # type: ignore[call-overload]
    if isinstance(data, list | tuple):
        return _transposed(data, labels, argument)
    if is_multi_index(data):
        return [data.get_level_values(level) for level in range(data.nlevels)]
    if library == "pandas":
        return [series for _, series in data.items()]
    if library == "pyarrow":
        return [data.column(position) for position in _variables(data)]
    if library == "xarray" and not isinstance(data, Mapping):
        return list(data.to_numpy().T)
    if library == "xarray" and len({data[label].dims for label in labels}) > 1:
        raise ValueError(f"{argument} has variables along different dimensions; select some")
    if _is(data, "polars", "LazyFrame"):
        raise TypeError(
            f"{argument} must be a column or a table in memory, but is a {type(data).__name__}; "
            "collect it first"
        )
    return [data[label] for label in labels]


def row_labels(data: Data) -> Any:
    """The index of the rows, if the container has one: a pandas Index, an array or a list."""
    if isinstance(data, LabelledArray):
        return data.row_labels
    if is_annotated(data):
        return data.obs_names
    library = library_of(data)
    if library == "narwhals" and hasattr(data, "to_native"):
        return row_labels(data.to_native())
    if _is(data, "pandas", "Series") or is_pandas(data):
        return data.index
    if library == "dask":
        return data.index.compute() if hasattr(data, "index") else None
    if library == "xarray":
        first = next(iter(data.values()), None) if isinstance(data, Mapping) else data
        if first is not None and first.ndim and first.dims[0] in getattr(first, "coords", ()):
            return _coordinate(first, 0)
    if library == "pyarrow" and hasattr(data, "column_names"):
        return _stored_index(data)
    return None


def labelled_values(data: Data) -> tuple[list[Label], Data] | None:
    """The labels and the values of a vector that has one label per entry.

    That is a point, a Series, or a table of one row or of one indexed column. The values are a
    list or a NumPy or pandas vector.
    """
    data = in_memory(data)
    if (point := _point(data)) is not None:
        return point
    labels = column_labels(data)
    if labels is None:
        index = row_labels(data) if getattr(data, "shape", ())[1:] == (1,) else None
        return None if index is None else (list(index), np.asarray(data)[:, 0])
    columns, index = table_columns(data, "the table"), row_labels(data)
    if len(columns) == 1 and index is not None and len(index) > 1:
        return list(index), columns[0] if is_pandas(data) else _cells(columns[0])
    if all(is_flat(column) and len(column) == 1 for column in columns):
        return labels, [_cells(column)[0] for column in columns]
    return None


def are_positions(labels: list[Label]) -> bool:
    """Whether the labels only count from 0, as those that pandas makes up."""
    return all(
        isinstance(label, int | np.integer) and not isinstance(label, bool) and label == position
        for position, label in enumerate(labels)
    )


def _is_arrow_column(data: Data) -> bool:
    return library_of(data) == "pyarrow" and hasattr(data, "null_count")


def _cells(column: Data) -> list[Any]:
    if library_of(column) == "xarray":
        return list(column.to_numpy())
    return column.to_pylist() if hasattr(column, "to_pylist") else list(column)


def _holds_scalars(data: Mapping[Any, Any]) -> bool:
    def is_scalar(value: Any) -> bool:
        is_sized = hasattr(value, "__len__") and not isinstance(value, str | bytes)
        return not is_sized or getattr(value, "shape", None) == ()

    return len(data) > 0 and all(map(is_scalar, data.values()))


def _point(data: Data) -> tuple[list[Label], Data] | None:
    if isinstance(data, Mapping):
        if not _holds_scalars(data):
            return None
        cells = [v.to_numpy()[()] if library_of(v) == "xarray" else v for v in data.values()]
        return list(data), cells
    if isinstance(data, tuple) and hasattr(data, "_fields"):
        return _point(dict(zip(data._fields, data, strict=True)))
    if isinstance(data, np.void | np.ndarray) and data.dtype.names and data.ndim == 0:
        record: Any = np.asanyarray(data)[()]
        return list(data.dtype.names), [record[name] for name in data.dtype.names]
    if getattr(data, "ndim", None) == 1 and (index := row_labels(data)) is not None:
        return list(index), data if library_of(data) == "pandas" else np.asarray(data)
    return None


def _has_names(row: Data) -> bool:
    point = _point(row)
    return point is not None and not are_positions(point[0])


def _transposed(rows: Any, labels: list[Label], argument: str) -> list[Data]:
    """The columns of a list of points, each of which may have its own order."""
    cells = []
    for number, row in enumerate(rows):
        own, values = _point(row) or ([], [])
        if own != labels:
            if len(own) != len(labels) or {*own} != {*labels} or len({*own}) < len(own):
                raise ValueError(
                    f"row {number} of {argument} is labelled {own[:20]}, but row 0 has "
                    f"{labels[:20]}; every row needs the same labels"
                )
            by_label = dict(zip(own, values, strict=True))
            values = [by_label[label] for label in labels]
        cells.append(values)
    return [list(column) for column in zip(*cells, strict=True)]


def _coordinate(data: Data, axis: int) -> Any:
    return data.coords[data.dims[axis]].to_index()


def _index_entries(table: Data) -> list[Any]:
    """How pandas stored its index in an Arrow table: names of columns, or one range."""
    return list((table.schema.pandas_metadata or {}).get("index_columns", ()))


def _variables(table: Data) -> list[int]:
    """The columns of an Arrow table that are not a stored pandas index.

    pandas writes its index last. A named one that was moved forward, or that is all that is
    left, was selected on purpose.
    """
    names, stored = table.column_names, table.schema.pandas_metadata or {}
    index = {entry for entry in _index_entries(table) if isinstance(entry, str)}
    written = {column.get("field_name") for column in stored.get("columns", ())} - index
    last = max(
        (position for position, name in enumerate(names) if name in written), default=len(names)
    )
    return [
        position
        for position, name in enumerate(names)
        if not (_UNNAMED_INDEX.fullmatch(name) or (name in index and position > last))
    ]


def _stored_index(table: Data) -> Any:
    entries = _index_entries(table)
    if entries and isinstance(entries[0], dict):
        steps = range(entries[0]["start"], entries[0]["stop"], entries[0]["step"])
        return steps if len(steps) == len(table) else None
    if not entries or not {*entries} <= {*table.column_names}:
        return None
    if "pandas" in sys.modules:
        return table.select(entries).to_pandas().index
    levels = [table.column(name).to_pylist() for name in entries]
    return levels[0] if len(levels) == 1 else list(zip(*levels, strict=True))
