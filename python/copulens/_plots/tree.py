"""A tree as a diagram. It grows to the right, which leaves room for long names and many leaves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._types import Floats
from .axes import axes, caption, ink

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TAUS = 3


class Box(NamedTuple):
    condition: str
    n: int
    taus: Floats
    children: tuple[int, ...]


def plot_tree(ax: Axes | None, boxes: Sequence[Box], pairs: Sequence[str]) -> Axes:
    """`boxes` has each node before its children, and the leaves from first to last."""
    depths, heights = np.zeros(len(boxes)), np.cumsum([not box.children for box in boxes]) - 1.0
    for index, box in enumerate(boxes):
        depths[list(box.children)] = depths[index] + 1
    for index, box in reversed(list(enumerate(boxes))):
        if box.children:
            heights[index] = heights[list(box.children)].mean()
    columns, rows = depths.max() + 1, heights.max() + 1
    ax = axes(ax, min(40, max(5, 2.1 * columns)), min(60, 1 + 0.7 * rows))
    from matplotlib import colormaps

    # The user's axes can be smaller than the tree would like.
    inches = np.array(ax.get_window_extent().size) / ax.figure.dpi
    size = 8 * min(1, inches[0] / (1.6 * columns), inches[1] / (0.52 * rows))
    for box, depth, height in zip(boxes, depths, heights, strict=True):
        for child in box.children:
            path = [depth, depth + 0.5, depth + 0.5, depth + 1]
            ax.plot(
                path, [height, height, heights[child], heights[child]], color=ink(ax, 0.4), lw=1
            )
        taus = ", ".join(f"{tau:.2f}" for tau in box.taus[:_MOST_TAUS])
        more = ", …" if len(box.taus) > _MOST_TAUS else ""
        text = f"{_condition(box.condition)}\nn = {box.n}, tau {taus}{more}"
        fill = colormaps["RdBu_r"](0.5 + 0.3 * np.nan_to_num(box.taus).mean())
        frame = {
            "boxstyle": "round",
            "fc": ink(ax, 0) if box.children else fill,
            "ec": ink(ax, 0.6),
        }
        # A leaf's fill is pale on any background.
        colour = ink(ax) if box.children else "black"
        ax.text(depth, height, text, ha="center", va="center", color=colour, size=size, bbox=frame)
    ax.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5))
    ax.set_title(caption(", ".join(pairs[:_MOST_TAUS]), int(11 * inches[0])), size="small")
    ax.set_axis_off()
    return ax


def _condition(text: str) -> str:
    """A long condition loses its middle, since its end holds the threshold."""
    return caption(text if len(text) <= 64 else f"{text[:36]}…{text[-26:]}", 27)
