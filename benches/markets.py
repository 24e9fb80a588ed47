"""Simulated markets whose volatilities, correlations and tails are known."""

from typing import Any, NamedTuple

import numpy as np
from scipy import signal, stats

from . import datasets


class Market(NamedTuple):
    returns: Any
    volatilities: Any
    """The true standard deviation of each return, given the rows before it."""


def stock_returns() -> Any:
    """The daily returns of 20 large American stocks, from 2000 to 2022."""
    prices = datasets.read("stocks")
    prices = prices.set_index(prices.columns[0])
    prices.index = prices.index.astype("datetime64[ns]")
    return prices.pct_change().iloc[1:]


def with_garch(shocks: Any) -> Market:
    """Shocks of variance 1, each column scaled by its own GJR-GARCH(1,1) with volatility 1%."""
    growth = 0.9 + np.where(shocks < 0, 0.13, 0.03) * shocks**2
    variances = np.ones_like(shocks)
    for row in range(1, len(shocks)):
        variances[row] = 0.02 + growth[row - 1] * variances[row - 1]
    volatilities = 0.01 * np.sqrt(variances)
    return Market(volatilities * shocks, volatilities)


def student_shocks(rng: np.random.Generator, shape: tuple[int, int], df: float) -> Any:
    return rng.standard_t(df, shape) * np.sqrt(1 - 2 / df)


def student_tail(df: float, alpha: float) -> tuple[float, float]:
    """The upper quantile of `student_shocks`, and the mean beyond it."""
    quantile, scale = stats.t.isf(alpha, df), np.sqrt(1 - 2 / df)
    mean = stats.t.pdf(quantile, df) * (df + quantile**2) / ((df - 1) * alpha)
    return scale * quantile, scale * mean


def regimes(rng: np.random.Generator, rows: int, assets: int, mean_length: int = 250) -> Market:
    """A calm and a tense regime in turn, each with its own loadings on a market and three sectors.

    The shocks are Student with 8 degrees of freedom.
    """
    is_tense = np.cumsum(rng.random(rows) < 1 / mean_length) % 2
    market = rng.uniform([[0.2], [0.6]], [[0.5], [0.85]], (2, assets))[is_tense]
    sector = rng.uniform(0.1, 0.5, (2, assets))[is_tense]
    shocks = market * rng.normal(size=(rows, 1))
    shocks += sector * rng.normal(size=(rows, 3))[:, np.arange(assets) % 3]
    shocks += np.sqrt(1 - market**2 - sector**2) * rng.normal(size=(rows, assets))
    return with_garch(shocks / np.sqrt(rng.chisquare(8, (rows, 1)) / 6))


def following_dcc(rng: np.random.Generator, rows: int, assets: int) -> Market:
    """Normal shocks whose correlations follow a DCC(1,1) with parameters 0.03 and 0.95."""
    loadings = rng.uniform(0.3, 0.8, assets)
    sums = target = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    shocks = rng.normal(size=(rows, assets))
    for shock in shocks:
        shock[:] = np.linalg.cholesky(sums) @ shock / np.sqrt(np.diag(sums))
        sums = 0.02 * target + 0.03 * np.outer(shock, shock) + 0.95 * sums
    return with_garch(shocks)


def with_outliers(rng: np.random.Generator, returns: Any) -> Any:
    """1% of the values replaced by ten standard deviations of their column, of either sign."""
    outliers = 10 * returns.std(axis=0) * rng.choice([-1, 1], returns.shape)
    return np.where(rng.random(returns.shape) < 0.01, outliers, returns)


def weighted_volatilities(returns: Any, decay: float = 0.94) -> Any:
    """Exponentially weighted, from earlier rows but for a start from the first 50."""
    first = returns[:50].var(axis=0)
    inputs = np.vstack([first, (1 - decay) * returns[:-1] ** 2])
    return np.sqrt(signal.lfilter([1], [1, -decay], inputs, axis=0))
