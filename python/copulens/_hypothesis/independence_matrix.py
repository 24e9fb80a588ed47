"""Kendall's test of every pair of columns, adjusted for their number."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._estimators.mostly_tied import warn_if_mostly_tied
from .._estimators.slices import SlicePolicy
from .._estimators.tables import read_tables
from .._estimators.tiles import pair_matrices
from .._input import probability
from .._plots.heat_map import plot_tested_matrix
from .._results import Result, Summary, Table
from .._runtime.call import context
from .._types import Data, Floats, Label, Seed
from .independence import Alternative, Method, options_of_test

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes

_MATRICES = ("taus", "pvalues", "adjusted_pvalues", "counts")
_SHOWN_PAIRS = 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KendallMatrixResult(Result):
    """The result of `kendall_matrix_test`. Its matrices are labelled as in `kendall_matrix`."""

    taus: Any
    """The tau of each pair, or NaN where it is undefined."""
    pvalues: Any
    """The p-value of each pair alone. NaN where tau is, and 0 for a column with itself."""
    adjusted_pvalues: Any
    """The p-values adjusted for the number of pairs that have one, each pair counted once."""
    counts: Any
    """The number of rows behind each pair."""
    variables: list[Label]
    """The columns of `x`, which run down the matrices."""
    y_variables: list[Label] | None
    """The columns of `y`, which run across them; None without `y`."""
    adjust: str
    """The adjustment."""
    alternative: str
    """The sign of tau under the alternative hypothesis."""
    warnings: list[str]
    """The warnings that the call issued."""

    def _cells(self) -> NDArray[np.intp]:
        """The flat position of each pair in the matrices."""
        cells = np.ones(self.taus.shape, bool)
        return np.flatnonzero(np.triu(cells, 1) if self.y_variables is None else cells)

    def _flat(self, name: str) -> NDArray[Any]:
        return np.asarray(getattr(self, name)).ravel()

    def _strongest(self, count: int | None) -> Table:
        cells = self._cells()
        cells = cells[np.lexsort([-abs(self._flat("taus")[cells]), self._flat("pvalues")[cells]])]
        cells, across = cells[:count], self.y_variables or self.variables
        headings = zip(("tau", "pvalue", "adjusted_pvalue", "n"), _MATRICES, strict=True)
        return Table(
            {
                "first": [self.variables[cell // len(across)] for cell in cells.tolist()],
                "second": [across[cell % len(across)] for cell in cells.tolist()],
                **{heading: self._flat(name)[cells].tolist() for heading, name in headings},
            }
        )

    @cached_property
    def _table(self) -> Table:
        return self._strongest(None)

    @property
    def table(self) -> Table:
        """One row per pair, least p-value first: first, second, tau, pvalue, adjusted_pvalue, n."""
        return self._table

    def to_frame(self) -> Any:
        """The `table` as a pandas DataFrame."""
        return self.table.to_frame()

    def _attributes(self) -> dict[str, Any]:
        return super()._attributes() | {name: np.asarray(getattr(self, name)) for name in _MATRICES}

    def _summary(self) -> Summary:
        adjusted = self._flat("adjusted_pvalues")[self._cells()]
        facts: dict[str, object] = {
            "pairs tested": int((adjusted >= 0).sum()),
            "alternative": None if self.alternative == "two-sided" else self.alternative,
            "adjustment": self.adjust,
            "adjusted p-values up to 0.05": int((adjusted <= 0.05).sum()),
        }
        notes = [f"`.table` has all {len(adjusted)} pairs."] * (len(adjusted) > _SHOWN_PAIRS)
        notes += [f"Warning: {warning}" for warning in self.warnings]
        table = self._strongest(_SHOWN_PAIRS)
        return Summary("Kendall's tests of independence", facts, table, tuple(notes))

    def plot(self, ax: Axes | None = None, level: float = 0.05) -> Axes:
        """Draw the taus as a heat map in which the pairs that are not significant are pale.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            level: The largest adjusted p-value that counts as significant.
        """
        is_significant = np.asarray(self.adjusted_pvalues) <= probability(level, "level")
        title = f"Pale: {self.adjust}-adjusted p-value above {level:g}"
        names = self.variables, self.y_variables
        return plot_tested_matrix(ax, np.asarray(self.taus), is_significant, *names, title)


def kendall_matrix_test(
    x: Data,
    y: Data = None,
    *,
    adjust: Literal["fdr", "holm"] = "fdr",
    alternative: Alternative = "two-sided",
    method: Method | None = None,
    variant: Literal["a", "b", "c"] = "b",
    min_periods: int | None = None,
    n_resamples: int = 9999,
    nan_policy: SlicePolicy = "raise",
    rng: Seed = None,
    executor: Executor | None = None,
    tile_size: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> KendallMatrixResult:
    """Test every pair of columns for independence, and adjust for the number of pairs.

    Args:
        x: Rows by variables.
        y: More variables on the same rows. The pairs are then each column of `x` with each of `y`.
        adjust: "fdr" bounds the expected share of false findings (Benjamini and Hochberg), and
            "holm" the chance of any.
        alternative: "two-sided", "greater" for a positive tau, or "less" for a negative one.
        method: "exact", "permutation" or "asymptotic". None chooses for each pair, as in
            `kendall_test`.
        variant: The tau that is reported, as in `kendall_tau`.
        min_periods: A pair with fewer rows in common than this is not tested.
        n_resamples: The most permutations for a pair that needs them. It stops once 100 are as
            extreme as the data. No such p-value is under 1 / (n_resamples + 1).
        nan_policy: For missing values, "raise"; "omit", so that each pair uses the rows that both
            columns have; or "propagate", so that their columns are not tested.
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
    tables = read_tables(x, y, None, min_periods, nan_policy)
    # A wrong `adjust` is refused before the long work.
    _core.kendall_test.check_adjustment(adjust)
    options = options_of_test(alternative, method, variant, n_resamples, rng)
    kernel = partial(_matrices, options, tables.min_periods)
    taus, pvalues, counts = pair_matrices(kernel, tables, executor, tile_size, workers, progress)
    adjusted = _core.kendall_test.adjusted(context(workers), pvalues, y is None, adjust)
    if reason := tables.why_undefined(taus):
        warn(reason)
    second = () if tables.y is None else (tables.y.values, tables.y.names)
    tied = warn_if_mostly_tied(tables.x.values, tables.x.names, *second)
    return KendallMatrixResult(
        taus=tables.labelled(taus),
        pvalues=tables.labelled(pvalues),
        adjusted_pvalues=tables.labelled(adjusted),
        counts=tables.labelled(counts.astype(np.int64)),
        variables=tables.x.names,
        y_variables=None if tables.y is None else tables.y.names,
        adjust=adjust,
        alternative=alternative,
        warnings=([reason] if reason else []) + tied,
    )


def _matrices(
    options: _core.kendall_test.Options,
    min_periods: int,
    call: _core.Context,
    x: Floats,
    y: Floats | None,
    _weights: Floats | None,
) -> tuple[NDArray[Any], ...]:
    return _core.kendall_test.matrix(call, x, y, min_periods, options)
