"""The results of testing every pair of columns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._input import probability
from .._measures import measure_title
from .._plots.heat_map import plot_tested_matrix
from .._types import Label
from .base import Result, Summary
from .table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_PAIRS = 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _TestedMatrix(Result):
    pvalues: Any
    """The p-value of each pair alone. NaN where the estimate is, and 0 on the diagonal."""
    adjusted_pvalues: Any
    """The p-values adjusted for the number of pairs that have one, each pair counted once.

    A variable that is in both `x` and `y` is not tested against itself, and has NaN there.
    """
    counts: Any
    """The number of rows behind each pair."""
    variables: list[Label]
    """The columns of `x`, which run down the matrices."""
    y_variables: list[Label] | None
    """The columns of `y`, which run across them; None without `y`."""
    adjust: str | None
    """The adjustment."""
    alternative: str
    """The sign of the correlation under the alternative hypothesis."""
    warnings: list[str]
    """The warnings that the call issued."""
    _shared: list[tuple[int, int]] | None
    _ESTIMATE: ClassVar[str]

    def _title(self) -> str:
        raise NotImplementedError

    def _matrices(self) -> dict[str, str]:
        """The attribute for each heading of the table."""
        plural = {name: f"{name}s" for name in (self._ESTIMATE, "pvalue", "adjusted_pvalue")}
        return plural | {"n": "counts"}

    def _cells(self) -> NDArray[np.intp]:
        """The flat position of each pair in the matrices."""
        cells = np.ones(self.pvalues.shape, bool)
        for cell in self._shared or ():
            cells[cell] = False
        return np.flatnonzero(np.triu(cells, 1) if self.y_variables is None else cells)

    def _flat(self, name: str) -> NDArray[Any]:
        return np.asarray(getattr(self, name)).ravel()

    def _strongest(self, count: int | None) -> Table:
        cells, estimates = self._cells(), self._flat(f"{self._ESTIMATE}s")
        cells = cells[np.lexsort([-abs(estimates[cells]), self._flat("pvalues")[cells]])]
        cells, across = cells[:count], self.y_variables or self.variables
        headings = self._matrices().items()
        return Table(
            {
                "first": [self.variables[cell // len(across)] for cell in cells.tolist()],
                "second": [across[cell % len(across)] for cell in cells.tolist()],
                **{heading: self._flat(name)[cells].tolist() for heading, name in headings},
            }
        )

    @cached_property
    def _all_pairs(self) -> Table:
        return self._strongest(None)

    @property
    def table(self) -> Table:
        """One row per pair, least p-value first: its variables, estimate, p-values and rows."""
        return self._all_pairs

    def _table(self) -> Table:
        return self.table

    def _attributes(self) -> dict[str, Any]:
        arrays = {name: np.asarray(getattr(self, name)) for name in self._matrices().values()}
        return super()._attributes() | arrays

    def _summary(self) -> Summary:
        adjusted = self._flat("adjusted_pvalues")[self._cells()]
        facts: dict[str, object] = {
            "pairs tested": int((adjusted >= 0).sum()),
            "alternative": None if self.alternative == "two-sided" else self.alternative,
            "adjustment": self.adjust,
            "adjusted p-values up to 0.05": int((adjusted <= 0.05).sum()),
        }
        notes = [f"`.table` has all {len(adjusted)} pairs."] * (len(adjusted) > _SHOWN_PAIRS)
        table = self._strongest(_SHOWN_PAIRS)
        return Summary(f"Tests of independence by {self._title()}", facts, table, tuple(notes))

    def plot(self, ax: Axes | None = None, level: float = 0.05) -> Axes:
        """Draw the estimates as a heat map in which the pairs that are not significant are pale.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            level: The largest adjusted p-value that counts as significant.
        """
        is_significant = np.asarray(self.adjusted_pvalues) <= probability(level, "level")
        kind = f"{self.adjust}-adjusted" if self.adjust else "unadjusted"
        titles = f"Pale: {kind} p-value above {level:g}", self._title()
        estimates = np.array(getattr(self, f"{self._ESTIMATE}s"))
        for cell in self._shared or ():
            estimates[cell] = np.nan
        names = self.variables, self.y_variables
        return plot_tested_matrix(ax, estimates, is_significant, *names, *titles)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KendallMatrixResult(_TestedMatrix):
    """The result of `kendall_matrix_test`. Its matrices are labelled as in `kendall_matrix`."""

    taus: Any
    """The tau of each pair, or NaN where it is undefined."""
    _ESTIMATE: ClassVar[str] = "tau"

    def _title(self) -> str:
        return measure_title("tau")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CorrelationMatrixResult(_TestedMatrix):
    """The result of `correlation_matrix_test`, labelled as in `correlation_matrix`."""

    correlations: Any
    """The correlation of each pair, or NaN where it is undefined."""
    measure: str
    """Which correlation it is."""
    _ESTIMATE: ClassVar[str] = "correlation"

    def _title(self) -> str:
        return measure_title(self.measure)
