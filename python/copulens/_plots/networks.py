"""How a network differs between groups: its edges around their hubs, and a heat map by blocks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Label
from .axes import axes, caption, ink, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Positions = NDArray[np.intp]

# Warm where dependence grows and cool where it fades, from Okabe and Ito's palette.
_COLOURS = {
    "gained": "#d55e00",
    "stronger": "#e69f00",
    "lost": "#0072b2",
    "weaker": "#56b4e9",
    "reversed": "#cc79a7",
}
_MOST_PARTNERS = 14
_MOST_CROSS_EDGES = 150
# In units of the radius of a hub's ring, which leaves room for the names around it.
_HUB_SPACING = 4.4
_MOST_NAMES = 50
_FEWEST_SHOWN = 40
_MOST_BLOCKS = 12


@dataclass(frozen=True)
class Changes:
    """What the pictures show. Variables are positions in `names`."""

    names: list[Label]
    groups: list[Label]
    measure: str
    modules: dict[Label, list[int]]
    found: Positions
    """The two variables of each edge that was found, strongest first."""
    kinds: list[str]
    ranking: Positions
    """All variables, the `n_significant` ones first."""
    n_significant: int
    leading: Positions
    """The two variables of every edge among the first of `ranking`."""
    differences: Floats
    strengths: Floats
    """The largest absolute estimate of each leading edge."""


def plot_changes(ax: Axes | None, changes: Changes) -> Axes:
    ax = axes(ax, 14, 7)
    ax.set_axis_off()
    plot_hubs(ax.inset_axes((0, 0, 0.45, 0.95)), changes, 6)
    plot_differences(ax.inset_axes((0.52, 0.07, 0.41, 0.88)), changes)
    return ax


def _stars(changes: Changes, most: int) -> dict[int, list[int]]:
    """Hubs and their strongest partners. Each next hub has the most edges not yet accounted for."""
    stars: dict[int, list[int]] = {}
    left = changes.found
    while len(left) and len(stars) < most:
        degrees = np.bincount(left.ravel(), minlength=len(changes.names))
        hub = int(changes.ranking[degrees[changes.ranking].argmax()])
        is_own = (left == hub).any(axis=1)
        stars[hub] = (left[is_own].sum(axis=1) - hub).tolist()
        left = left[~is_own & ~np.isin(left, stars[hub]).all(axis=1)]
    # In turns, so that the first hub does not take every partner that it shares.
    rings: dict[int, list[int]] = {hub: [] for hub in stars}
    taken = {*stars}
    for hub in list(stars) * _MOST_PARTNERS:
        if (partner := next((own for own in stars[hub] if own not in taken), None)) is not None:
            rings[hub].append(partner)
            taken.add(partner)
    return rings


def plot_hubs(ax: Axes | None, changes: Changes, most: int) -> Axes:
    ax = axes(ax, 8, 7)
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    ax.set_axis_off()
    if not (stars := _stars(changes, most)):
        ax.text(0.5, 0.5, "No edge was found", ha="center", color=ink(ax), transform=ax.transAxes)
        return ax
    points = _draw_nodes(ax, changes, stars)
    shown = np.flatnonzero(np.isin(changes.found, list(points)).all(axis=1)).tolist()
    spokes = {frozenset((hub, own)) for hub, partners in stars.items() for own in partners}
    ends = dict(zip(shown, changes.found[shown].tolist(), strict=True))
    is_main = {i: frozenset(pair) in spokes or {*pair} <= {*stars} for i, pair in ends.items()}
    main = [edge for edge in shown if is_main[edge]]
    others = [edge for edge in shown if not is_main[edge]][:_MOST_CROSS_EDGES]
    for edges, width, alpha in (others, 0.7, 0.5 if len(others) < 30 else 0.2), (main, 1.6, 1):
        lines = [[points[end] for end in ends[edge]] for edge in edges]
        colours = [_COLOURS[changes.kinds[edge]] for edge in edges]
        ax.add_collection(LineCollection(lines, colors=colours, lw=width, alpha=alpha, zorder=1))
    drawn = {changes.kinds[edge] for edge in main + others}
    keys = {kind: Line2D([], [], color=own) for kind, own in _COLOURS.items() if kind in drawn}
    legend(ax, keys, loc="lower center", ncols=5, frameon=False, fontsize="small")
    title = f"{len(main + others):,} of the {len(changes.found):,} edges found"
    if len(changes.groups) == 2:
        title += ", from {} to {}".format(*(caption(group, 24, 1) for group in changes.groups))
    ax.set_title(title, fontsize="medium")
    return ax


def _draw_nodes(ax: Axes, changes: Changes, stars: dict[int, list[int]]) -> dict[int, Floats]:
    """Puts the hubs on a circle, so that no edge between two passes through a third."""
    count, points = len(stars), {}
    radius = 0 if count == 1 else _HUB_SPACING / 2 / np.sin(np.pi / count)
    degrees = np.bincount(changes.found.ravel(), minlength=len(changes.names))
    paper, size = ink(ax, 0), "x-small" if count > 2 else "small"
    for index, (hub, partners) in enumerate(stars.items()):
        outward = np.pi - 2 * np.pi * index / count
        points[hub] = radius * np.array([np.cos(outward), np.sin(outward)])
        # Around the outer side, which leaves the inner one to the edges between hubs.
        step = min(2 * np.pi * (1 if count == 1 else 0.8) / max(len(partners), 1), np.pi / 3)
        for rank, partner in enumerate(partners):
            angle = outward + step * (rank - (len(partners) - 1) / 2)
            direction = np.array([np.cos(angle), np.sin(angle)])
            points[partner], is_left = points[hub] + 1.15 * direction, direction[0] < 0
            x, y = points[partner] + 0.12 * direction
            turn = np.degrees(angle) + 180 * is_left
            style: dict[str, Any] = {"rotation": turn, "rotation_mode": "anchor", "size": size}
            name = caption(changes.names[partner], 12, 1)
            ax.text(x, y, name, ha="right" if is_left else "left", va="center", **style)
        box = {"boxstyle": "round", "facecolor": paper, "edgecolor": ink(ax, 0.6)}
        name = f"{caption(changes.names[hub], 14, 1)}\n{degrees[hub]:,}"
        name += " edge" + "s" * int(degrees[hub] > 1)
        x, y = points[hub]
        ax.text(x, y, name, ha="center", va="center", size=size, weight="bold", bbox=box)
    cloud = np.array(list(points.values()))
    ax.scatter(cloud[:, 0], cloud[:, 1], s=14, color=ink(ax, 0.7), zorder=2)
    (left, bottom), (right, top) = cloud.min(axis=0) - 1.1, cloud.max(axis=0) + 1.1
    ax.set(xlim=(left, right), ylim=(bottom - 1, top + 0.3), aspect="equal")
    return points


def _shown_variables(changes: Changes) -> Positions:
    """All leading ones if they are few, and else those of which something was found."""
    leading = changes.ranking[np.isin(changes.ranking, changes.leading)]
    if len(leading) <= _MOST_NAMES:
        return leading
    count = max(changes.n_significant, _FEWEST_SHOWN)
    return leading[(np.arange(len(leading)) < count) | np.isin(leading, changes.found)]


def _square(shown: Positions, pairs: Positions, values: Any, variables: int) -> Floats:
    """The symmetric matrix of the shown variables, with NaN where it has no value."""
    rows = np.full(variables, len(shown))
    rows[shown] = np.arange(len(shown))
    matrix = np.full((len(shown) + 1,) * 2, np.nan)
    first, second = rows[pairs].T
    matrix[first, second] = matrix[second, first] = values
    return matrix[:-1, :-1]


def _blocks(changes: Changes, shown: Positions) -> tuple[Positions, Positions, list[Label] | None]:
    """The shown variables in order, the block of each, and the names of blocks that have any."""
    from scipy.cluster import hierarchy
    from scipy.spatial import distance

    strengths = np.nan_to_num(
        _square(shown, changes.leading, changes.strengths, len(changes.names))
    )
    np.fill_diagonal(strengths, strengths.max(axis=1))
    merges = hierarchy.ward(distance.pdist(strengths))
    order = hierarchy.leaves_list(merges)
    if changes.modules:
        blocks = np.full(len(changes.names), len(changes.modules))
        for block, members in reversed(list(enumerate(changes.modules.values()))):
            blocks[members] = block
        order = order[np.argsort(blocks[shown[order]], kind="stable")]
        return shown[order], blocks[shown[order]], [*changes.modules, "other"]
    heights = merges[::-1, 2][: min(_MOST_BLOCKS, len(shown) // 3)]
    count = 2 + np.argmax(heights[:-1] / (heights[1:] + 1e-12)) if len(heights) > 1 else 1
    return shown[order], hierarchy.fcluster(merges, count, "maxclust")[order].astype(np.intp), None


def plot_differences(ax: Axes | None, changes: Changes) -> Axes:
    ax, variables = axes(ax, 8, 7), len(changes.names)
    shown, blocks, block_names = _blocks(changes, _shown_variables(changes))
    differences = _square(shown, changes.leading, changes.differences, variables)
    is_found = _square(shown, changes.found, 1, variables) == 1
    reach = np.nanmax(np.abs(differences), initial=0.05)
    differences[np.tri(len(shown), k=-1, dtype=bool) & ~is_found] = 0
    image = ax.imshow(differences, "RdBu_r", vmin=-reach, vmax=reach, interpolation="nearest")
    ax.set_facecolor("0.75")
    label = f"difference in {changes.measure}"
    if len(changes.groups) == 2:
        label += ": {1} less {0}".format(*(caption(group, 24, 1) for group in changes.groups))
    ax.figure.colorbar(image, cax=ax.inset_axes((1.02, 0.15, 0.03, 0.7)), label=label)
    starts = np.flatnonzero(np.diff(blocks, prepend=-1, append=-1))
    for draw in ax.hlines, ax.vlines:
        draw(starts[1:-1] - 0.5, -0.5, len(shown) - 0.5, color="0.4", linewidth=0.6)
    # Of many variables, every few are named, each the strongest of its neighbours.
    ranks = np.argsort(changes.ranking)[shown]
    ticks: list[int] = []
    for row in np.argsort(ranks).tolist():
        if all(abs(row - other) >= len(shown) / _MOST_NAMES for other in ticks):
            ticks.append(row)
    names = [caption(changes.names[own], 16, 1) for own in shown[ticks]]
    size = "small" if len(shown) <= 25 else "x-small"
    ax.set_yticks(ticks, names, fontsize=size)
    if block_names is not None and len(starts) <= 2 * _MOST_BLOCKS:
        ticks = ((starts[:-1] + starts[1:] - 1) / 2).tolist()
        names = [caption(block_names[block], 16, 1) for block in blocks[starts[:-1]]]
    ax.set_xticks(ticks, names, fontsize=size, rotation=90 * (max(map(len, names)) > 1))
    scope = f"The leading {len(shown)} of {variables:,} variables\n" * (len(shown) < variables)
    ax.set_title(f"{scope}All differences above the diagonal, those found below", fontsize="medium")
    return ax
