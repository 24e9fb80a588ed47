"""How the results of tests of equal taus show the estimates of their groups."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .. import _core
from .._plots.group_taus import MOST_LISTED_PAIRS, SHOWN_PAIRS, plot_differences, plot_group_taus
from .._results import Table, pair_names
from .._runtime.call import context
from .._types import Floats, Label

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

_SUMMARY_PAIRS = 3


def estimate_names(measure: str, pairs: list[tuple[Label, Label]]) -> list[str]:
    return [measure + name.removeprefix("tau") for name in pair_names(pairs)]


@dataclass(frozen=True)
class GroupTaus:
    """Estimates and their standard errors, groups by pairs. The core reads these attributes."""

    measure: str
    groups: Sequence[Label]
    pairs: list[tuple[Label, Label]]
    taus: Floats
    errors: Floats
    covariances: Floats | None
    df: list[float] | None
    sizes: list[int]
    counts: Floats | None

    @property
    def is_wide(self) -> bool:
        return len(self.pairs) > MOST_LISTED_PAIRS

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        return _core.equal_tau.intervals(context(), self, level)

    def plot(self, ax: Axes | None) -> Axes:
        estimates = self.measure, self.taus, self.bounds(0.95)
        if self.is_wide:
            top = _core.equal_tau.most_different(context(), self, SHOWN_PAIRS)
            return plot_differences(ax, self.groups, self.pairs, top, estimates)
        return plot_group_taus(ax, self.groups, estimate_names(self.measure, self.pairs), estimates)

    def long_table(self) -> Table:
        """One row per group and pair."""
        columns: dict[str, Any] = {
            "group": [group for group in self.groups for _ in self.pairs],
            "pair": self.pairs * len(self.groups),
            self.measure: self.taus.ravel(),
            "standard_error": self.errors.ravel(),
        }
        return Table(columns if self.counts is None else columns | {"rows": self.counts.ravel()})

    def table(self, heading: str, facts: dict[str, Any]) -> Table:
        """One row per group: the columns `facts` that are not None, and then its estimates."""
        shown = list(range(len(self.pairs)))
        if self.is_wide:
            shown = _core.equal_tau.most_different(context(), self, _SUMMARY_PAIRS)
        columns = {name: cells for name, cells in facts.items() if cells is not None}
        names = estimate_names(self.measure, [self.pairs[pair] for pair in shown])
        for name, pair in zip(names, shown, strict=True):
            figures = zip(self.taus[:, pair], self.errors[:, pair], strict=True)
            columns[name] = [f"{tau: .3f} (se {error:.3f})" for tau, error in figures]
        return Table({heading: self.groups, **columns})

    def notes(self) -> list[str]:
        note = f"The table has the {_SUMMARY_PAIRS} of {len(self.pairs):,} pairs that differ most."
        return [note] * self.is_wide
