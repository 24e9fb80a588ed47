"""Kendall's test of independence, of two columns or along an axis."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._estimators.slices import Columns, SlicePolicy, Slices, read_slices, strict_policy
from .._input import complete_rows
from .._input.row_design import RowDesign, read_row_design
from .._plots.slices import plot_slices
from .._results import HypothesisResult, Result, Summary, Table
from .._results.intervals import Interval, tau_bounds
from .._runtime.call import context, reported, seed_of, warn_of_estimate
from .._types import Codes, Data, Floats, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
Method: TypeAlias = Literal["auto", "exact", "permutation", "asymptotic"]

_SHOWN_SLICES = 10


class _Unpacks:
    """Acts as the pair (statistic, pvalue), as the result of `scipy.stats.kendalltau` does."""

    if TYPE_CHECKING:

        @property
        def statistic(self) -> Any: ...
        @property
        def pvalue(self) -> Any: ...

    @property
    def correlation(self) -> Any:
        """Tau, under SciPy's other name for the statistic."""
        return self.statistic

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __len__(self) -> int:
        return 2

    def __getitem__(self, position: int | slice) -> Any:
        return (self.statistic, self.pvalue)[position]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KendallResult(HypothesisResult, _Unpacks):
    """The result of `kendall_test`. Its statistic is tau, and it unpacks as (statistic, pvalue)."""

    standard_error: float
    """The jackknife standard error of tau, which also holds when tau is not 0."""
    alternative: str = "two-sided"
    """The sign of tau under the alternative hypothesis."""
    block_length: int | None = None
    """The block length, if the rows were in time order."""
    _interval_error: float
    _degrees_of_freedom: float
    _null_standard_deviation: float
    _informative_rows: float

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The two-sided score interval for tau, which holds from about 10 rows.

        Args:
            confidence_level: The share of samples in which the interval covers tau.
        """
        sizes = self._informative_rows, self._degrees_of_freedom
        bounds = tau_bounds(self.statistic, self._interval_error, confidence_level, *sizes)
        return Interval(*map(float, bounds))

    def _summary(self) -> Summary:
        facts: dict[str, object] = {
            "alternative": None if self.alternative == "two-sided" else self.alternative,
            "standard error": self.standard_error,
            "95% interval": self.confidence_interval(),
            "block length": self.block_length,
        }
        return self._describe("Kendall's test of independence", facts)

    def _limit_distribution(self) -> Any:
        from scipy import stats

        if math.isnan(self.statistic):
            return None
        if math.isinf(self._degrees_of_freedom):
            return stats.norm(0, self._null_standard_deviation)
        scale = max(self._interval_error, self._null_standard_deviation)
        return stats.t(self._degrees_of_freedom, 0, scale)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KendallBatchResult(Result, _Unpacks):
    """The result of `kendall_test` along an axis. It unpacks as (statistic, pvalue).

    Each array has one entry per slice. An entry whose tau is undefined is NaN.
    """

    statistic: Floats
    """Tau."""
    pvalue: Floats
    """The p-values, which are not adjusted for their number."""
    standard_error: Floats
    """The jackknife standard errors of tau."""
    method: NDArray[np.str_]
    """How each p-value was found, or "undefined"."""
    n: NDArray[np.int64]
    """The number of complete rows."""
    alternative: str
    """The sign of tau under the alternative hypothesis."""
    warnings: list[str]
    """The warnings that the call issued."""
    _interval_error: Floats
    _degrees_of_freedom: Floats
    _null_standard_deviation: Floats
    _informative_rows: Floats
    _labels: Any

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The two-sided score interval for each tau.

        Args:
            confidence_level: The share of samples in which one interval covers its tau.
        """
        sizes = self._informative_rows, self._degrees_of_freedom
        return Interval(*tau_bounds(self.statistic, self._interval_error, confidence_level, *sizes))

    def _names(self) -> list[Any]:
        if self._labels is not None:
            return list(self._labels)
        return [at[0] if len(at) == 1 else at for at in np.ndindex(self.statistic.shape)]

    def _table(self, rows: int | None = None) -> Table:
        names = ("statistic", "pvalue", "standard_error", "method", "n")
        figures = {name: np.ravel(getattr(self, name))[:rows].tolist() for name in names}
        return Table({"slice": self._names()[:rows], **figures})

    def _summary(self) -> Summary:
        facts: dict[str, object] = {"tests": self.statistic.size, "alternative": self.alternative}
        notes = [f"The first {_SHOWN_SLICES} are shown."] * (self.statistic.size > _SHOWN_SLICES)
        table = self._table(_SHOWN_SLICES)
        return Summary("Kendall's tests of independence", facts, table, tuple(notes))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tau of each slice with its 95% interval.

        Args:
            ax: The axes to draw on; by default those of a new figure.
        """
        low, high = map(np.ravel, self.confidence_interval())
        return plot_slices(ax, self._names(), np.ravel(self.statistic), low, high)


def options_of_test(
    alternative: str,
    method: str | None,
    variant: str,
    n_resamples: int,
    rng: Seed,
    block_length: int | str | None,
    measure: str = "tau",
) -> _core.kendall_test.Options:
    return _core.kendall_test.Options(
        measure=measure,
        block_length=block_length,
        alternative=alternative,
        method=None if isinstance(method, str) and method == "auto" else method,
        variant=variant,
        n_resamples=n_resamples,
        seed=None if rng is None else seed_of(rng),
    )


def kendall_test(
    x: Data,
    y: Data,
    *,
    alternative: Alternative = "two-sided",
    method: Method | None = None,
    variant: Literal["a", "b", "c"] = "b",
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    axis: int | None = 0,
    keepdims: bool = False,
    n_resamples: int = 9999,
    nan_policy: SlicePolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Test that two columns are independent by Kendall's tau, or each pair of slices along an axis.

    It takes the arguments of `scipy.stats.kendalltau`. Two defaults differ: SciPy's are
    `axis=None` and `nan_policy="propagate"`.

    Args:
        x: A column of numbers, dates or ordered categories; or an array or table of many.
        y: The same. It broadcasts against `x`, as in `kendall_tau`.
        alternative: "two-sided", "greater" for a positive tau, or "less" for a negative one.
        method: "exact" counts all orders of the rows, with or without ties; "permutation" draws
            some; "asymptotic" takes the normal limit, corrected for ties. None, or "auto", is
            exact on up to 33 untied rows. Where ties make the limit inaccurate, as with rare
            flags, it is exact if that is quick and else by permutation. Otherwise it is asymptotic,
            as it always is with `units`, `block_length` or `weights`.
        variant: The tau that is reported, as in `kendall_tau`. The p-value is the same for all.
            With `units`, `block_length` or `weights` it must be "b".
        units: One label per row. Rows with the same label, such as one subject's, may be dependent.
        block_length: For rows in time order, about how many rows apart they still depend on each
            other, or "auto" to choose it from the data.
        weights: One sampling weight per row, not negative.
        axis: The axis along which the rows lie. None flattens both inputs.
        keepdims: Whether the result keeps `axis`, with length 1.
        n_resamples: The number of permutations, if any are drawn. Along an axis, a test stops
            early once 100 of them are as extreme as the data.
        nan_policy: For missing values, "raise", "omit" their rows slice by slice, or "propagate"
            them to a NaN result. With "propagate", as in SciPy, a constant column gives NaN too.
        rng: The seed or generator of the permutations. With None, one data set always has the
            same p-value.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default for long calls in a terminal.

    Returns:
        A `KendallResult` for two columns, and else a `KendallBatchResult`, in which a slice that is
        constant or has under 2 rows is NaN, with a warning. Both unpack as (statistic, pvalue).

    Raises:
        ValueError: If two single columns have under 4 rows or one is constant; if the shapes do
            not broadcast; if a value is missing and `nan_policy` is "raise"; or if "exact" is
            asked for with ties that would take too long.
        TypeError: If a column holds text or unordered categories.

    References:
        Kendall (1945); Besag and Clifford (1991).

    Examples:
        >>> tau, pvalue = kendall_test(range(8), [0, 2, 1, 3, 5, 4, 7, 6])
        >>> round(tau, 3), round(pvalue, 4)
        (0.786, 0.0055)
        >>> tests = kendall_test([[1, 2, 3], [3, 2, 1]], [1, 2, 3], axis=1, alternative="less")
        >>> tests.pvalue.round(3)
        array([1.   , 0.167])
    """
    data = read_slices(x, y, axis, keepdims, nan_policy)
    design = read_row_design(weights, units, block_length)
    options = options_of_test(alternative, method, variant, n_resamples, rng, block_length)
    if isinstance(data, Slices):
        call = context(workers, progress)
        return _test_slices(call, data, design, nan_policy, alternative, options)
    propagates = nan_policy == "propagate"
    rows = complete_rows(strict_policy(nan_policy), *data, *design, allow_empty=propagates)
    call = context(workers, progress, data.x.names + data.y.names)
    is_complete = isinstance(rows, slice)
    if propagates and not (is_complete and all(_is_testable(part.values) for part in data)):
        one = Slices(data.x.values, data.y.values, ())
        return _as_single(_test_slices(call, one, design, nan_policy, alternative, options))
    kept = Columns(data.x.take(rows), data.y.take(rows))
    return _test_columns(call, kept, design.for_core(rows), alternative, options)


