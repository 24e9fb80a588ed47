"""The distance from Khoudraji's form, by beta."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._types import Floats, Label
from .axes import axes, caption, ink, legend, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_profile(
    ax: Axes | None,
    betas: Floats,
    ratios: Floats,
    point: tuple[float, float],
    critical: float,
    variable: Label,
) -> Axes:
    ax = axes(ax)
    ax.plot(betas, ratios)
    ax.axhline(critical, color=ink(ax, 0.5), linestyle="--", label="5% critical value at this beta")
    ax.plot(*point, "o", color="C3", clip_on=False, label=f"beta = {point[0]:.3g}")
    ax.set(xlim=(0, 1), ylim=(0, None), ylabel="S(beta) / (1 - beta)")
    ax.set_xlabel(caption(f"beta, the asymmetry of {variable_name(variable)}", 70, 2))
    legend(ax)
    return ax
