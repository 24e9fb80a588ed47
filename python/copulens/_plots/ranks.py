"""Scatter plots of pseudo-observations, one panel per sample."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats, Label
from .axes import axes, caption, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 36
_MOST_POINTS = 5000
_MOST_WRITTEN_COUNTS = 49
_TEXT_SIZE = (0.1, 0.05)


def plot_ranks(
    ax: Axes | None,
    samples: Sequence[tuple[Label, Floats]],
    names: Sequence[Label],
    variables: tuple[Label, Label] | None = None,
    colors: Sequence[int] | None = None,
) -> Axes:
    """Several samples become the `child_axes` of `ax`."""
    columns = pair_positions(names, variables)
    shown = samples[:_MOST_PANELS]
    across = len(shown) if len(shown) <= 4 else math.ceil(math.sqrt(len(shown)))
    down = math.ceil(len(shown) / across)
    ax = axes(ax, max(4.6, 0.8 + 2.3 * across), max(0.8 + 2.7 * down, 4.4 * (across == 1)))
    for position, (label, sample) in enumerate(shown):
        row, column = divmod(position, across)
        box = ((column + 0.07) / across, 1 - (row + 0.94) / down, 0.88 / across, 0.78 / down)
        panel = ax if len(shown) == 1 else ax.inset_axes(box)
        color = f"C{colors[position] if colors else 0}"
        _draw_points(panel, sample[:, columns], color, across)
        panel.set(xlim=(0, 1), ylim=(0, 1), xticks=(0, 1), yticks=(0, 1), aspect="equal")
        panel.tick_params(labelsize="small")
        panel.set_title(caption(label, 28, 2), fontsize="small")
    if len(shown) > 1:
        ax.set(frame_on=False, xticks=(), yticks=())
    if len(shown) < len(samples):
        ax.set_title(f"the first {len(shown)} of {len(samples)} groups")
    first, second = (names[column] for column in columns)
    ax.set_xlabel(caption(f"rank of {variable_name(first)}", 45, 2))
    ax.set_ylabel(caption(f"rank of {variable_name(second)}", 36, 2))
    return ax


def _draw_points(panel: Axes, points: Floats, color: str, across: int) -> None:
    """Rows that coincide become one circle, whose area is their share of the rows."""
    distinct, counts = np.unique(points, axis=0, return_counts=True)
    if len(distinct) > min(0.9 * len(points), _MOST_POINTS):
        if len(points) > _MOST_POINTS:
            points = np.random.default_rng(0).choice(points, _MOST_POINTS, replace=False)
        size = np.clip(6000 / across / len(points), 2, 14)
        panel.scatter(points[:, 0], points[:, 1], s=size, color=color, alpha=0.6, linewidths=0)
        return
    areas = (12_000 if across == 1 else 4000) * counts / len(points)
    panel.scatter(
        distinct[:, 0], distinct[:, 1], np.maximum(areas, 2), color, alpha=0.45, linewidths=0
    )
    if len(distinct) <= _MOST_WRITTEN_COUNTS:
        written: list[Floats] = []
        for position in np.argsort(-counts, kind="stable"):
            # A count is left out where it would run into a larger one.
            if not any((abs(distinct[position] - other) < _TEXT_SIZE).all() for other in written):
                written.append(distinct[position])
                first, second = distinct[position]
                panel.text(first, second, str(counts[position]), ha="center", va="center", size=7)


def pair_positions(names: Sequence[Label], variables: tuple[Label, Label] | None) -> list[int]:
    if variables is None and len(names) >= 2:
        return [0, 1]
    is_pair = isinstance(variables, tuple | list) and len(variables) == 2
    if not is_pair or any(name not in names for name in variables or ()):
        raise ValueError(f"variables must be two of {list(names)}, but is {variables!r}")
    return [names.index(name) for name in variables or ()]
