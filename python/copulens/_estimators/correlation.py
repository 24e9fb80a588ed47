"""The matrix of any measure of correlation."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from .. import _core
from .._errors import warn
from .._input.sparse import AnyMatrix
from .._measures import Correlation
from .._types import Data, Floats
from .kendall import kendall_matrix
from .tables import PairPolicy, read_tables
from .tiles import pair_matrices

if TYPE_CHECKING:
    from concurrent.futures import Executor


def correlation_matrix(
    x: Data,
    y: Data = None,
    measure: Correlation = "tau",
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
    """The correlation of every pair of columns of one table, or of one table against another.

    It is `kendall_matrix` for every measure. `correlation_matrix_test` adds p-values.

    Args:
        x: Rows by variables. A SciPy sparse matrix is never made dense as a whole.
        y: More variables on the same rows. Entry (i, j) is then that of column i of `x` and column
            j of `y`.
        measure: "tau" for Kendall's tau, "spearman" for Spearman's rho with average ranks for
            ties, or "pearson" for Pearson's r.
        weights: One number per row, not negative. A whole number counts as that many copies.
        variant: "a", "b" or "c", as in `kendall_tau`; for tau only.
        min_periods: A pair with fewer rows in common than this is NaN, as in pandas.
        nan_policy: For missing values, "raise"; "pairwise" or "omit", so that each pair uses the
            rows that both columns have, as pandas does; or "propagate", so that their columns are
            NaN.
        executor: A `concurrent.futures.Executor` that computes the matrix in square tiles, on
            other processes or machines.
        tile_size: The columns on a side of a tile. By default, about an eighth of them.
        workers: The number of threads, for each tile if there is an executor.
        progress: Whether to show a progress bar; by default for long calls in a terminal.

    Returns:
        A DataFrame for pandas input, a `LabelledArray` for other tables with named columns, and
        else an array. A constant column is NaN, with a warning, and has 1 on the diagonal.

    Raises:
        ValueError: If the tables differ in length, a weight is negative, a value is missing and
            `nan_policy` is "raise", or a value is infinite and `measure` is "pearson".
        TypeError: If a column holds text or unordered categories; for "pearson", also if it holds
            dates or ordered categories.
        TooLargeError: If the matrix cannot fit in memory.

    References:
        Kendall (1945); Spearman (1904); Pearson (1895).

    Examples:
        >>> x = [[1, 1], [2, 30], [3, 20]]
        >>> correlation_matrix(x, measure="spearman").round(2).tolist()
        [[1.0, 0.5], [0.5, 1.0]]
        >>> correlation_matrix(x, [2, 4, 6], "pearson").round(2).tolist()
        [[1.0], [0.64]]
    """
    is_ordinal = _core.correlation.is_ordinal(measure)
    if not (isinstance(variant, str) and variant == "b"):
        if measure != "tau":
            raise ValueError(f"variant applies only to the measure 'tau', not to {measure!r}")
        return kendall_matrix(
            x,
            y,
            weights=weights,
            variant=variant,
            min_periods=min_periods,
            nan_policy=nan_policy,
            executor=executor,
            tile_size=tile_size,
            workers=workers,
            progress=progress,
        )
    tables = read_tables(x, y, weights, min_periods, nan_policy, ordinal=is_ordinal)
    options = _core.correlation.Options(measure=measure, min_periods=tables.min_periods)
    kernel = partial(_matrix, options)
    (estimates,) = pair_matrices(kernel, tables, executor, tile_size, workers, progress)
    if reason := tables.why_undefined(estimates, workers, "correlations"):
        warn(reason)
    return tables.labelled(estimates)


def _matrix(
    options: _core.correlation.Options,
    call: _core.Context,
    x: AnyMatrix,
    y: AnyMatrix | None,
    weights: Floats | None,
    _units: object,
) -> list[Floats]:
    return [_core.correlation.matrix(call, x, y, weights, options)]
