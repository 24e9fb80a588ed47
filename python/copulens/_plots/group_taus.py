"""Taus by group, with their intervals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats, Label
from .axes import axes, caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEGEND_ENTRIES = 28


def plot_group_taus(
    ax: Axes | None,
    groups: Sequence[Label],
    pairs: Sequence[str],
    taus: Floats,
    interval: tuple[Floats, Floats],
) -> Axes:
    ax = axes(
        ax, 8, min(14, max(3, 0.22 * len(pairs), 1.2 + len(groups) * max(0.45, 0.12 * len(pairs))))
    )
    places = np.arange(len(groups))
    for column, pair in enumerate(pairs):
        shift = 0.6 * ((column + 0.5) / len(pairs) - 0.5)
        arms = np.abs([bound[:, column] - taus[:, column] for bound in interval])
        style = "os^Dv"[column // 10 % 5]
        ax.errorbar(taus[:, column], places + shift, None, arms, style, ms=4, label=caption(pair))
    ax.set_yticks(places, [caption(group, 34) for group in groups], fontsize="small")
    ax.set(xlabel="Kendall's tau, with 95% interval", ylim=(len(groups) - 0.5, -0.5))
    ax.grid(axis="x", color="0.9")
    if len(pairs) <= _MOST_LEGEND_ENTRIES:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    return ax
