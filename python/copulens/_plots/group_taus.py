"""Taus by group, with their intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._measures import measure_title
from .._types import Floats, Label
from .axes import axes, caption, ink, legend, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEGEND_ENTRIES = 28
_MOST_NAMES = 40
_MOST_COLOURED_GROUPS = 10
SHOWN_PAIRS = 10
MOST_LISTED_PAIRS = 10
"""With more pairs of variables than this, plots and summaries show those that differ most."""

Estimates = tuple[str, Floats, tuple[Floats, Floats]]
"""The measure, its estimates, and the ends of their intervals."""


def plot_group_taus(
    ax: Axes | None, groups: Sequence[Label], pairs: Sequence[str], estimates: Estimates
) -> Axes:
    """One row per group and one colour per pair. Without names of pairs there is no legend."""
    count = estimates[1].shape[1]
    ax = axes(ax, 8, min(14, max(3, 0.22 * count, 1.2 + len(groups) * max(0.45, 0.12 * count))))
    _draw_intervals(ax, groups, pairs, estimates)
    if 0 < len(pairs) <= _MOST_LEGEND_ENTRIES:
        legend(ax, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    return ax


def plot_differences(
    ax: Axes | None,
    groups: Sequence[Label],
    pairs: Sequence[tuple[Label, Label]],
    top: list[int],
    estimates: Estimates,
) -> Axes:
    """A heat map of all pairs, and beside it the `top` ones, as `child_axes` of `ax`."""
    measure, taus, interval = estimates
    ax = axes(ax, 13, 6.4)
    ax.set_axis_off()
    _draw_heat_map(ax.inset_axes((0.0, 0.08, 0.48, 0.86)), groups, pairs, estimates)
    panel = ax.inset_axes((0.72, 0.08, 0.28, 0.86))
    names = [",\n".join(caption(variable_name(one), 24, 1) for one in pairs[at]) for at in top]
    low, high = (bound[:, top].T for bound in interval)
    if len(groups) <= _MOST_COLOURED_GROUPS:
        _draw_intervals(panel, names, groups, (measure, taus[:, top].T, (low, high)))
        below: dict[str, Any] = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, -0.1),
            "frameon": False,
        }
        legend(panel, ncols=min(len(groups), 3), fontsize="small", **below)
    else:
        panel.plot(taus[:, top].T, np.arange(len(top)), "o", color="C0", ms=3, alpha=0.5)
        panel.set(xlabel=f"{measure_title(measure)} in each group", ylim=(len(top) - 0.5, -0.5))
    panel.set_yticks(range(len(top)), names, fontsize="small")
    panel.set_title(f"the {len(top)} of {len(pairs):,} pairs that differ most", size="medium")
    return ax


def _draw_intervals(
    ax: Axes, rows: Sequence[Label], series: Sequence[Label], estimates: Estimates
) -> None:
    measure, taus, interval = estimates
    ticks = np.arange(len(rows))
    for column, values in enumerate(taus.T):
        shift = 0.6 * ((column + 0.5) / taus.shape[1] - 0.5)
        arms = np.abs([bound[:, column] - values for bound in interval])
        label = caption(series[column]) if series else None
        ax.errorbar(values, ticks + shift, None, arms, "os^Dv"[column // 10 % 5], ms=4, label=label)
    step = math.ceil(len(rows) / (2 * _MOST_NAMES))
    ax.set_yticks(ticks[::step], [caption(row, 34) for row in rows[::step]], fontsize="small")
    ax.set(xlabel=f"{measure_title(measure)}, with 95% interval", ylim=(len(rows) - 0.5, -0.5))
    ax.grid(axis="x", color=ink(ax, 0.1))


def _draw_heat_map(
    ax: Axes, groups: Sequence[Label], pairs: Sequence[tuple[Label, Label]], estimates: Estimates
) -> None:
    measure, taus, _ = estimates
    count = (1 + math.isqrt(1 + 8 * len(pairs))) // 2
    is_signed = len(groups) == 2
    differences = taus[0] - taus[1] if is_signed else np.ptp(taus, axis=0)
    matrix, upper = np.full((count, count), np.nan), np.triu_indices(count, 1)
    matrix[upper] = matrix.T[upper] = differences
    reach = max(np.nanmax(np.abs(differences)), 0.05)
    colours, least = ("RdBu_r", -reach) if is_signed else ("Reds", 0)
    image = ax.imshow(matrix, colours, vmin=least, vmax=reach)
    ax.set_facecolor("0.75")
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0.15, 0.035, 0.7)))
    first, second = (caption(group, 24, 1) for group in groups[:2])
    title = f"{measure} in group {first} less {measure} in group {second}"
    ax.set_title(
        title if is_signed else f"highest less lowest {measure} of the groups", size="medium"
    )
    variables = [pairs[0][0], *(pair[1] for pair in pairs[: count - 1])]
    ticks = range(0, count, math.ceil(count / _MOST_NAMES))
    names = [caption(variables[tick], 24, 1) for tick in ticks]
    size = "small" if len(names) <= 20 else "x-small"
    ax.set_xticks(ticks, names, fontsize=size, rotation=90)
    ax.set_yticks(ticks, names, fontsize=size)
