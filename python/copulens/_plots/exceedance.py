"""Two variables with their thresholds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats, Label
from .axes import axes, caption, ink, legend, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 20_000


def plot_exceedances(
    ax: Axes | None,
    values: Floats,
    thresholds: Sequence[float],
    names: Sequence[Label],
    columns: Sequence[int],
) -> Axes:
    """Two `columns`, coloured by whether all, some or none of the variables exceed."""
    ax = axes(ax, 6, 4.8)
    exceeding = np.count_nonzero(values > thresholds, axis=1)
    kinds = [
        ("none exceeds", exceeding == 0, ink(ax, 0.3), 4),
        ("some exceed", (exceeding > 0) & (exceeding < len(names)), "C0", 8),
        ("all exceed", exceeding == len(names), "C3", 18),
    ]
    for kind, is_kind, color, size in kinds:
        points = values[is_kind][:, columns]
        shown = points[:: len(points) // _MOST_POINTS + 1]
        label = f"{kind} ({len(points):,})"
        ax.scatter(shown[:, 0], shown[:, 1], s=size, color=color, linewidths=0, label=label)
    for line, column in zip((ax.axvline, ax.axhline), columns, strict=True):
        if np.isfinite(thresholds[column]):
            line(thresholds[column], color=ink(ax, 0.7), linestyle="--", linewidth=1)
    first, second = (caption(variable_name(names[column]), 45, 2) for column in columns)
    ax.set(xlabel=first, ylabel=second)
    legend(ax, fontsize="small")
    return ax
