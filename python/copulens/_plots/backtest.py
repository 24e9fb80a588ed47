"""Losses against their value at risk."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._types import Floats
from .axes import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_backtest(
    ax: Axes | None, times: Any, losses: Floats, value: float, expected: float, pvalue: float
) -> Axes:
    ax = axes(ax, 9, 4.2)
    above = losses > value
    ax.plot(times, losses, ".", color="0.6", ms=3)
    ax.axhline(value, color="C0", label=f"value at risk, {value:.3g}")
    label = f"{above.sum()} exceedances, {expected:.1f} expected (p = {pvalue:.2g})"
    ax.plot(times[above], losses[above], "o", color="C3", ms=4, label=label)
    ax.set(xlabel="date" if times.dtype.kind == "M" else "row", ylabel="loss")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return ax
