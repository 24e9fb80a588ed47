"""Data whose conditional tau is known, for the studies and tests of tau regression."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import signal, stats

INTERCEPT, SLOPE = 0.4, 0.2
MARGINS = ("fixed", "linear", "square", "exponential", "wave", "scale", "product")


@dataclass(frozen=True)
class Model:
    """A Gaussian copula with artanh tau = intercept + slope z0, and normal covariates."""

    rows: int
    covariates: int = 3
    margins: str = "linear"
    correlation: float = 0.5
    """Between any two covariates."""
    intercept: float = INTERCEPT
    slope: float = SLOPE
    rounded: bool = False
    """To whole standard deviations of the errors. Then the model holds for the rounded tau-b."""
    unit_rows: int = 1
    """The errors of a unit's rows are correlated at 0.5, and they share their covariates."""
    memory: float = 0.0
    """The autoregressive coefficient of the errors and of the covariates."""
    trend: bool = False
    """Whether the last covariate is the time."""
    skew: float = 0.0
    """If positive, the function sees `exp(skew * z)` in place of the normal covariates."""

    @property
    def coefficients(self) -> Any:
        return np.r_[self.intercept, self.slope, np.zeros(self.covariates - 1)]

    def draw(self, rng: np.random.Generator) -> tuple[Any, Any, dict[str, Any]]:
        """x, z, and the options that describe the dependence between the rows."""
        units = np.arange(self.rows) // self.unit_rows
        own, common = np.split(self._series(rng, self.covariates + 1), [self.covariates], axis=1)
        z = (np.sqrt(1 - self.correlation) * own + np.sqrt(self.correlation) * common)[units]
        if self.trend:
            z[:, -1] = np.linspace(-(3**0.5), 3**0.5, self.rows)
        errors = self._series(rng, 2)
        if self.unit_rows > 1:
            errors = (errors + rng.normal(size=errors.shape)[units]) / np.sqrt(2)
        tau = np.tanh(self.intercept + self.slope * z[:, 0])
        rho = np.interp(tau, *rounded_taus()) if self.rounded else np.sin(np.pi / 2 * tau)
        x = move(correlated(errors, rho), z, self.margins)
        options = {"units": units} if self.unit_rows > 1 else {}
        return (
            x.round() if self.rounded else x,
            np.exp(self.skew * z) if self.skew else z,
            {"block_length": "auto"} if self.memory else options,
        )

    def _series(self, rng: np.random.Generator, columns: int) -> Any:
        shocks = rng.normal(size=(self.rows, columns))
        shocks[1:] *= np.sqrt(1 - self.memory**2)
        return signal.lfilter([1], [1, -self.memory], shocks, axis=0)


def correlated(errors: Any, rho: Any) -> Any:
    return np.c_[errors[:, 0], rho * errors[:, 0] + np.sqrt(1 - rho**2) * errors[:, 1]]


def move(errors: Any, z: Any, margins: str) -> Any:
    """Both margins follow all the covariates alike, which is what confounds tau the most."""
    mean = z.mean(axis=1, keepdims=True)
    if margins == "scale":
        return mean + errors * np.exp(mean / 2)
    shifts = {
        "fixed": 0,
        "linear": z.sum(axis=1, keepdims=True),
        "square": (z**2).sum(axis=1, keepdims=True) / np.sqrt(z.shape[1]),
        "exponential": np.exp(z).sum(axis=1, keepdims=True) / 2,
        "wave": np.sin(2 * z).sum(axis=1, keepdims=True),
        "product": z[:, :1] * z[:, -1:],
    }
    return errors + shifts[margins]


@cache
def rounded_taus() -> tuple[Any, Any]:
    """The tau-b of two normal variables that are rounded after one uniform shift, and their rho."""
    rhos, taus = np.sin(np.linspace(-1.5, 1.5, 61)), []
    first = (np.arange(-1200, 1200) + 0.5) / 200
    signs = np.sign(np.subtract.outer(np.arange(15), np.arange(15)))
    for rho in rhos:
        sums = np.zeros(2)
        for shift in np.arange(0, 1, 0.25):
            edges = np.arange(-7.5, 8) + shift
            second = np.diff(stats.norm.cdf((edges - rho * first[:, None]) / np.sqrt(1 - rho**2)))
            cells = (
                np.eye(15)[np.digitize(first, edges) - 1].T * stats.norm.pdf(first) / 200 @ second
            )
            sums += np.sum(cells * (signs @ cells @ signs.T)), 1 - np.sum(cells.sum(axis=0) ** 2)
        taus.append(sums[0] / sums[1])
    return np.array(taus), rhos


def exclusive_or(rng: np.random.Generator, rows: int, taus: tuple[float, float]) -> tuple[Any, ...]:
    """x, five uniform covariates, and each row's tau, which the first two decide."""
    z = rng.random((rows, 5))
    tau = np.where((z[:, 0] > 0.5) ^ (z[:, 1] > 0.5), *taus)
    return correlated(rng.normal(size=(rows, 2)), np.sin(np.pi / 2 * tau)), z, tau


def seasonal(rng: np.random.Generator, rows: int, amplitude: float) -> tuple[Any, dict[str, Any]]:
    """Both means peak in December, and so does artanh tau, by `amplitude`. Heat only goes along."""
    month = rng.integers(1, 13, rows)
    wave = np.cos(2 * np.pi * month / 12)
    rho = np.sin(np.pi / 2 * np.tanh(INTERCEPT + amplitude * wave))
    x = 2 * wave[:, None] + correlated(rng.normal(size=(rows, 2)), rho)
    return x, {"month": month, "heat": rng.normal(size=rows) / 2 - wave}


def oversampled(rng: np.random.Generator, rows: int) -> tuple[Any, ...]:
    """x, z and the weights of a sample from so many rows, whose tau runs from 0 to 0.6 with z.

    A row is kept with a chance that doubles where z is high, and again where its errors agree.
    """
    z = rng.random(rows)
    errors = correlated(rng.normal(size=(rows, 2)), np.sin(np.pi / 2 * 0.6 * z))
    chances = (1 + (z > 0.5)) * (1 + (errors.prod(axis=1) > 0)) / 4
    kept = rng.random(rows) < chances
    return (errors + z[:, None])[kept], z[kept], 1 / chances[kept]
