"""A monitor's evidence against its threshold, with its alarms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from .axes import axes, broken_at_gaps, drawable, ink, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The axis is linear up to this evidence and then logarithmic, since a crisis runs to hundreds.
_LINEAR_EVIDENCE = 10
_MOST_LABELS = 8


class Mark(NamedTuple):
    """An alarm: its position among the times, that of its change, and its label."""

    position: int
    since: int
    label: str


def plot_evidence(
    ax: Axes | None,
    times: NDArray[Any],
    curves: tuple[Floats, Floats],
    marks: Sequence[Mark],
    title: str,
    across: str,
) -> Axes:
    """`curves` holds the evidence and the threshold of each row."""
    ax = axes(ax, 10, 4.2)
    across, times = "days" if times.dtype.kind == "m" else across, drawable(times)
    is_learning = np.isnan(curves[0])
    at, evidence, threshold = broken_at_gaps(
        times, curves[0], np.where(is_learning, np.nan, curves[1])
    )
    entries: dict[str, Any] = {
        "evidence": ax.plot(at, evidence, color="C0", linewidth=1)[0],
        "threshold": ax.plot(at, threshold, color=ink(ax, 0.8), linestyle="--", linewidth=1)[0],
    }
    edges = np.flatnonzero(np.diff(is_learning, prepend=False, append=False)).reshape(-1, 2)
    for start, end in edges:
        span = times[start], times[end - 1]
        entries["learning"] = ax.axvspan(*span, color=ink(ax, 0.08), linewidth=0, zorder=0)
    for position, since, label in marks:
        shade = ax.axvspan(times[since], times[position], color="C3", alpha=0.15, linewidth=0)
        dot = ax.plot(times[[position]], curves[0][[position]], "o", color="C3", markersize=5)[0]
        entries["alarm, and since when"] = shade, dot
        if len(marks) <= _MOST_LABELS:
            style: dict[str, Any] = {"rotation": 90, "ha": "left", "va": "top", "size": "small"}
            top = ax.get_xaxis_transform()
            shift: dict[str, Any] = {"xytext": (3, -4), "textcoords": "offset points"}
            ax.annotate(label, (times[position], 1), xycoords=top, **shift, **style)
    if np.nanmax(evidence, initial=0) > 2 * _LINEAR_EVIDENCE:
        ax.set_yscale("symlog", linthresh=_LINEAR_EVIDENCE, linscale=1.5)
        ticks = np.array([0, 5, 10, 30, 100, 300, 1000, 10_000])
        ticks = ticks[ticks <= np.nanmax(evidence)]
        ax.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.margins(x=0.01, y=0.6 if 0 < len(marks) <= _MOST_LABELS else 0.05)
    ax.set_ylim(bottom=np.nanmin(evidence, initial=0) - 0.5)
    ax.set(xlabel=across, ylabel="evidence (log likelihood ratio)")
    ax.set_title(title, size="medium", loc="left")
    corner: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    legend(ax, entries, ncols=4, fontsize="small", frameon=False, **corner)
    return ax
