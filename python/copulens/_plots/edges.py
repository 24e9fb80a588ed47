"""The p-values of a vine's edges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats
from .axes import axes, caption, ink, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_EDGES = 20
_LEAST_SHOWN = 1e-12


def plot_edges(ax: Axes | None, names: Sequence[str], pvalues: Floats, adjusted: Floats) -> Axes:
    shown = np.argsort(pvalues, kind="stable")[:_MOST_EDGES]
    ax, positions = axes(ax, 8, max(3, 1.2 + 0.4 * len(shown))), np.arange(len(shown))
    ax.plot(np.maximum(adjusted[shown], _LEAST_SHOWN), positions, "o", label="adjusted")
    ax.plot(
        np.maximum(pvalues[shown], _LEAST_SHOWN),
        positions,
        "x",
        color=ink(ax, 0.6),
        label="unadjusted",
    )
    ax.axvline(0.05, color="C3", linewidth=1, label="5%")
    ax.set_yticks(positions, [caption(names[edge], 44, 2) for edge in shown], fontsize="small")
    cut = f", the smallest {len(shown)} of {len(names)}" * (len(shown) < len(names))
    cut += f" (drawn no lower than {_LEAST_SHOWN:g})" * bool((pvalues < _LEAST_SHOWN).any())
    ax.set(xscale="log", xlabel=f"p-value{cut}", ylim=(max(len(shown), 1) - 0.5, -0.5))
    ax.grid(axis="y", color=ink(ax, 0.1))
    legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    return ax
