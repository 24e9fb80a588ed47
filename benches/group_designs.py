"""Samplers for the tests between groups, under a true null. Each also gives the test's options."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

import copulens as cl

from .designs import Sampler, correlated, panel, series


def with_options(test: Callable[..., Any], *drawn: Any, **options: Any) -> Any:
    """Run a test on what a sampler drew, the last of which is more options."""
    return test(*drawn[:-1], **drawn[-1], **options)


def compare_first_two(
    x: Any, _groups: Any, rng: Any = None, progress: Any = None, **options: Any
) -> Any:
    """`compare_taus` on a design of three columns, whatever its groups."""
    return cl.compare_taus(x, (0, 1), (0, 2), **options)


def plus(sampler: Sampler, **options: Any) -> Sampler:
    return lambda rng: (*sampler(rng), options)


def independent(
    sizes: list[int], dim: int = 2, df: float | None = None, tau: float = 0.4
) -> Sampler:
    """Gaussian rows, or Student's with `df`, on another scale in each group."""
    groups = np.repeat(np.arange(len(sizes)), sizes)

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        x = correlated(rng, len(groups), dim, tau) * (1 + groups[:, None])
        return x if df is None else x / np.sqrt(rng.chisquare(df, (len(x), 1))), groups, {}

    return draw


def weighted(sizes: list[int], dim: int = 2, spread: float = 0.7) -> Sampler:
    """Lognormal weights that have nothing to do with the values."""
    plain = independent(sizes, dim)
    return lambda rng: (*plain(rng)[:2], {"weights": rng.lognormal(0, spread, sum(sizes))})


def biased(rows: int, dim: int = 2) -> Sampler:
    """Two groups. The second drew concordant rows three times as often, which its weights undo."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        x = correlated(rng, 5 * rows, dim)
        chance = np.where((np.arange(len(x)) >= rows) & (x[:, 0] * x[:, 1] < 0), 1 / 3, 1.0)
        kept = np.flatnonzero(rng.random(len(x)) < chance)[: 2 * rows]
        return x[kept], np.arange(2 * rows) // rows, {"weights": 1 / chance[kept]}

    return draw


def paired(rows: int, groups: int, dim: int = 2) -> Sampler:
    """Visits of the same subjects, with correlation 0.7 between any two."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        lasting = 0.7**0.5 * correlated(rng, rows, dim)
        visits = [lasting + 0.3**0.5 * correlated(rng, rows, dim) for _ in range(groups)]
        return visits, {"paired": True}

    return draw


def incomplete(sizes: list[int], dim: int = 3) -> Sampler:
    """Five-level items. A tenth of the answers is missing in the first group, and else a fifth."""
    plain = independent(sizes, dim)

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        x, groups, _ = plain(rng)
        x = np.floor(5 * special.ndtr(x / (1 + groups[:, None])))
        x[rng.random(x.shape) < np.where(groups[:, None], 0.2, 0.1)] = np.nan
        return x, groups, {"nan_policy": "pairwise"}

    return draw


def rare(rows: int, share: float, dim: int = 2, first: float = 0.5) -> Sampler:
    """Independent claims, of which `share` are not 0. Group True has `first` of the rows."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        x = np.zeros((rows, dim))
        is_claim = rng.random(x.shape) < share
        x[is_claim] = rng.lognormal(size=is_claim.sum())
        return x, np.arange(rows) < first * rows, {}

    return draw


def dominated(share: float, dim: int = 2, is_nested: bool = False, lasting: float = 0.5) -> Sampler:
    """1,200 rows in two groups. One unit has `share` of all, or of the first group if nested.

    `lasting` is the share of the variance that belongs to the units.
    """
    large = int(share * (600 if is_nested else 1200))
    units = np.r_[np.zeros(large, int), 1 + np.arange(1200 - large) // 3]

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        effects = (lasting / (1 - lasting)) ** 0.5 * correlated(rng, units[-1] + 1, dim)
        x = effects[units] + correlated(rng, 1200, dim)
        return (
            x,
            np.arange(1200) // 600 if is_nested else rng.integers(2, size=1200),
            {"units": units},
        )

    return draw


ROWS: dict[str, Sampler] = {
    "independent": independent([60, 120]),
    "Student, 5 df": independent([60, 120], df=5),
    "units": plus(panel(30), units=np.arange(600) // 5),
    "AR(1)": plus(series(1000), block_length="auto"),
    "weights": weighted([60, 120]),
    "paired": paired(40, 3),
    "missing": incomplete([60, 90]),
}
"""One small design of each kind of rows."""
