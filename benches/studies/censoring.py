"""Fits to censored rows, and what censoring does to the tests between groups."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import copulens as cl
from copulens.families import Clayton, Frank, Gaussian, Gumbel

from .. import copula_designs as designs
from ..pages import Row
from ..study import measure, percent, seed, study

ROWS = 1500
FITS, CHOICES, TESTS = 1000, 100, 300


def fit_row(name: str, model: Any, design: Any) -> Row:
    rng, family = np.random.default_rng(seed(name)), type(model)

    def select(is_told: bool, **options: Any) -> Any:
        x, flags = design(model, ROWS, rng)
        return cl.select_copula(x, censored=flags if is_told else None, workers=1, **options)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        fits, naive = (
            [select(is_told, families=family, rotations=False).table[0] for _ in range(runs)]
            for is_told, runs in [(True, FITS), (False, CHOICES)]
        )
        wins = [type(select(True).best) is family for _ in range(CHOICES)]
    return {
        "data": name,
        "bias of tau": f"{np.mean([fit.tau for fit in fits]) - model.tau:.4f}",
        "bias if ignored": f"{np.mean([fit.tau for fit in naive]) - model.tau:.3f}",
        "covered, %": f"{100 * np.mean([f.low <= model.parameter <= f.high for f in fits]):.1f}",
        "true family wins, %": f"{100 * np.mean(wins):.0f}",
    }


@study
def censored_fits() -> Iterator[Row]:
    for model in Gumbel(1.45), Clayton.from_tau(0.5), Frank.from_tau(0.4), Gaussian.from_tau(0.3):
        name = f"{type(model).__name__}, tau {model.tau:.2f}, random limits"
        yield fit_row(name, model, designs.censored)
    yield fit_row("Gumbel, tau 0.31, one limit", Gumbel(1.45), designs.capped)


@study
def censored_groups() -> Iterator[Row]:
    model = Gumbel(1.45)

    def compare_fits(samples: Any, flags: Any, **options: Any) -> float:
        first, second = (
            cl.select_copula(x, censored=own, families=Gumbel, rotations=False, workers=1).table[0]
            for x, own in zip(samples, flags, strict=True)
        )
        error = np.hypot(first.standard_error, second.standard_error)
        return float(2 * stats.norm.sf(abs(first.parameter - second.parameter) / error))

    for shares in (0.4, 0.4), (0.05, 0.4):

        def draw(rng: np.random.Generator, shares: Any = shares) -> tuple[Any, ...]:
            samples, flags = zip(
                *(designs.censored(model, 750, rng, s) for s in shares), strict=True
            )
            return list(samples), flags

        def values(rng: np.random.Generator, draw: Any = draw) -> tuple[Any, ...]:
            return (draw(rng)[0],)

        yield {
            "censored": f"{shares[0]:.0%} and {shares[1]:.0%}",
            "`equal_tau_test`, %": percent(
                measure(shares, cl.equal_tau_test, values, TESTS, n_resamples=99)
            ),
            "`equal_copula_test`, %": percent(
                measure(shares, cl.equal_copula_test, values, TESTS, n_resamples=19)
            ),
            "censored fits, %": percent(measure(shares, compare_fits, draw, TESTS)),
        }
