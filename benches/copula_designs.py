"""Rows with a known copula that depend on each other, or are weighted or censored."""

from typing import Any

import numpy as np
from scipy import signal, special

UNIT_SIZE = 5


def from_normals(model: Any, normals: Any) -> Any:
    """Rows with the copula `model`, from two independent columns of standard normal values."""
    u = special.ndtr(normals)
    u[:, 1] = model.conditional_ppf(u, workers=1)
    return u


def in_units(model: Any, rows: int, rng: np.random.Generator) -> Any:
    """Units of five consecutive rows, whose normal scores have correlation 0.8."""
    lasting = rng.normal(size=(rows // UNIT_SIZE, 2)).repeat(UNIT_SIZE, axis=0)
    return from_normals(model, 0.8**0.5 * lasting + 0.2**0.5 * rng.normal(size=(rows, 2)))


def in_time(model: Any, rows: int, rng: np.random.Generator, coefficient: float = 0.7) -> Any:
    """Rows whose normal scores are AR(1) series."""
    shocks = np.sqrt(1 - coefficient**2) * rng.normal(size=(rows + 200, 2))
    return from_normals(model, signal.lfilter([1], [1, -coefficient], shocks, axis=0)[200:])


def dependent(kind: str, model: Any, rows: int) -> tuple[Any, dict[str, Any]]:
    """A sampler of rows in "units" or in "time", and the options that say so."""
    if kind == "units":
        return lambda rng: (in_units(model, rows, rng),), {"units": np.arange(rows) // UNIT_SIZE}
    return lambda rng: (in_time(model, rows, rng),), {"block_length": "auto"}


def censored(
    model: Any, rows: int, rng: np.random.Generator, share: float = 0.4
) -> tuple[Any, Any]:
    """Exponential values under independent exponential limits, and which of them are bounds."""
    values = -np.log1p(-model.sample(rows, rng=rng, workers=1))
    limits = rng.exponential((1 - share) / share, size=values.shape)
    return np.minimum(values, limits), values > limits


def capped(model: Any, rows: int, rng: np.random.Generator, share: float = 0.4) -> tuple[Any, Any]:
    """Values under one limit that `share` of them pass, and which of them are bounds."""
    values = model.sample(rows, rng=rng, workers=1)
    return np.minimum(values, 1 - share), values > 1 - share


def oversampled(model: Any, rows: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """A survey that takes a quarter of the rows with a low sum and all others, with its weights."""
    u = model.sample(4 * rows, rng=rng, workers=1)
    chance = np.where(u.sum(axis=1) < 1, 0.25, 1.0)
    kept = np.flatnonzero(rng.random(len(u)) < chance)[:rows]
    return u[kept], 1 / chance[kept]
