"""How the results of tests of equal taus show the taus of their groups."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._plots.group_taus import MOST_LISTED_PAIRS, most_different, plot_differences, plot_group_taus
from .._results import Table, pair_names, tau_columns
from .._results.intervals import tau_bounds
from .._types import Floats, Label

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes

_SUMMARY_PAIRS = 3


@dataclass(frozen=True)
class GroupTaus:
    """Taus and their standard errors, groups by pairs."""

    groups: Sequence[Label]
    pairs: list[tuple[Label, Label]]
    taus: Floats
    errors: Floats
    effective_sizes: Floats
    """The independent rows behind the taus of each group."""

    @property
    def is_wide(self) -> bool:
        return len(self.pairs) > MOST_LISTED_PAIRS

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        return tau_bounds(self.taus, self.errors, level, self.effective_sizes[:, None])

    def plot(self, ax: Axes | None) -> Axes:
        if self.is_wide:
            estimates = self.taus, self.errors
            return plot_differences(ax, self.groups, self.pairs, estimates, self.bounds(0.95))
        names = pair_names(self.pairs)
        return plot_group_taus(ax, self.groups, names, self.taus, self.bounds(0.95))

    def table(self, heading: str, facts: dict[str, Any]) -> Table:
        """One row per group: the columns `facts` that are not None, and then its taus."""
        shown: Any = range(len(self.pairs))
        if self.is_wide:
            shown = most_different(self.taus, self.errors, _SUMMARY_PAIRS)
        pairs = [self.pairs[place] for place in shown]
        known = {name: cells for name, cells in facts.items() if cells is not None}
        columns = tau_columns(pairs, self.taus[:, shown], self.errors[:, shown])
        return Table({heading: self.groups, **known, **columns})

    def notes(self) -> list[str]:
        note = f"The table has the {_SUMMARY_PAIRS} of {len(self.pairs):,} pairs that differ most."
        return [note] * self.is_wide
