"""Tail dependence as a function of the tail's probability."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._types import Label
from .axes import axes, caption, ink, legend, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BANDS = 4
_MOST_LEGEND_ENTRIES = 12


class _Columns(Protocol):
    def __getitem__(self, name: str, /) -> Any: ...


def plot_tails(
    ax: Axes | None,
    curves: Sequence[tuple[Label, _Columns]],
    pair: Sequence[Label],
    marks: Sequence[float],
) -> Axes:
    """The lower tail on the left and the upper on the right, so that they meet at the median.

    Each group has a table of estimates by increasing q. `marks` are the q that were reported.
    """
    ax = axes(ax, 7, 4.4)
    for position, (group, table) in enumerate(curves):
        lower = np.flatnonzero(table["tail"] == "lower")
        upper = np.flatnonzero(table["tail"] == "upper")[::-1]
        rows, color = np.concatenate([lower, upper]), f"C{position}"
        quantiles = np.concatenate([table["q"][lower], 1 - table["q"][upper]])
        label = "estimate" if group is None else caption(group)
        is_named = len(curves) <= _MOST_LEGEND_ENTRIES
        ax.plot(quantiles, table["estimate"][rows], color=color, label=label if is_named else None)
        ax.plot(quantiles, table["gaussian"][rows], color=color, linestyle="--", linewidth=1)
        if len(curves) <= _MOST_BANDS:
            band = table["low"][rows], table["high"][rows]
            ax.fill_between(quantiles, *band, color=color, alpha=0.18, linewidth=0)
    for q in [*marks, *(1 - q for q in marks)]:
        ax.axvline(q, color=ink(ax, 0.15), linewidth=1, zorder=0)
    ax.plot(
        [], [], color=ink(ax, 0.7), linestyle="--", linewidth=1, label="Gaussian with the same tau"
    )
    ticks = np.arange(11) / 10
    ax.set_xticks(ticks, [f"{min(tick, 1 - tick):.1g}" for tick in ticks])
    ax.set(
        xlim=(0, 1), ylim=(0, 1), xlabel="lower tail  ←  probability q of the tail  →  upper tail"
    )
    ax.set_ylabel("tail dependence" + ", with 95% intervals" * (len(curves) <= _MOST_BANDS))
    ax.set_title(caption(" and ".join(map(variable_name, pair)), 70, 2))
    legend(ax, fontsize="small", frameon=False)
    return ax
