"""The test of every pair of columns, adjusted for their number."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._estimators.mostly_tied import warn_if_mostly_tied
from .._estimators.tables import PairPolicy, Tables, read_tables
from .._estimators.tiles import pair_matrices
from .._input.sparse import AnyMatrix
from .._measures import Correlation
from .._results.tested_matrix import CorrelationMatrixResult, KendallMatrixResult
from .._runtime.call import context, warn_of_estimate
from .._types import Adjust, Codes, Data, Floats, Seed
from .independence import Alternative, Method, options_of_test

if TYPE_CHECKING:
    from concurrent.futures import Executor


def kendall_matrix_test(
    x: Data,
    y: Data = None,
    *,
    adjust: Adjust = "fdr",
    alternative: Alternative = "two-sided",
    method: Method | None = None,
    variant: Literal["a", "b", "c"] = "b",
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    min_periods: int | None = None,
    n_resamples: int = 9999,
    nan_policy: PairPolicy = "raise",
    rng: Seed = None,
    executor: Executor | None = None,
    tile_size: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> KendallMatrixResult:
    """Test every pair of columns for independence, and adjust for the number of pairs.

    Args:
        x: Rows by variables. A SciPy sparse matrix is never made dense as a whole.
        y: More variables on the same rows. The pairs are then each column of `x` with each of `y`.
            A variable that is in both is not tested against itself.
        adjust: "fdr" or "fdr_bh" bounds the expected share of false findings, and "fdr_by" does so
            under any dependence between the tests. "holm" and "bonferroni" bound the chance of any
            false finding. None adjusts nothing.
        alternative: "two-sided", "greater" for a positive tau, or "less" for a negative one.
        method: "exact", "permutation" or "asymptotic". None chooses for each pair, as in
            `kendall_test`.
        variant: The tau that is reported, as in `kendall_tau`.
        units: One label per row. Rows with the same label, such as one subject's, may be dependent.
        block_length: For rows in time order, about how many rows apart they still depend on each
            other, or "auto" to choose it from the data.
        weights: One sampling weight per row, not negative.
        min_periods: A pair with fewer rows in common than this is not tested.
        n_resamples: The most permutations for a pair that needs them. It stops once 100 are as
            extreme as the data. No such p-value is under 1 / (n_resamples + 1).
        nan_policy: For missing values, "raise"; "pairwise" or "omit", so that each pair uses the
            rows that both columns have; or "propagate", so that their columns are not tested.
        rng: The seed or generator of the permutations. With None, one data set always has the
            same p-values.
        executor: A `concurrent.futures.Executor` that computes the matrices in square tiles, on
            other processes or machines. The result is the same to the last bit.
        tile_size: The columns on a side of a tile. By default, about an eighth of them.
        workers: The number of threads, for each tile if there is an executor.
        progress: Whether to show a progress bar; by default for long calls in a terminal.

    Returns:
        The matrices, and a table of the pairs. A pair with a constant column is NaN, with a
        warning, and does not count in the adjustment.

    Raises:
        ValueError: If the tables differ in length, a value is missing and `nan_policy` is "raise",
            or "exact" is asked for with ties that would take too long.
        TypeError: If a column holds text or unordered categories.
        TooLargeError: If the matrices cannot fit in memory.

    References:
        Kendall (1945); Benjamini and Hochberg (1995); Holm (1979); Besag and Clifford (1991).

    Examples:
        >>> x = {"a": [1, 2, 3, 4, 5, 6], "b": [2, 3, 5, 7, 8, 9], "c": [3, 6, 1, 5, 2, 4]}
        >>> best = kendall_matrix_test(x).table[0]
        >>> best.first, best.second, round(best.adjusted_pvalue, 4)
        ('a', 'b', 0.0083)
    """
    tables = read_tables(x, y, weights, min_periods, nan_policy, units, block_length)
    options = options_of_test(alternative, method, variant, n_resamples, rng, block_length)
    running = executor, tile_size, workers, progress
    taus, fields = _test_pairs(tables, options, adjust, "tau", *running)
    return KendallMatrixResult(taus=taus, alternative=alternative, **fields)


def correlation_matrix_test(
    x: Data,
    y: Data = None,
    measure: Correlation = "tau",
    *,
    adjust: Adjust = "fdr",
    alternative: Alternative = "two-sided",
    method: Method | None = None,
    variant: Literal["a", "b", "c"] = "b",
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    min_periods: int | None = None,
    n_resamples: int = 9999,
    nan_policy: PairPolicy = "raise",
    rng: Seed = None,
    executor: Executor | None = None,
    tile_size: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> CorrelationMatrixResult:
    """Test every pair of columns by any measure of correlation, and adjust for their number.

    It is `kendall_matrix_test` for every measure. The test of Pearson's r assumes no normal data,
    so its p-values are larger than SciPy's where a few rows carry the correlation.

    Args:
        x: Rows by variables. A SciPy sparse matrix is never made dense as a whole.
        y: More variables on the same rows. The pairs are then each column of `x` with each of `y`.
            A variable that is in both is not tested against itself.
        measure: "tau", "spearman" or "pearson".
        adjust: "fdr" or "fdr_bh" bounds the expected share of false findings, and "fdr_by" does so
            under any dependence between the tests. "holm" and "bonferroni" bound the chance of any
            false finding. None adjusts nothing.
        alternative: "two-sided", or "greater" or "less" for a positive or negative correlation.
        method: "permutation", "asymptotic", or for tau "exact". None permutes the pairs whose
            columns are too short, tied or skewed for the limit.
        variant: The tau that is reported, as in `kendall_tau`; for tau only.
        units: One label per row. Rows with the same label, such as one subject's, may be dependent.
        block_length: For rows in time order, about how many rows apart they still depend on each
            other, or "auto" to choose it from the data.
        weights: One sampling weight per row, not negative.
        min_periods: A pair with fewer rows in common than this is not tested.
        n_resamples: The most permutations for a pair that needs them. It stops once the p-value
            is known to about 10%.
        nan_policy: For missing values, "raise"; "pairwise" or "omit", so that each pair uses the
            rows that both columns have; or "propagate", so that their columns are not tested.
        rng: The seed or generator of the permutations. With None, one data set always has the
            same p-values.
        executor: A `concurrent.futures.Executor` that computes the matrices in square tiles, on
            other processes or machines.
        tile_size: The columns on a side of a tile. By default, about an eighth of them.
        workers: The number of threads, for each tile if there is an executor.
        progress: Whether to show a progress bar; by default for long calls in a terminal.

    Returns:
        The matrices, and a table of the pairs. A pair with a constant column is NaN, with a
        warning, and does not count in the adjustment.

    Raises:
        ValueError: If the tables differ in length, a value is missing and `nan_policy` is "raise",
            `method` or `variant` does not apply, or "pearson" meets an infinite value.
        TypeError: If a column holds text or unordered categories.
        TooLargeError: If the matrices cannot fit in memory.

    References:
        DiCiccio and Romano (2017); Benjamini and Hochberg (1995); Besag and Clifford (1991).

    Examples:
        >>> x = np.random.default_rng(0).normal(size=(200, 3))
        >>> x[:, 2] += x[:, 0]
        >>> best = correlation_matrix_test(x, measure="spearman").table[0]
        >>> best.first, best.second, round(best.correlation, 1), best.adjusted_pvalue < 0.001
        (0, 2, 0.7, True)
    """
    ordinal = _core.correlation.is_ordinal(measure)
    tables = read_tables(
        x, y, weights, min_periods, nan_policy, units, block_length, ordinal=ordinal
    )
    options = options_of_test(alternative, method, variant, n_resamples, rng, block_length, measure)
    running = executor, tile_size, workers, progress
    estimates, fields = _test_pairs(tables, options, adjust, measure, *running)
    return CorrelationMatrixResult(
        correlations=estimates, measure=measure, alternative=alternative, **fields
    )


def _test_pairs(
    tables: Tables,
    options: _core.kendall_test.Options,
    adjust: Adjust,
    measure: str,
    executor: Executor | None,
    tile_size: int | None,
    workers: int | None,
    progress: bool | None,
) -> tuple[Any, dict[str, Any]]:
    """The estimates, and the other fields of the result."""
    # A wrong `adjust` is refused before the long work.
    _core.kendall_test.check_adjustment(adjust)
    kernel = partial(_matrices, options, tables.min_periods)
    estimates, pvalues, counts = pair_matrices(
        kernel, tables, executor, tile_size, workers, progress
    )
    shared, y_names = tables.shared_variables(workers), None if tables.y is None else tables.y.names
    adjusted = _core.kendall_test.adjusted(context(workers), pvalues, shared, adjust)
    reason = tables.why_undefined(
        estimates, workers, "taus" if measure == "tau" else "correlations"
    )
    warnings = warn_of_estimate([reason] if reason else [])
    if _core.correlation.is_ordinal(measure):
        x, y = tables.arrays
        warnings += warn_if_mostly_tied(x, tables.x.names, y, y_names or (), workers)
    return tables.labelled(estimates), {
        "pvalues": tables.labelled(pvalues),
        "adjusted_pvalues": tables.labelled(adjusted),
        "counts": tables.labelled(counts.astype(np.int64)),
        "variables": tables.x.names,
        "y_variables": y_names,
        "adjust": adjust,
        "warnings": warnings,
        "_shared": shared,
    }


def _matrices(
    options: _core.kendall_test.Options,
    min_periods: int,
    call: _core.Context,
    x: AnyMatrix,
    y: AnyMatrix | None,
    weights: Floats | None,
    units: Codes | None,
) -> tuple[NDArray[Any], ...]:
    return _core.kendall_test.matrix(call, x, y, (weights, units), min_periods, options)
