"""The evidence for a change at each cut of each covariate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Label
from .axes import axes, caption, drawable, ink, legend, variable_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED = 8
_MOST_TICKS = 12
# Above this many critical values, a linear axis would flatten the weaker covariates.
_MOST_LINEAR = 8


class Profile(NamedTuple):
    """For each cut: the share of the rows below it, the last value there, and the evidence."""

    shares: Floats
    values: NDArray[Any]
    evidence: Floats


def plot_scans(
    ax: Axes | None,
    names: Sequence[Label],
    statistics: Floats,
    profiles: Sequence[Profile],
    lead: int | None,
    critical: float | None,
    level: float,
    quantity: str,
) -> Axes:
    """The axis has the values of covariate `lead`. A category is drawn as a level line."""
    ax = axes(ax, 8, 4.2)
    for rank, covariate in enumerate(np.argsort(-statistics, kind="stable")):
        profile, statistic = profiles[covariate], statistics[covariate]
        is_named = rank < _MOST_NAMED
        color = f"C{rank}" if is_named else ink(ax, 0.25)
        name = caption(variable_name(names[covariate]))
        if len(profile.shares):
            lead = int(covariate) if lead is None else lead
            marker = "o" if len(profile.shares) < 30 else ""
            (line,) = ax.plot(
                profile.shares,
                profile.evidence,
                color=color,
                marker=marker,
                ms=4,
                zorder=2 + is_named,
            )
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
    if lead is not None:
        _label_in_values(ax, profiles[lead], variable_name(names[lead]), len(names) > 1)
    ax.set_ylim(bottom=0)
    ax.set_title(f"Scan of {quantity}", size="medium")
    legend(ax, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    return ax


def _label_in_values(ax: Axes, profile: Profile, name: str, has_others: bool) -> None:
    """Labels the shares with the covariate's own values. With other curves, shares go on top."""
    shares, values = profile.shares, profile.values
    if values.dtype.kind != "U":
        values = drawable(values)
    if len(shares) > _MOST_TICKS:
        wanted = np.linspace(shares[0], shares[-1], 5 if values.dtype.kind == "M" else 9)
        nearest = np.unique(np.abs(shares[:, None] - wanted).argmin(axis=0))
        shares, values = shares[nearest], values[nearest]
    if values.dtype.kind == "M":
        days = values.astype("M8[D]")
        texts = np.datetime_as_string(
            days if len({*days}) == len(days) else values, "auto"
        ).tolist()
    elif values.dtype.kind == "f":
        tries = (
            [f"{float(f'{value:.{digits}g}'):g}" for value in values] for digits in range(3, 7)
        )
        texts = next((own for own in tries if len({*own}) == len(own)), values.astype(str).tolist())
    else:
        texts = values.astype(str).tolist()
    if has_others:
        ax.secondary_xaxis("top").set_xlabel(ax.get_xlabel(), size="small")
    ax.set_xticks(shares, [caption(text, 10, 2) for text in texts])
    ax.set_xlabel(f"{caption(name, 60, 1)} at the cut")
