"""Kendall's tau of two columns, along an axis, and of every pair of columns."""

from __future__ import annotations

import math
import sys
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _core
from .._errors import warn
from .._input import Numbers, complete_rows, together
from .._input.row_design import read_row_design
from .._input.sparse import AnyMatrix
from .._runtime.call import context
from .._types import Data, Floats
from .slices import Columns, SlicePolicy, Slices, read_slices, strict_policy
from .tables import PairPolicy, read_tables
from .tiles import pair_matrices

if TYPE_CHECKING:
    from concurrent.futures import Executor

_FEWEST_UNCONVERTED_ROWS = 100_000


def kendall_tau(
    x: Data,
    y: Data,
    *,
    weights: Data = None,
    variant: Literal["a", "b", "c"] = "b",
    axis: int | None = 0,
    keepdims: bool = False,
    nan_policy: SlicePolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Kendall's tau of two columns, or of each pair of slices along an axis, in O(n log n).

    Args:
        x: A column of numbers, dates or ordered categories; or an array or table of many.
        y: The same. It broadcasts against `x`, and one column is compared with every slice. The
            columns of two tables are matched by name, or by position if they share no name. Rows
            are matched by position.
        weights: One number per row, not negative. A pair of rows counts by their product.
        variant: "b" corrects for ties, "a" divides by the number of all pairs, and "c" is Stuart's
            tau for a table whose sides have different numbers of categories.
        axis: The axis along which the rows lie. None flattens both inputs.
        keepdims: Whether the result keeps `axis`, with length 1.
        nan_policy: For missing values, "raise", "omit" their rows slice by slice, or "propagate"
            them to a NaN tau.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default for long calls in a terminal.

    Returns:
        A float for two columns. Otherwise an array without `axis`, which for a pandas table is a
        Series. A tau is NaN, with a warning, if a slice is constant or has under 2 rows.

    Raises:
        ValueError: If the shapes do not broadcast, a weight is negative, or a value is missing
            and `nan_policy` is "raise".
        TypeError: If a column holds text or unordered categories.

    References:
        Kendall (1945); Stuart (1953); Knight (1966).

    Examples:
        >>> kendall_tau([1, 2, 3, 4, 5], [1, 2, 3, 5, 4])
        0.8
        >>> kendall_tau([[1, 2, 3], [3, 2, 1]], [1, 2, 3], axis=1).tolist()
        [1.0, -1.0]
    """
    # On short vectors the general path would cost several times the count itself.
    if (
        weights is workers is progress is None
        and keepdims is False
        and type(variant) is str
        and type(nan_policy) is str
        and type(axis) is int
        and variant == "b"
        and nan_policy in ("raise", "omit", "propagate")
        and axis in (0, -1)
    ):
        is_bare = type(x) is type(y) is np.ndarray
        vectors = (x, y) if is_bare else _bare(x, y)
        tau = _core.kendall.plain_tau(*vectors)
        if tau is None and all(map(_is_long_vector, vectors)):
            # Converting and checking long columns of few values would cost more than their table.
            options = _core.kendall.Options(variant=variant, min_periods=0)
            tau = _core.kendall.tau_of_few_values(context(), *vectors, options)
        if tau is not None and not math.isnan(tau):
            return tau
    x, y, weights = together(x=x, y=y, weights=weights)
    data = read_slices(x, y, axis, keepdims, nan_policy)
    scale = read_row_design(weights).weights
    call, options = (
        context(workers, progress),
        _core.kendall.Options(variant=variant, min_periods=0),
    )
    if isinstance(data, Columns):
        return _tau_of_columns(call, data, scale, nan_policy, options)
    return _taus_of_slices(call, data, scale, nan_policy, options)


def _bare(x: Data, y: Data) -> tuple[Data, Data]:
    """The arrays inside pandas Series, unless their indexes need a closer look."""
    series = getattr(sys.modules.get("pandas"), "Series", None)
    if type(x) is type(y) is series and not x.index.equals(y.index):
        return x, y
    first, second = (
        own.to_numpy() if type(own) is series and isinstance(own.dtype, np.dtype) else own
        for own in (x, y)
    )
    return first, second


def _is_long_vector(column: Data) -> bool:
    return (
        type(column) is np.ndarray
        and column.ndim == 1
        and len(column) >= _FEWEST_UNCONVERTED_ROWS
        and column.dtype in (np.float64, np.int64)
        and column.flags.c_contiguous
        and column.flags.aligned
    )


def _tau_of_columns(
    call: _core.Context,
    data: Columns,
    weights: Numbers | None,
    nan_policy: SlicePolicy,
    options: _core.kendall.Options,
) -> float:
    rows = complete_rows(strict_policy(nan_policy), *data, weights, allow_empty=True)
    x, y = data.x.values[rows], data.y.values[rows]
    tau = _core.kendall.tau(call, x, y, None if weights is None else weights.values[rows], options)
    if nan_policy == "propagate" and not isinstance(rows, slice):
        return math.nan
    if math.isnan(tau):
        empty = [part.argument for part in data if len(part) and np.isnan(part.values).all()]
        reason = "x or y is constant" if len(x) > 1 else "there are under 2 complete rows"
        warn(f"tau is undefined (NaN): {f'{empty[0]} has no values' if empty else reason}")
    return tau


def _taus_of_slices(
    call: _core.Context,
    data: Slices,
    weights: Numbers | None,
    nan_policy: SlicePolicy,
    options: _core.kendall.Options,
) -> Any:
    x, y, scale, propagates = data.x, data.y, None, nan_policy == "propagate"
    if weights is not None:
        if len(weights) != x.shape[-1]:
            raise ValueError(f"weights has {len(weights)} rows, but x has {x.shape[-1]} along axis")
        rows = complete_rows(strict_policy(nan_policy), weights, allow_empty=True)
        if propagates and not isinstance(rows, slice):
            return data.labelled(np.full(x.shape[:-1], np.nan))
        x, y, scale = x[..., rows], y[..., rows], weights.values[rows]
    taus = _core.kendall.taus(call, x, y, scale, propagates, options)
    if reason := data.why_undefined(taus, propagates):
        warn(reason)
    return data.labelled(taus)


def kendall_matrix(
    x: Data,
    y: Data = None,
    *,
    weights: Data = None,
    variant: Literal["a", "b", "c"] = "b",
    min_periods: int | None = None,
    nan_policy: PairPolicy = "raise",
    executor: Executor | None = None,
    tile_size: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Kendall's tau of every pair of columns of one table, or of one table against another.

    Args:
        x: Rows by variables. A SciPy sparse matrix is never made dense as a whole.
        y: More variables on the same rows. Entry (i, j) is then the tau of column i of `x` and
            column j of `y`.
        weights: One number per row, not negative. A pair of rows counts by their product.
        variant: "a", "b" or "c", as in `kendall_tau`.
        min_periods: A pair with fewer rows in common than this has tau NaN, as in pandas.
        nan_policy: For missing values, "raise"; "pairwise" or "omit", so that each pair uses the
            rows that both columns have, as pandas does; or "propagate", so that their columns have
            NaN taus.
        executor: A `concurrent.futures.Executor` that computes the matrix in square tiles, on
            other processes or machines. The result is the same to the last bit.
        tile_size: The columns on a side of a tile. By default, about an eighth of them.
        workers: The number of threads, for each tile if there is an executor.
        progress: Whether to show a progress bar; by default for long calls in a terminal.

    Returns:
        A DataFrame for pandas input, a `LabelledArray` for other tables with named columns, and
        else an array. A constant column has NaN taus, with a warning, and 1 on the diagonal.

    Raises:
        ValueError: If the tables differ in length, a weight is negative, or a value is missing
            and `nan_policy` is "raise".
        TypeError: If a column holds text or unordered categories.
        TooLargeError: If the matrix cannot fit in memory.

    References:
        Kendall (1945); Knight (1966).

    Examples:
        >>> kendall_matrix([[1, 3], [2, 2], [3, 1]]).tolist()
        [[1.0, -1.0], [-1.0, 1.0]]
        >>> kendall_matrix([[1, 3], [2, 2], [3, 1]], [4, 5, 6]).tolist()
        [[1.0], [-1.0]]
    """
    tables = read_tables(x, y, weights, min_periods, nan_policy)
    kernel = partial(
        _matrix, _core.kendall.Options(variant=variant, min_periods=tables.min_periods)
    )
    (taus,) = pair_matrices(kernel, tables, executor, tile_size, workers, progress)
    if reason := tables.why_undefined(taus, workers):
        warn(reason)
    return tables.labelled(taus)


def _matrix(
    options: _core.kendall.Options,
    call: _core.Context,
    x: AnyMatrix,
    y: AnyMatrix | None,
    weights: Floats | None,
    _units: object,
) -> list[Floats]:
    return [_core.kendall.matrix(call, x, y, weights, options)]
