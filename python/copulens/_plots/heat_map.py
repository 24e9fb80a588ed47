"""A tau matrix with its columns ordered by block."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Codes, Floats, Label
from .axes import axes, caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 50


def plot_blocks(
    ax: Axes | None, taus: Floats, codes: Codes, blocks: Sequence[Label], variables: Sequence[Label]
) -> Axes:
    ax = axes(ax, 9, 8)
    order, count = np.argsort(codes, kind="stable"), len(codes)
    # The diagonal's ones would take up the scale.
    shown = np.ma.masked_where(np.eye(count, dtype=bool) | np.isnan(taus), taus[order][:, order])
    reach = np.abs(shown.compressed()).max(initial=0.05)
    is_signed = (shown.compressed() < 0).any()
    colours, least = ("RdBu_r", -reach) if is_signed else ("Reds", 0)
    image = ax.imshow(shown, colours, vmin=least, vmax=reach, interpolation="nearest")
    ax.set_facecolor("0.75")
    ax.figure.colorbar(image, ax=ax, label="Kendall's tau", shrink=0.7)
    edges = np.concatenate([[0], np.cumsum(np.bincount(codes))]) - 0.5
    ax.hlines(edges[1:-1], edges[0], edges[-1], color="black", linewidth=0.7)
    ax.vlines(edges[1:-1], edges[0], edges[-1], color="black", linewidth=0.7)
    middles, names = (
        (edges[:-1] + edges[1:]) / 2,
        [caption(block, 24, 2 if len(blocks) < 12 else 1) for block in blocks],
    )
    ax.set(xticks=[], yticks=[], xlabel="block")
    if len(blocks) <= _MOST_NAMES:
        ax.set_xticks(middles, names, fontsize="small", rotation=90 * (max(map(len, names)) > 3))
        ax.set_yticks(middles, names, fontsize="small")
    if count <= _MOST_NAMES:
        names = [caption(variables[column], 30, 1) for column in order]
        ax.set_yticks(range(count), names, fontsize="small" if count <= 25 else "x-small")
    return ax
