"""A rolling tau with its band."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Label
from .axes import axes, broken_at_gaps, caption, drawable, legend, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More points than this add nothing that a screen can show, and make a band slow to draw.
_MOST_BAND_POINTS = 5000


def plot_rolling(
    ax: Axes | None,
    index: Any,
    taus: Floats,
    counts: NDArray[Any],
    band: Sequence[Floats] | None,
    level: float | None,
    variables: Sequence[Label],
    window: str,
    symbol: str,
) -> Axes:
    ax, positions = axes(ax, 8, 4), None if index is None else _on_axis(index)
    across = np.arange(len(taus)) if positions is None else positions
    (line,) = ax.plot(*broken_at_gaps(across, taus), linewidth=1)
    line.set_label(f"window of {caption(window, 40, 1)}")
    if band is not None:
        shown = slice(None, None, len(taus) // _MOST_BAND_POINTS + 1)
        along, low, high = broken_at_gaps(across[shown], band[0][shown], band[1][shown])
        ax.fill_between(
            along,
            low,
            high,
            color=line.get_color(),
            alpha=0.2,
            linewidth=0,
            label=f"{100 * (level or 0):g}% interval of each window",
        )
    _scale_to_full_windows(ax, [taus, *(band or ())], counts)
    pair = " and ".join(caption(variable_name(name), 20, 1) for name in variables[:2])
    many = f"mean {symbol} of {len(variables)} variables"
    ax.set(
        xlabel="row" if positions is None else "",
        ylabel=many if variables[2:] else f"{symbol} of {pair}",
    )
    legend(ax)
    return ax


def _scale_to_full_windows(ax: Axes, curves: list[Floats], counts: NDArray[Any]) -> None:
    """The first windows of a duration hold a few rows, whose wild taus would flatten the rest."""
    is_defined = np.isfinite(curves[0])
    is_full = is_defined & (counts >= counts.max(initial=0) / 4)
    if (is_full != is_defined).any() and is_full.sum() > is_defined.sum() / 2:
        shown = np.array(curves)[:, is_full]
        low, high = np.nanmin(shown), np.nanmax(shown)
        margin = max(0.05 * (high - low), 0.02)
        ax.set_ylim(low - margin, high + margin)


def _on_axis(index: Any) -> Any:
    """The labels as positions on an axis, or None if they are not numbers or times."""
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    if getattr(index, "tz", None) is not None:
        index = index.tz_localize(None)
    positions = drawable(np.asarray(index)) if np.ndim(index) == 1 else np.asarray(index)
    return positions if positions.ndim == 1 and positions.dtype.kind in "iufM" else None
