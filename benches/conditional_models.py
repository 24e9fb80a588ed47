"""Data whose margins, and perhaps whose copula, move with covariates."""

from functools import cache
from typing import Any

import numpy as np
import pyvinecopulib as pv
from scipy.special import ndtr, ndtri

from copulens import families

# A tau that moves does so in this many steps, so that each step is one call of a sampler.
STEPS = 50


@cache
def copula_with(family: str, tau: float) -> Any:
    return getattr(families, family.capitalize()).from_tau(tau)


def moving_copula(
    rng: np.random.Generator, shares: Any, family: str, taus: tuple[float, float], dim: int = 2
) -> Any:
    """Draws whose tau runs linearly between `taus` as `shares` run from 0 to 1, up to 0.98."""
    (low, high), u = taus, np.empty((len(shares), dim))
    count = 1 if low == high else STEPS
    steps = np.minimum(shares * count, count - 1).astype(int)
    for step in np.unique(steps):
        tau = min(0.98, low + (high - low) * (step + 0.5) / count)
        rows = steps == step
        u[rows] = copula_with(family, tau).sample(int(rows.sum()), dim=dim, rng=rng, workers=1)
    return u


def conditional_sample(
    rng: np.random.Generator,
    rows: int = 500,
    family: str = "gaussian",
    taus: tuple[float, float] = (0.5, 0.5),
    slope: float = 1.0,
    covariates: int = 1,
    correlation: float = 0.0,
    step: float = 0.0,
    dim: int = 2,
) -> tuple[Any, Any]:
    """Section 4 of Derumigny and Fermanian (2017): normal z, and normal margins with mean z.

    With several covariates the mean is their standardised sum, and tau follows the first. `slope`
    multiplies the mean, and x is rounded to multiples of `step`.
    """
    z = rng.normal(size=(rows, covariates))
    z = np.sqrt(1 - correlation) * z + np.sqrt(correlation) * rng.normal(size=(rows, 1))
    mean = z.sum(axis=1, keepdims=True) / np.sqrt(covariates * (1 + (covariates - 1) * correlation))
    x = slope * mean + ndtri(moving_copula(rng, ndtr(z[:, 0]), family, taus, dim))
    return (np.round(x / step) if step else x), z


def pair_copula(family: str, tau: float, rotation: int = 0) -> Any:
    kind = getattr(pv.BicopFamily, family)
    if family == "student":
        parameters = np.array([[np.sin(np.pi / 2 * tau)], [4.0]])
    else:
        parameters = pv.Bicop(family=kind).tau_to_parameters(tau)
    return pv.Bicop(family=kind, rotation=rotation, parameters=parameters)


@cache
def simplified_vine(family: str, tau: float) -> Any:
    """A D-vine of 5 variables, whose taus fall by a third from each tree to the next."""
    mixed = [("gaussian", 0), ("clayton", 90), ("gumbel", 0), ("frank", 0), ("gumbel", 180)]

    def edge(tree: int, place: int) -> Any:
        kind, rotation = mixed[(tree + place) % 5] if family == "mixed" else (family, 0)
        return pair_copula(kind, tau * (2 / 3) ** tree, rotation)

    copulas = [[edge(tree, place) for place in range(4 - tree)] for tree in range(4)]
    return pv.Vinecop.from_structure(
        structure=pv.DVineStructure([1, 2, 3, 4, 5]), pair_copulas=copulas
    )


def vine_sample(rng: np.random.Generator, vine: Any, rows: int, *, is_moving: bool = False) -> Any:
    """If `is_moving`, the edge 0, 2 | 1 is Gaussian with a tau from 0.1 to 0.7 in variable 1."""
    u = vine.inverse_rosenblatt(rng.random((rows, 5)))
    if is_moving:
        # Variable 0 is the last to be drawn, so draw it again through its four edges.
        copula, values = vine.get_pair_copula, [u[:, column] for column in range(1, 5)]
        lower, partners = list(values), [values[0]]
        for tree in range(3):
            pairs = [np.c_[lower[place], values[place + 1]] for place in range(3 - tree)]
            lower = [copula(tree, place + 1).hfunc2(pair) for place, pair in enumerate(pairs)]
            values = [copula(tree, place + 1).hfunc1(pair) for place, pair in enumerate(pairs)]
            partners.append(values[0])
        first, angle = rng.random(rows), np.pi / 2 * (0.1 + 0.6 * u[:, 1])
        for tree in (3, 2, 1, 0):
            if tree == 1:
                first = ndtr(np.cos(angle) * ndtri(first) + np.sin(angle) * ndtri(partners[1]))
            else:
                first = copula(tree, 0).hinv2(np.c_[first, partners[tree]])
        u[:, 0] = first
    return u
