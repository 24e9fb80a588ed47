"""Samplers of simulated data for studies and tests. Each gives the arguments of a test."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import signal, special

import copulens as cl

Sampler = Callable[[np.random.Generator], tuple[Any, ...]]


def samples(
    sizes: Sequence[int],
    tau: float | Sequence[float],
    family: Any = cl.families.Gaussian,
    dim: int = 2,
    levels: int | None = None,
) -> Sampler:
    """One sample a size, each column rounded to `levels` values if that is given."""
    copulas = [family.from_tau(own) for own in np.broadcast_to(tau, len(sizes))]

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        drawn = [
            c.sample(n, dim=dim, rng=rng, workers=1) for c, n in zip(copulas, sizes, strict=True)
        ]
        return (drawn if levels is None else [np.floor(u * levels) for u in drawn],)

    return draw


def correlated(rng: np.random.Generator, rows: int, dim: int, tau: Any = 0.4) -> Any:
    rho = np.reshape(np.sin(np.pi / 2 * tau), (-1, 1))
    return rho**0.5 * rng.normal(size=(rows, 1)) + (1 - rho) ** 0.5 * rng.normal(size=(rows, dim))


def covariates(
    rows: int, tau: float = 0.4, change: float = 0.0, dim: int = 2, levels: int | None = None
) -> Sampler:
    """Gaussian variables and five covariates. Tau rises by `change` in the first's upper half."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        z = rng.normal(size=(rows, 5))
        x = correlated(rng, rows, dim, tau + change * (z[:, 0] > 0))
        return x if levels is None else np.floor(special.ndtr(x) * levels), z

    return draw


def panel(units: int, dim: int = 2, with_covariates: bool = False) -> Sampler:
    """Four groups of `units` units, each seen in 5 consecutive rows with correlation 0.8."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        lasting = np.repeat(correlated(rng, 4 * units, dim), 5, axis=0)
        x = 0.8**0.5 * lasting + 0.2**0.5 * correlated(rng, 20 * units, dim)
        if with_covariates:
            return x, np.repeat(rng.normal(size=(4 * units, 3)), 5, axis=0)
        return x, np.arange(len(x)) // (5 * units)

    return draw


def drift(coefficient: float, standard_deviation: float) -> Sampler:
    """Four segments of 500 rows, whose tau wanders about 0.4 as a stationary AR(1) series."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        shocks = standard_deviation * np.sqrt(1 - coefficient**2) * rng.normal(size=2500)
        taus = 0.4 + signal.lfilter([1], [1, -coefficient], shocks)[500:]
        return correlated(rng, 2000, 2, taus.clip(0, 0.95)), np.arange(2000) // 500

    return draw


def series(rows: int, dim: int = 2, with_covariates: bool = False) -> Sampler:
    """AR(1) series with coefficient 0.7, in four segments or with the time and two such series."""

    def persist(shocks: Any) -> Any:
        return signal.lfilter([1], [1, -0.7], shocks, axis=0)[50:]

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        x, time = persist(correlated(rng, rows + 50, dim)), np.arange(rows)
        if with_covariates:
            return x, np.column_stack([time, persist(rng.normal(size=(rows + 50, 2)))])
        return x, 4 * time // rows

    return draw
