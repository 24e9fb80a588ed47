"""Kendall's tau of two columns and of a table, and its test of independence."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _core
from .._errors import warn
from .._input import complete_rows, is_pandas, read_numbers, read_vector
from .._results import HypothesisResult, Summary
from .._results.intervals import Interval, tau_bounds
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Label, NanPolicy, Seed
from .tiles import matrix_by_tiles

if TYPE_CHECKING:
    from concurrent.futures import Executor


def kendall_tau(
    x: Data,
    y: Data,
    *,
    weights: Data = None,
    variant: Literal["a", "b"] = "b",
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> float:
    """Kendall's tau of two columns, in O(n log n). NaN, with a warning, if one is constant.

    Args:
        x, y: Columns of numbers, dates or ordered categories.
        weights: One number a row, not negative. A pair of rows counts by their product.
        variant: "b" corrects for ties; "a" divides by the number of all pairs.

    >>> kendall_tau([1, 2, 3, 4, 5], [1, 2, 3, 5, 4])
    0.8
    """
    first, second = read_vector(x, "x"), read_vector(y, "y")
    scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
    rows = complete_rows(nan_policy, first, second, scale)
    arrays = first.values[rows], second.values[rows], None if scale is None else scale.values[rows]
    tau = _core.kendall.tau(
        context(workers, progress), *arrays, _core.kendall.Options(variant=variant)
    )
    if math.isnan(tau):
        warn("tau is undefined (NaN): x or y is constant, or there are under 2 rows")
    return tau


def why_undefined(x: Floats, names: list[Label]) -> str:
    varies = np.fmin.reduce(x, initial=np.inf) < np.fmax.reduce(x, initial=-np.inf)
    if constant := [names[column] for column in np.flatnonzero(~varies)[:5]]:
        return f"columns {constant} are constant"
    return "a column is constant on the rows that count for a pair"


def kendall_matrix(
    x: Data,
    *,
    weights: Data = None,
    variant: Literal["a", "b"] = "b",
    nan_policy: NanPolicy = "raise",
    executor: Executor | None = None,
    tile_size: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Kendall's tau of every pair of columns: an array, or a DataFrame for pandas input.

    With `nan_policy="omit"` each pair of columns uses the rows that both have, as pandas does.
    A constant column has NaN taus, with a warning, and 1 on the diagonal.

    Args:
        x: Rows by variables.
        weights, variant: As in `kendall_tau`.
        executor: A `concurrent.futures.Executor` that computes the matrix in square tiles, on
            other processes or machines. The result is the same to the last bit.
        tile_size: The columns on a side of a tile. By default, about an eighth of them.

    >>> kendall_matrix([[1, 3], [2, 2], [3, 1]]).tolist()
    [[1.0, -1.0], [-1.0, 1.0]]
    """
    numbers = read_numbers(x)
    if len(numbers.names) < 2 and np.ndim(x) == 1:
        raise ValueError("x must be rows by variables, but is one column; use kendall_tau")
    scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
    complete_rows(nan_policy, numbers, scale)
    rows = complete_rows(nan_policy, scale)
    arrays = numbers.values[rows], None if scale is None else scale.values[rows]
    options = _core.kendall.Options(variant=variant)
    if executor is not None:
        taus = matrix_by_tiles(*arrays, executor, tile_size, workers, progress, options)
    elif tile_size is not None:
        raise ValueError("tile_size applies only with an executor")
    else:
        taus = _core.kendall.matrix(context(workers, progress), *arrays, None, options)
    if taus.size and np.isnan(taus.min()):
        warn(f"some taus are undefined (NaN): {why_undefined(arrays[0], numbers.names)}")
    if is_pandas(x):
        return sys.modules["pandas"].DataFrame(taus, index=x.columns, columns=x.columns, copy=False)
    return taus


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KendallResult(HypothesisResult):
    """The result of `kendall_test`. Its statistic is tau-b."""

    standard_error: float
    """The jackknife standard error of tau, which also holds when tau is not 0."""
    _null_deviation: float

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The normal interval for tau, cut off at -1 and 1."""
        bounds = tau_bounds(self.statistic, self.standard_error, confidence_level)
        return Interval(*map(float, bounds))

    def _summary(self) -> Summary:
        facts = {"standard error": self.standard_error, "95% interval": self.confidence_interval()}
        return self._describe("Kendall's test of independence", facts)

    def _limit_law(self) -> Any:
        from scipy import stats

        return stats.norm(0, self._null_deviation)


def kendall_test(
    x: Data,
    y: Data,
    *,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> KendallResult:
    """Test that two columns are independent: two-sided, asymptotic, and corrected for ties.

    The test draws nothing. It takes `rng` so that every test can be called alike.

    >>> round(kendall_test(range(8), [0, 2, 1, 3, 5, 4, 7, 6]).pvalue, 4)
    0.0065
    """
    seed_of(rng)
    first, second = read_vector(x, "x"), read_vector(y, "y")
    rows = complete_rows(nan_policy, first, second)
    call = context(workers, progress, first.names + second.names)
    found = _core.kendall.test(call, first.values[rows], second.values[rows])
    if math.isnan(found.standard_error):
        warn("the standard error is undefined (NaN): x or y is constant but for one row")
    return KendallResult(
        **reported(found.outcome),
        standard_error=found.standard_error,
        _null_deviation=found.null_deviation,
    )
