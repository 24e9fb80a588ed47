"""Losses against their value at risk."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._types import Floats
from .axes import axes, broken_at_gaps, drawable, ink, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_backtest(
    ax: Axes | None,
    times: Any,
    losses: Floats,
    values: Floats,
    shortfalls: Floats | None,
    expected: float,
    pvalue: float,
) -> Axes:
    ax = axes(ax, 9, 4.2)
    times, above = drawable(times), losses > values
    ax.plot(times, losses, ".", color=ink(ax, 0.4), ms=2 if len(losses) > 2000 else 3)
    if (values == values[0]).all():
        ax.axhline(values[0], color="C0", label=f"value at risk, {values[0]:.3g}")
    else:
        ax.plot(*broken_at_gaps(times, values), color="C0", lw=0.9, label="value at risk")
    if shortfalls is not None:
        curve = broken_at_gaps(times, shortfalls)
        ax.plot(*curve, color="C1", lw=0.6, alpha=0.7, zorder=1, label="expected shortfall")
    label = f"{above.sum()} exceedances, {expected:.1f} expected (p = {pvalue:.2g})"
    ax.plot(times[above], losses[above], "o", color="C3", ms=3.5, label=label)
    ax.set(xlabel={"M": "date", "i": "row"}.get(times.dtype.kind, "time"), ylabel="loss")
    legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    return ax
