"""The peer of `forecast_dependence`: Engle's (2002) dynamic conditional correlation, DCC(1,1).

Also the two losses by which forecasts are compared.
"""

from typing import Any

import numpy as np
from scipy import optimize, signal, special

# The target starts from the identity, with the weight of this many rows.
PRIOR_ROWS = 5


def dcc_correlations(residuals: Any, news: float, decay: float) -> Any:
    """One matrix per row, from the rows before it. The target is their mean product."""
    rows, assets = residuals.shape
    products = np.empty((rows, assets, assets))
    products[0] = PRIOR_ROWS * np.eye(assets)
    products[1:] = residuals[:-1, :, None] * residuals[:-1, None, :]
    targets = products.cumsum(axis=0) / (PRIOR_ROWS + np.arange(rows))[:, None, None]
    inputs = news * products + (1 - news - decay) * targets
    inputs[0] = np.eye(assets)
    sums = signal.lfilter([1], [1, -decay], inputs, axis=0)
    scales = np.sqrt(np.einsum("tii->ti", sums))
    return sums / (scales[:, :, None] * scales[:, None, :])


def log_loss(residuals: Any, correlations: Any) -> float:
    """The mean of (log |R| + z' R^-1 z) / 2: the part of the Gaussian log loss that R decides."""
    factors, whitened = np.linalg.cholesky(correlations), residuals.copy()
    for i in range(residuals.shape[1]):
        whitened[:, i] -= np.einsum("tj,tj->t", factors[:, i, :i], whitened[:, :i])
        whitened[:, i] /= factors[:, i, i]
    halves = np.log(np.einsum("tii->ti", factors)) + whitened**2 / 2
    return float(halves.sum(axis=1).mean())


def fit_dcc(residuals: Any, start: int = 0) -> Any:
    """The correlations under the two parameters that are most likely on the rows from `start`.

    Those rows are also the ones that judge it, so the peer has the benefit of hindsight.
    """

    def correlations(point: Any) -> Any:
        persistence, share = special.expit(point)
        return dcc_correlations(residuals, persistence * share, persistence * (1 - share))

    def loss(point: Any) -> float:
        return log_loss(residuals[start:], correlations(point)[start:])

    options = {"xatol": 0.05, "fatol": 1e-4, "initial_simplex": [[4, -5], [5, -5], [4, -4]]}
    return correlations(optimize.minimize(loss, [4, -5], method="Nelder-Mead", options=options).x)


def least_volatility(returns: Any, volatilities: Any, correlations: Any) -> float:
    """The standard deviation of the portfolio that each row's forecast gives the least variance."""
    holdings = np.linalg.solve(correlations, 1 / volatilities[..., None])[..., 0] / volatilities
    return float(((holdings * returns).sum(axis=1) / holdings.sum(axis=1)).std())
