"""The evidence for a change at each cut of each covariate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats, Label
from .axes import axes, caption, ink, legend, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 8
# Above this many critical values, a linear axis would flatten the weaker covariates.
_MOST_LINEAR = 8


def plot_scans(
    ax: Axes | None,
    names: Sequence[Label],
    statistics: Floats,
    profiles: Sequence[Floats],
    critical: float | None,
    level: float,
    quantity: str,
) -> Axes:
    """A profile has rows of a share and the evidence. A category has none, and is drawn level."""
    ax = axes(ax, 8, 4.2)
    for rank, covariate in enumerate(np.argsort(-statistics, kind="stable")):
        profile, statistic = profiles[covariate], statistics[covariate]
        is_named = rank < _MOST_NAMED
        color = f"C{rank}" if is_named else ink(ax, 0.25)
        name = caption(variable_name(names[covariate]))
        if len(profile):
            marker = "o" if len(profile) < 30 else ""
            (line,) = ax.plot(*profile.T, color=color, marker=marker, ms=4, zorder=2 + is_named)
        elif statistic > 0:
            line, name = ax.axhline(statistic, color=color, linestyle=":"), f"{name} (all levels)"
        else:
            continue
        if is_named:
            line.set_label(name)
    if critical is not None:
        label = f"critical value at {100 * level:g}%"
        ax.axhline(critical, color=ink(ax), linestyle="--", linewidth=1, label=label)
        if statistics.max() > _MOST_LINEAR * critical > 0:
            ax.set_yscale("function", functions=(lambda y: np.sqrt(np.abs(y)), np.square))
    ax.set(xlim=(0, 1), xlabel="share of the rows below the cut", ylabel="evidence for a change")
    ax.set_ylim(bottom=0)
    ax.set_title(f"Scan of {quantity}", size="medium")
    legend(ax, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    return ax
