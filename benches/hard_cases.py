"""Data without any effect of the covariates, on which a naive conditional test finds one."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import optimize, special

Draw = tuple[Any, Any, dict[str, Any]]
"""x, z, and the options that describe the dependence between the rows."""


def explained(
    rng: np.random.Generator,
    rows: int,
    covariates: int,
    noise: float,
    mean: Callable[[Any], Any] = np.positive,
    scale: Callable[[Any], Any] = np.positive,
) -> Draw:
    """Both variables are `scale(mean(the standardised sum of z) + independent noise)`."""
    z = rng.normal(size=(rows, covariates))
    index = z.sum(axis=1, keepdims=True) / np.sqrt(covariates)
    return scale(mean(index) + noise * rng.normal(size=(rows, 2))), z, {}


def nearly_equal(rng: np.random.Generator, rows: int, tau: float, slope: float = 0.0) -> Draw:
    """A Gaussian copula with this tau, and means of `slope` times z."""
    z, first, noise = rng.normal(size=(3, rows, 1))
    angle = np.pi / 2 * tau
    return slope * z + np.c_[first, np.sin(angle) * first + np.cos(angle) * noise], z, {}


def rare_values(rng: np.random.Generator, rows: int, share: float, common: float = 0.0) -> Draw:
    """Amounts that are 0 in all but a `share` of the rows. A `common` share of those coincide."""
    chances = rng.random((rows, 2))
    chances = np.where(rng.random((rows, 1)) < common, chances[:, :1], chances)
    return rng.lognormal(size=(rows, 2)) * (chances < share), rng.normal(size=(rows, 1)), {}


@cache
def correlation_for(share: float, common: float) -> float:
    """That of two normal variables, a `common` share of whose top `share` of values coincide."""

    def gap(correlation: float) -> Any:
        slope = np.sqrt((1 - correlation) / (1 + correlation))
        return 1 - 2 * special.owens_t(special.ndtri(share), slope) / share - common

    return optimize.brentq(gap, 0, 1) if common > share else 0.0


def rare_excesses(
    rng: np.random.Generator, rows: int, dim: int, share: float, common: float = 0.0
) -> Any:
    """As `rare_values`, but the excesses of normal variables, so that the copula is Gaussian."""
    correlation = correlation_for(share, common)
    x = np.sqrt(1 - correlation) * rng.normal(size=(rows, dim))
    x += np.sqrt(correlation) * rng.normal(size=(rows, 1))
    return np.maximum(x + special.ndtri(share), 0)


def dominant_unit(rng: np.random.Generator, rows: int, share: float) -> Draw:
    """One unit has a `share` of the rows, and the others 3 each. Its rows are correlated at 0.5."""
    largest = round(share * rows)
    units = np.r_[np.zeros(largest, int), 1 + np.arange(rows - largest) // 3]
    table = rng.normal(size=(units[-1] + 1, 3))[units] + rng.normal(size=(rows, 3))
    return table[:, :2], table[:, 2:], {"units": units}


def with_gaps(
    rng: np.random.Generator, rows: int, share: float, late: float = 0.0, loading: float = 1.0
) -> Draw:
    """Four variables with means z, of which the first three share a factor with this `loading`.

    A `share` of the values is missing, and the last variable lacks the `late` share of lowest z.
    """
    z, factor = rng.normal(size=(2, rows, 1))
    x = z + factor * [loading, loading, loading, 0] + rng.normal(size=(rows, 4))
    x[rng.random(x.shape) < share] = np.nan
    x[z[:, 0] < np.quantile(z, late), 3] = np.nan
    return x, z, {}
