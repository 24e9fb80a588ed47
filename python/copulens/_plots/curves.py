"""Estimates against a covariate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._types import Floats, Label
from .axes import axes, caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_CURVES = 10


def plot_curves(
    ax: Axes | None,
    at: Floats,
    covariates: Sequence[Label],
    curves: Floats,
    names: Sequence[str],
    quantity: str,
    band: tuple[Floats, Floats] | None = None,
) -> Axes:
    """`curves` is points by curves. Unless just one covariate varies, the points are numbered."""
    ax = axes(ax, 8, 4.2)
    varying = np.flatnonzero((at != at[:1]).any(axis=0) | (len(covariates) == 1))
    places: Floats = np.arange(len(at), dtype=float)
    across = "point"
    if len(varying) == 1:
        name = covariates[varying[0]]
        places = at[:, varying[0]]
        across = name if isinstance(name, str) else "z" if len(covariates) == 1 else f"z[{name}]"
    else:
        ax.set_xticks(places[:: len(at) // 20 + 1])
    order, style = np.argsort(places), ".-" if len(varying) == 1 else "o"
    if len(names) > _MOST_NAMED_CURVES:
        ax.plot(places[order], curves[order], style, color="C0", alpha=0.25, linewidth=0.7, ms=2)
    else:
        for curve, name in enumerate(names):
            (line,) = ax.plot(places[order], curves[order, curve], style, label=caption(name))
            if band is not None:
                low, high = (bound[order, curve] for bound in band)
                draw = ax.fill_between if len(varying) == 1 else ax.vlines
                draw(places[order], low, high, color=line.get_color(), alpha=0.25)
        quantity += "" if band is None else ", with 95% band"
        if names:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    ax.set(xlabel=caption(across, 70), ylabel=quantity)
    return ax
