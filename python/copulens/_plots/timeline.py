"""A moving estimate over time, with its segments and the intervals of its changes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from .axes import axes, broken_at_gaps, caption, drawable, ink

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 4000
_NORMAL_QUANTILE = 1.96


class Timeline(NamedTuple):
    """`edges` and `intervals` hold positions in `times`. The edges begin and end the segments."""

    times: NDArray[Any]
    local: Floats
    edges: NDArray[np.intp]
    intervals: NDArray[np.intp]
    estimates: Sequence[float]
    errors: Sequence[float]
    names: Sequence[str]


def plot_timeline(ax: Axes | None, timeline: Timeline, quantity: str, pvalue: float) -> Axes:
    ax = axes(ax, 9, 4.2)
    times, local, edges, intervals, estimates, errors, names = timeline
    across, times = "days" if times.dtype.kind == "m" else "time", drawable(times)
    shown = slice(None, None, len(times) // _MOST_POINTS + 1)
    (moving,) = ax.plot(*broken_at_gaps(times[shown], local[shown]), color=ink(ax, 0.45), lw=0.9)
    legend: dict[str, Any] = {"moving estimate": moving}
    for start, end, estimate, error in zip(edges[:-1], edges[1:], estimates, errors, strict=True):
        span, margin = times[[start, min(end, len(times) - 1)]], _NORMAL_QUANTILE * error
        band = ax.fill_between(
            span, estimate - margin, estimate + margin, color="C0", alpha=0.2, lw=0
        )
        (line,) = ax.plot(span, [estimate, estimate], color="C0", linewidth=2)
        legend["segment, with 95% interval"] = (band, line)
    for position, bounds, name in zip(edges[1:-1], intervals, names, strict=True):
        shade = ax.axvspan(*times[bounds], color="C3", alpha=0.13, linewidth=0)
        line = ax.axvline(times[position], color="C3", linewidth=1)
        legend["change, with 95% interval"] = (shade, line)
        style: dict[str, Any] = {"color": "C3", "rotation": 90, "ha": "right", "va": "top"}
        ax.text(times[position], 0.98, caption(name), transform=ax.get_xaxis_transform(), **style)
    ax.margins(x=0.01, y=0.15)
    ax.set(xlabel=across, ylabel=quantity)
    count = {0: "No change", 1: "1 change"}.get(len(names), f"{len(names)} changes")
    ax.set_title(f"{count}; p = {pvalue:.3g}", size="medium", loc="left")
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    ax.legend([*legend.values()], [*legend], ncols=3, fontsize="small", frameon=False, **place)
    return ax
