"""Change points: the estimate over time, and a heat map of the variables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Label
from .axes import axes, broken_at_gaps, caption, drawable, ink, legend, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 4000
_NORMAL_QUANTILE = 1.96
# The size of a label in points, and the room that it needs.
_LABEL_SIZE = 8
_LABEL_ROOM = 11


class Timeline(NamedTuple):
    """`edges` and `intervals` hold positions in `times`. The edges begin and end the segments."""

    times: NDArray[Any]
    local: Floats
    edges: NDArray[np.intp]
    intervals: NDArray[np.intp]
    estimates: Sequence[float]
    errors: Sequence[float]
    names: Sequence[str]

    def axis(self) -> tuple[NDArray[Any], str]:
        return drawable(self.times), "days" if self.times.dtype.kind == "m" else "time"


def plot_timeline(ax: Axes | None, timeline: Timeline, quantity: str, pvalue: float) -> Axes:
    ax = axes(ax, 10, 4.4)
    _, local, edges, intervals, estimates, errors, names = timeline
    times, across = timeline.axis()
    shown = slice(None, None, len(times) // _MOST_POINTS + 1)
    curve = broken_at_gaps(times[shown], local[shown])
    entries: dict[str, Any] = {"moving estimate": ax.plot(*curve, color=ink(ax, 0.45), lw=0.9)[0]}
    for start, end, estimate, error in zip(edges[:-1], edges[1:], estimates, errors, strict=True):
        span = times[start : end + 1]
        span = np.append(span[:: len(span) // 200 + 1], span[-1])
        span, level = broken_at_gaps(span, np.full(len(span), estimate))
        margin = _NORMAL_QUANTILE * error
        band = ax.fill_between(span, level - margin, level + margin, color="C0", alpha=0.2, lw=0)
        entries["segment, with 95% interval"] = band, ax.plot(span, level, color="C0", lw=2)[0]
    for position, bounds in zip(edges[1:-1], intervals, strict=True):
        shade = ax.axvspan(*times[bounds], color="C3", alpha=0.1, linewidth=0)
        line = ax.axvline(times[position], color="C3", linewidth=0.7)
        entries["change, with 95% interval"] = (shade, line)
    ax.margins(x=0.01, y=0.08)
    if names:
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.25 * (high - low))
        _label_changes(ax, times[edges[1:-1]], names, np.abs(np.diff(estimates)))
    ax.set(xlabel=across, ylabel=quantity)
    count = {0: "No change", 1: "1 change"}.get(len(names), f"{len(names)} changes")
    ax.set_title(f"{count}; p = {pvalue:.3g}", size="medium", loc="left")
    corner: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
    legend(ax, entries, ncols=3, fontsize="small", frameon=False, **corner)
    return ax


def _apart(positions: Floats, priorities: Floats, room: float) -> list[int]:
    """The indices, by priority, of labels that leave each other this much `room`."""
    chosen: list[int] = []
    for index in np.argsort(-priorities, kind="stable"):
        if all(abs(positions[index] - positions[other]) >= room for other in chosen):
            chosen.append(int(index))
    return chosen


def _points(ax: Axes) -> tuple[float, float]:
    """The width and the height of the axes."""
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale


def _label_changes(ax: Axes, times: NDArray[Any], names: Sequence[str], sizes: Floats) -> None:
    """Names the largest changes whose labels do not touch."""
    start, end = ax.get_xlim()
    across: Any = ax.xaxis
    positions: Floats = (
        np.asarray(across.convert_units(times), np.float64) * _points(ax)[0] / (end - start)
    )
    style: dict[str, Any] = {"color": "C3", "rotation": 90, "ha": "right", "va": "top"}
    for index in _apart(positions, sizes, _LABEL_ROOM):
        text = caption(names[index], lines=1)
        ax.text(
            times[index], 0.99, text, size=_LABEL_SIZE, transform=ax.get_xaxis_transform(), **style
        )


def plot_variables(
    ax: Axes | None, timeline: Timeline, estimates: Floats, names: Sequence[Label], quantity: str
) -> Axes:
    """`estimates` is segments by variables. The variables that move most are drawn at the top."""
    ax = axes(ax, 10, min(2.5 + 0.16 * len(names), 7))
    (times, across), shown = timeline.axis(), np.ma.masked_invalid(estimates.T)
    if len(timeline.names):
        shown = shown - np.ma.average(shown, axis=1, weights=np.diff(timeline.edges))[:, None]
    sizes = np.ma.filled(np.ma.average(shown**2, axis=1, weights=np.diff(timeline.edges)), 0)
    order = np.argsort(-sizes, kind="stable")
    reach = max(float(np.abs(shown).max()), 0.05)
    borders = times[np.minimum(timeline.edges, len(times) - 1)]
    rows = np.arange(len(names) + 1) - 0.5
    mesh = ax.pcolormesh(borders, rows, shown[order], cmap="RdBu_r", vmin=-reach, vmax=reach)
    about = ",\nless its own mean" if len(timeline.names) else ""
    ax.figure.colorbar(mesh, ax=ax, label=f"{quantity}{about}", pad=0.01)
    positions = np.arange(len(names)) * _points(ax)[1] / len(names)
    named = sorted(_apart(positions, -positions, _LABEL_ROOM - 2))
    labels = [caption(variable_name(names[order[row]]), 20, 1) for row in named]
    ax.set_yticks(named, labels, size=_LABEL_SIZE)
    ax.set(xlabel=across, ylim=(rows[-1], rows[0]))
    ax.set_title(f"{len(names)} variables, by how much they move", size="medium", loc="left")
    return ax
