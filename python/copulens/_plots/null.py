"""A null distribution with the observed value."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._types import Floats
from .axes import axes, ink, legend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_null(
    ax: Axes | None, statistic: float, pvalue: float, replicates: Floats | None, limit: Any
) -> Axes:
    ax = axes(ax)
    if replicates is not None:
        bins = 40 if np.ptp(replicates) > 1e-9 * np.abs(replicates).max() else 1
        ax.hist(
            replicates,
            bins,
            density=True,
            color=ink(ax, 0.3),
            label=f"{len(replicates)} replicates",
        )
    elif limit is not None:
        # The mean density of each step, since that of one degree of freedom has no bound at 0.
        ends = np.linspace(limit.ppf(0.002), limit.ppf(0.998), 120)
        density = np.diff(limit.cdf(ends)) / np.diff(ends)
        ax.fill_between(
            (ends[1:] + ends[:-1]) / 2, density, color=ink(ax, 0.3), label="limiting distribution"
        )
    ax.axvline(statistic, color="C3", label=f"observed, p = {pvalue:.3g}")
    ax.set(xlabel="statistic", ylabel="density under the null hypothesis", ylim=(0, None))
    legend(ax)
    return ax
