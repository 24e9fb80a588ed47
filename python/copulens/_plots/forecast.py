"""Forecast correlations over time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Floats
from .axes import axes, broken_at_gaps, caption, drawable, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 6


def plot_correlations(ax: Axes | None, times: Any, pairs: Mapping[str, Floats]) -> Axes:
    """A line for each of a few pairs, or else the middle and the spread of many."""
    ax = axes(ax, 9, 4.2)
    times = drawable(times)
    if len(pairs) <= _MOST_LINES:
        for name, curve in pairs.items():
            ax.plot(*broken_at_gaps(times, curve), lw=1, label=caption(name, lines=1))
    else:
        quantiles = np.quantile(list(pairs.values()), [0.1, 0.5, 0.9], axis=0)
        along, low, middle, high = broken_at_gaps(times, *quantiles)
        ax.plot(along, middle, color="C0", lw=1, label=f"median of {len(pairs):,} pairs")
        ax.fill_between(along, low, high, color="C0", alpha=0.25, lw=0, label="middle 80%")
    across = {"M": "date", "i": "row"}.get(times.dtype.kind, "time")
    ax.set(xlabel=across, ylabel="forecast correlation")
    legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    return ax
