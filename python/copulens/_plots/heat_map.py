"""Matrices of taus: ordered by block, or with the significance of each pair."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Codes, Floats, Label, Mask
from .axes import axes, caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 50
_MOST_WRITTEN = 14
# The opacity, out of 255, of the white over a pair that is not significant.
_VEIL = 200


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


def plot_tested_matrix(
    ax: Axes | None,
    taus: Floats,
    is_significant: Mask,
    down: Sequence[Label],
    across: Sequence[Label] | None,
    title: str,
    measure: str,
) -> Axes:
    """Without `across`, the matrix is that of one table."""
    ax = axes(ax, 8, 7)
    is_hidden = np.isnan(taus) | (across is None and np.eye(len(taus), dtype=bool))
    reach = np.abs(taus[~is_hidden]).max(initial=0.05)
    style: dict[str, Any] = {"interpolation": "nearest", "aspect": "auto"}
    image = ax.imshow(np.ma.array(taus, mask=is_hidden), "RdBu_r", vmin=-reach, vmax=reach, **style)
    veil = np.full((*taus.shape, 4), 255, np.uint8)
    veil[..., 3] = _VEIL * ~(is_significant | is_hidden)
    ax.imshow(veil, **style)
    ax.set_facecolor("0.75")
    ax.figure.colorbar(image, ax=ax, label=measure, shrink=0.7)
    ax.set_title(title, fontsize="medium")
    for axis, labels in (ax.yaxis, down), (ax.xaxis, across or down):
        if len(labels) <= _MOST_NAMES:
            names = [caption(label, 30, 1) for label in labels]
            is_upright = axis is ax.xaxis and any(len(name) > 3 for name in names)
            size = "small" if len(labels) <= 25 else "x-small"
            axis.set_ticks(range(len(names)), names, fontsize=size, rotation=90 * is_upright)
    if max(taus.shape) <= _MOST_WRITTEN:
        for row, column in np.argwhere(~is_hidden):
            tau, is_clear = taus[row, column], is_significant[row, column]
            colour = "0.55" if not is_clear else "white" if abs(tau) > 0.6 * reach else "black"
            ax.text(column, row, f"{tau:.2f}", color=colour, size="small", ha="center", va="center")
    return ax
