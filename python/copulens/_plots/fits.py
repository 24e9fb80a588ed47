"""How well fitted models compare."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .._types import Floats
from .axes import axes, ink, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_fits(ax: Axes | None, rows: Sequence[Mapping[str, Any]]) -> Axes:
    """`rows` are those of a `KhoudrajiSelection`."""
    names = [
        row["family"]
        + (f" ({row['rotation']}°)" if row["rotation"] else "")
        + (f", {row['df']:g} df" if row["df"] else "")
        for row in rows
    ]
    families = list(dict.fromkeys(names))
    ax = axes(ax, 7, max(2.5, 1 + 0.35 * len(families)))
    for is_symmetric, label, color in (False, "Khoudraji", "C0"), (True, "symmetric", "C1"):
        shift = 0.12 if is_symmetric else -0.12
        chosen = [position for position, row in enumerate(rows) if row["symmetric"] == is_symmetric]
        statistics = [rows[position]["statistic"] for position in chosen]
        heights = [families.index(names[position]) + shift for position in chosen]
        faces = [color if rows[position]["pvalue"] > 0.05 else "none" for position in chosen]
        ax.scatter(statistics, heights, facecolors=faces, edgecolors=color)
        ax.plot([], [], "o", color=color, label=label)
    ax.set_yticks(range(len(families)), families)
    ax.set(xlim=(0, 1.05 * max(row["statistic"] for row in rows)), ylim=(len(families) - 0.5, -0.5))
    ax.set_xlabel("distance from the data; hollow if rejected at 5%")
    ax.grid(axis="y", color=ink(ax, 0.1))
    ax.set_axisbelow(True)
    legend(ax, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    return ax


def plot_criteria(ax: Axes | None, names: Sequence[str], behind: Floats, criterion: str) -> Axes:
    """How far each fit of a `CopulaSelection` is `behind` the first."""
    ax = axes(ax, 6.4, max(2.5, 1 + 0.3 * len(names)))
    positions = range(len(names))
    ax.hlines(positions, 0, behind, color=ink(ax, 0.2), zorder=1)
    ax.scatter(behind, positions, color=["C3"] + ["C0"] * (len(names) - 1), clip_on=False, zorder=3)
    ax.set_yticks(positions, names)
    ax.set_xscale("symlog", linthresh=10)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(0, max(10, 1.3 * behind.max())), ylim=(len(names) - 0.5, -0.5))
    label = "log-likelihood" if criterion == "loglik" else criterion.upper()
    ax.set_xlabel(f"difference in {label} from the best fit")
    return ax
