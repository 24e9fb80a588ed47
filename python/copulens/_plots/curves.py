"""Estimates against a covariate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Label
from .axes import axes, broken_at_gaps, caption, drawable, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_CURVES = 10
_MOST_TICKS = 20


def plot_curves(
    ax: Axes | None,
    at: NDArray[Any],
    covariates: Sequence[Label],
    curves: Floats,
    names: Sequence[str],
    quantity: str,
    band: tuple[Floats, Floats] | None = None,
    categorical: Sequence[int] = (),
) -> Axes:
    """`curves` is points by curves.

    If just one numeric covariate varies, each level of the categorical ones has its own curves
    against it. Otherwise the points stand side by side.
    """
    ax = axes(ax, 8, 4.2)
    varying = np.flatnonzero((at != at[:1]).any(axis=0) | (len(covariates) == 1)).tolist()
    numeric = [column for column in varying if column not in categorical]
    levels = [", ".join(str(point[c]) for c in varying if c in categorical) for point in at]
    positions: NDArray[Any] = np.arange(len(at), dtype=float)
    is_curve = len(numeric) == 1
    if is_curve:
        positions, across = drawable(at[:, numeric[0]]), _name(covariates, numeric[0])
    else:
        step, is_named = len(at) // _MOST_TICKS + 1, bool(varying) and not numeric
        ticks = [caption(level, 14, 2) for level in levels[::step]] if is_named else None
        ax.set_xticks(positions[::step], ticks)
        across = ", ".join(_name(covariates, column) for column in varying) if is_named else "point"
        levels = [""] * len(at)
    order, style = np.argsort(positions), ".-" if is_curve else "o"
    series = {own: order[np.array(levels)[order] == own] for own in dict.fromkeys(levels)}
    is_crowded = len(names) * len(series) > _MOST_NAMED_CURVES
    for number, (level, points) in enumerate(series.items()):
        across_level, drawn = positions[points], [own[points] for own in (curves, *(band or ()))]
        if across_level.dtype.kind == "M":
            across_level, *drawn = broken_at_gaps(across_level, *drawn)
        if is_crowded:
            ax.plot(across_level, drawn[0], style, color=f"C{number}", alpha=0.25, lw=0.7, ms=2)
            continue
        for curve, name in enumerate(names):
            label = caption(f"{name}, {level}" if level else name)
            (line,) = ax.plot(across_level, drawn[0][:, curve], style, label=label)
            if band is not None:
                low, high = (bound[:, curve] for bound in drawn[1:])
                draw = ax.fill_between if is_curve else ax.vlines
                draw(across_level, low, high, color=line.get_color(), alpha=0.25)
    if names and series and not is_crowded:
        quantity += "" if band is None else ", with 95% band"
        legend(ax, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    ax.set(xlabel=caption(across, 70), ylabel=quantity)
    return ax


def _name(covariates: Sequence[Label], column: int) -> str:
    name = covariates[column]
    return name if isinstance(name, str) else "z" if len(covariates) == 1 else f"z[{name}]"
