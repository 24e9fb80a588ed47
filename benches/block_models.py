"""Elliptical data whose taus are constant within and between blocks of columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats


def correlation_of(tau: Any) -> Any:
    return np.sin(np.pi / 2 * tau)


def labels_of(sizes: Sequence[int]) -> Any:
    return np.repeat(np.arange(len(sizes)), sizes)


def block_sample(
    rng: np.random.Generator,
    rows: int,
    labels: Any,
    within: float = 0.5,
    between: float = 0.3,
    df: float | None = None,
) -> Any:
    """Gaussian data, or Student data with `df`, from one common factor and one a block."""
    inner, outer = correlation_of(within), correlation_of(between)
    x = np.sqrt(outer) * rng.normal(size=(rows, 1))
    x = x + np.sqrt(inner - outer) * rng.normal(size=(rows, max(labels) + 1))[:, labels]
    x += np.sqrt(1 - inner) * rng.normal(size=x.shape)
    return x if df is None else x / np.sqrt(rng.chisquare(df, (rows, 1)) / df)


def exact_value_at_risk(labels: Any, df: float | None = None) -> float:
    """At 5%, of equal holdings in `block_sample` with its default taus."""
    matrix = correlation_of(np.where(np.equal.outer(labels, labels), 0.5, 0.3))
    np.fill_diagonal(matrix, 1)
    return float(np.sqrt(matrix.mean()) * (stats.norm if df is None else stats.t(df)).isf(0.05))


def with_moving_margins(rng: np.random.Generator, x: Any) -> tuple[Any, Any]:
    """Mean z and variance 1 + z^2 for a uniform z, as in van der Spek and Derumigny (2025)."""
    z = rng.random((len(x), 1))
    return z + np.sqrt(1 + z**2) * x, z