def _is_testable(column: Floats) -> bool:
    return len(column) > 3 and bool(column.min() < column.max())


def _test_columns(
    call: _core.Context,
    data: Columns,
    design: tuple[Floats | None, Codes | None],
    alternative: str,
    options: _core.kendall_test.Options,
) -> KendallResult:
    x, y = data
    found = _core.kendall_test.test(call, x.values, y.values, design, options)
    fields = reported(found.outcome)
    fields["warnings"] += warn_of_estimate(found.warnings)
    return KendallResult(
        **fields,
        standard_error=found.standard_error,
        alternative=alternative,
        block_length=found.block_length,
        _interval_error=found.interval_error,
        _degrees_of_freedom=found.degrees_of_freedom,
        _null_standard_deviation=found.null_standard_deviation,
        _informative_rows=found.informative_rows,
    )


def _test_slices(
    call: _core.Context,
    data: Slices,
    design: RowDesign,
    nan_policy: SlicePolicy,
    alternative: str,
    options: _core.kendall_test.Options,
) -> KendallBatchResult:
    propagates = nan_policy == "propagate"
    for part in design:
        if part is not None and len(part) != data.x.shape[-1]:
            found_rows = f"{part.argument} has {len(part)} rows"
            raise ValueError(f"{found_rows}, but x has {data.x.shape[-1]} along axis")
    rows = complete_rows(strict_policy(nan_policy), *design, allow_empty=True)
    if not isinstance(rows, slice):
        # A row without a weight or a unit is missing from every slice.
        x = data.x[..., rows] + (np.nan if propagates else 0.0)
        data = replace(data, x=x, y=data.y[..., rows])
    found = _core.kendall_test.tests(
        call, data.x, data.y, design.for_core(rows), propagates, options
    )
    if reason := data.why_undefined(found.statistics, propagates):
        warn(reason)
    missing = 0 if nan_policy == "raise" else data.missing().sum(axis=-1)
    return KendallBatchResult(
        statistic=data.shaped(found.statistics),
        pvalue=data.shaped(found.pvalues),
        standard_error=data.shaped(found.standard_errors),
        method=np.array(found.method_names)[found.methods.reshape(data.shape)],
        n=np.full(found.statistics.shape, data.x.shape[-1] - missing, np.int64).reshape(data.shape),
        alternative=alternative,
        warnings=[reason] if reason else [],
        _interval_error=found.interval_errors.reshape(data.shape),
        _degrees_of_freedom=found.degrees_of_freedom.reshape(data.shape),
        _null_standard_deviation=found.null_standard_deviations.reshape(data.shape),
        _informative_rows=found.informative_rows.reshape(data.shape),
        _labels=data.labels,
    )


def _as_single(batch: KendallBatchResult) -> KendallResult:
    return KendallResult(
        statistic=float(batch.statistic),
        pvalue=float(batch.pvalue),
        method=str(batch.method),
        n=int(batch.n),
        null_distribution=None,
        warnings=batch.warnings,
        standard_error=float(batch.standard_error),
        alternative=batch.alternative,
        _interval_error=float(batch._interval_error),
        _degrees_of_freedom=float(batch._degrees_of_freedom),
        _null_standard_deviation=float(batch._null_standard_deviation),
        _informative_rows=float(batch._informative_rows),
    )
