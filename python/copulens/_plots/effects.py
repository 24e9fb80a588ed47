"""A fitted tau against each of its covariates, one panel per covariate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._types import Floats, Label
from .axes import axes, caption, drawable, ink

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._input.predictors import Predictors
    from .._input.scales import Scale

_MOST_PANELS = 16
_MOST_NAMED_LEVELS = 20
_GRID_POINTS = 60
_SUMMARISED_ROWS = 20_000


class Effect(NamedTuple):
    name: str
    scale: Scale
    positions: Floats
    """The covariate's amounts or codes."""
    taus: Floats
    band: tuple[Floats, Floats] | None


@dataclass(frozen=True)
class Profile:
    """A typical row of the covariates, and the values over which to draw each of them."""

    typical: Floats
    grids: list[Floats]

    @classmethod
    def of(
        cls, scales: Sequence[Scale], values: Floats, cycles: Sequence[float | None] = ()
    ) -> Profile:
        typical, grids = [], []
        some = np.sort(values[:: 1 + len(values) // _SUMMARISED_ROWS], axis=0)
        for scale, column, cycle in zip_longest(scales, some.T, cycles):
            if scale.levels is not None:
                typical.append(np.bincount(column.astype(int)).argmax())
                grids.append(np.arange(len(scale.levels), dtype=float))
            else:
                # Outliers would squeeze the rest of the curve into a corner.
                outer = 0 if scale.is_time or cycle else len(column) // 200
                low, high = column[outer], column[-1 - outer]
                typical.append(column[len(column) // 2])
                grids.append(np.linspace(low, min(high, low + (cycle or math.inf)), _GRID_POINTS))
        return cls(np.array(typical, float), grids)

    def along(self, covariate: int) -> Floats:
        """The typical row, with one covariate running over its grid."""
        rows = np.tile(self.typical, (len(self.grids[covariate]), 1))
        rows[:, covariate] = self.grids[covariate]
        return rows


def chosen_covariates(z: Predictors, covariates: Sequence[Label] | None) -> list[int]:
    if covariates is None:
        return list(range(len(z.labels)))
    wanted = list(covariates) if isinstance(covariates, list | tuple) else [covariates]
    if not wanted or any(label not in z.labels for label in wanted):
        raise ValueError(f"covariates must be some of {z.labels}, but is {covariates!r}")
    return [z.labels.index(label) for label in wanted]


def plot_effects(ax: Axes | None, effects: Sequence[Effect], *, are_rows: bool = False) -> Axes:
    """Several panels become the `child_axes` of `ax`. If `are_rows`, the points are not joined."""
    shown = effects[:_MOST_PANELS]
    across = len(shown) if len(shown) <= 3 else math.ceil(math.sqrt(len(shown)))
    down = math.ceil(len(shown) / across)
    ax = axes(ax, max(6.0, 0.6 + 3.0 * across), max(3.6, 0.4 + 2.6 * down))
    panels = []
    for position, effect in enumerate(shown):
        row, column = divmod(position, across)
        box = ((column + 0.14) / across, 1 - (row + 0.8) / down, 0.84 / across, 0.76 / down)
        panels.append(ax if len(shown) == 1 else ax.inset_axes(box))
        _draw(panels[-1], effect, are_rows)
    lows, highs = zip(*(panel.get_ylim() for panel in panels), strict=True)
    for panel in panels:
        panel.set_ylim(min(lows), max(highs))
    if len(shown) > 1:
        ax.set(frame_on=False, xticks=(), yticks=())
    if len(shown) < len(effects):
        ax.set_title(f"the first {len(shown)} of {len(effects)} covariates")
    quantity = "fitted tau of each row" if are_rows else "Kendall's tau"
    ax.set_ylabel(quantity + ("" if shown[0].band is None else ", with 95% interval"))
    return ax


def _draw(panel: Axes, effect: Effect, are_rows: bool) -> None:
    from matplotlib import dates

    levels, positions = effect.scale.levels, drawable(effect.scale.decode(effect.positions))
    if levels is None and not are_rows:
        panel.plot(positions, effect.taus)
        if effect.band is not None:
            panel.fill_between(positions, *effect.band, color="C0", alpha=0.25, linewidth=0)
    else:
        panel.plot(positions, effect.taus, "o", markersize=2 if are_rows else 5)
        if effect.band is not None:
            panel.vlines(positions, *effect.band, color="C0", alpha=0.08 if are_rows else 0.6)
    if levels is not None:
        step = math.ceil(len(levels) / _MOST_NAMED_LEVELS)
        names = [caption(level, 14, 1) for level in levels[::step]]
        is_crowded = sum(map(len, names)) > 28
        panel.set_xticks(range(0, len(levels), step), names, rotation=30 * is_crowded)
        panel.set_xlim(-0.5, len(levels) - 0.5)
    elif positions.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=6)  # type: ignore[no-untyped-call]
        panel.xaxis.set_major_locator(locator)
        panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    unit = " (days)" if effect.scale.is_time and effect.scale.origin is None else ""
    panel.set_xlabel(caption(effect.name + unit, 32, 1))
    panel.tick_params(labelsize="small")


def plot_importances(ax: Axes | None, names: Sequence[str], values: Floats, errors: Floats) -> Axes:
    """Bars, the largest on top, with two standard errors on each side."""
    order = np.argsort(-values, kind="stable")[: 2 * _MOST_PANELS][::-1]
    ax = axes(ax, 6.4, 1.4 + 0.3 * len(order))
    ax.barh(range(len(order)), values[order], xerr=2 * errors[order], ecolor=ink(ax, 0.7))
    ax.set_yticks(range(len(order)), [caption(names[position], 28, 1) for position in order])
    ax.axvline(0, color=ink(ax, 0.7), linewidth=0.8)
    ax.set_xlabel("loss of score when shuffled, with 2 standard errors")
    return ax
