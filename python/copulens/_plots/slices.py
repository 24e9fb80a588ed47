"""The taus of many slices, each with its interval."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats, Label
from .axes import axes, caption, ink

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 40


def plot_slices(
    ax: Axes | None, names: Sequence[Label], taus: Floats, low: Floats, high: Floats
) -> Axes:
    ax, positions, is_named = axes(ax), np.arange(len(taus)), len(taus) <= _MOST_NAMES
    ax.axhline(0, color=ink(ax, 0.5), linewidth=0.8)
    ax.vlines(positions, low, high, alpha=1 if is_named else 0.2)
    ax.plot(positions, taus, "o", markersize=5 if is_named else 2)
    ax.set(xlabel="slice", ylabel="Kendall's tau, with its 95% interval")
    if is_named:
        texts = [caption(name, 20, 1) for name in names]
        ax.set_xticks(positions, texts, rotation=90 * any(len(text) > 3 for text in texts))
    return ax
