"""Radial symmetry, goodness of fit, the choice of a family, and intervals for its parameters."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import copulens as cl
from copulens import families as f

from ..designs import Sampler
from ..pages import Row
from ..study import measure, percent, seed, study

RUNS = 2000
# The quantiles at which both columns are cut. Zeros fill the lowest half, and leave the rest as is.
CUTS: dict[str, Any] = {
    "10 even values": np.arange(1, 10) / 10,
    "5 even values": np.arange(1, 5) / 5,
    "counts, mean 3": [0.05, 0.199, 0.423, 0.647, 0.815, 0.916, 0.966, 0.988],
    "counts, mean 1": [0.368, 0.736, 0.92, 0.981],
}


def name_of(model: Any) -> str:
    if isinstance(model, f.Rotated):
        return f"{type(model.base).__name__} ({model.degrees}°), tau {model.tau:.2g}"
    return f"{type(model).__name__}, tau {model.tau:.2g}"


def rows_of(model: Any, rows: int, ties: str = "none", dim: int = 2) -> Sampler:
    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        u = model.sample(rows, dim=dim, rng=rng, workers=1)
        if ties == "half zeros":
            return (np.maximum(u, 0.5),)
        return (u if ties == "none" else np.digitize(u, CUTS[ties]),)

    return draw


def radial(model: Any, rows: int, ties: str, dim: int, runs: int) -> str:
    sampler, count = rows_of(model, rows, ties, dim), 99 if ties == "none" else 39
    design = name_of(model), rows, ties, dim
    return percent(measure(design, cl.radial_symmetry_test, sampler, runs, n_resamples=count))


@study
def radial_symmetry_level() -> Iterator[Row]:
    gaussian, student, frank = (kind.from_tau(0.5) for kind in (f.Gaussian, f.Student, f.Frank))
    for model, ties, dim in [
        (f.Gaussian(0), "none", 2),
        (gaussian, "none", 2),
        (f.Gaussian.from_tau(0.8), "none", 2),
        (student, "none", 2),
        (f.Frank.from_tau(-0.5), "none", 2),
        (student, "none", 5),
        (gaussian, "10 even values", 2),
        (gaussian, "5 even values", 2),
        (student, "counts, mean 3", 2),
        (frank, "counts, mean 1", 2),
        (student, "half zeros", 2),
    ]:
        row: Row = {"copula": name_of(model), "variables": dim, "ties": ties}
        runs = RUNS if (ties, dim) == ("none", 2) else RUNS // 4
        yield row | {f"{rows} rows, %": radial(model, rows, ties, dim, runs) for rows in (100, 500)}


@study
def radial_symmetry_power() -> Iterator[Row]:
    for family, ties, dim in [
        (f.Clayton, "none", 2),
        (f.Gumbel, "none", 2),
        (f.Gumbel, "none", 5),
        (f.Clayton, "10 even values", 2),
    ]:
        model = family.from_tau(0.5)
        row: Row = {"copula": name_of(model), "variables": dim, "ties": ties}
        yield row | {f"{n} rows, %": radial(model, n, ties, dim, RUNS // 10) for n in (100, 300)}


def fit(model: Any, family: Any, rows: int, ties: str, runs: int) -> str:
    design, sampler = (name_of(model), str(family), rows, ties), rows_of(model, rows, ties)
    return percent(
        measure(design, cl.goodness_of_fit_test, sampler, runs, family=family, n_resamples=19)
    )


@study
def goodness_of_fit_level() -> Iterator[Row]:
    for model, ties, runs in [
        (f.Clayton(2), "none", RUNS),
        (f.Gumbel(2), "none", RUNS // 2),
        (f.Gaussian.from_tau(0.5), "none", RUNS // 2),
        (f.Rotated(f.Joe.from_tau(0.7), 90), "none", RUNS // 4),
        (f.Student.from_tau(0.5), "none", RUNS // 8),
        (f.Clayton(2), "10 even values", RUNS // 4),
        (f.Gaussian.from_tau(0.5), "5 even values", RUNS // 4),
        (f.Gumbel(2), "counts, mean 1", RUNS // 4),
    ]:
        family = "student" if isinstance(model, f.Student) else model
        row: Row = {"copula": name_of(model), "ties": ties, "runs": runs}
        yield row | {f"{n} rows, %": fit(model, family, n, ties, runs) for n in (100, 500)}


@study
def goodness_of_fit_power() -> Iterator[Row]:
    for truth, family, ties in [
        (f.Clayton, "gumbel", "none"),
        (f.Clayton, "gumbel", "5 even values"),
        (f.Gumbel, "gaussian", "none"),
        (f.Gaussian, "frank", "none"),
        (f.Student, "gaussian", "none"),
    ]:
        model = truth.from_tau(0.5)
        row: Row = {"copula": name_of(model), "tested as": family, "ties": ties}
        yield row | {f"{n} rows, %": fit(model, family, n, ties, RUNS // 10) for n in (100, 300)}


def share(flags: Any) -> str:
    return f"{100 * np.mean(flags):.1f}"


def repeat(design: object, runs: int, one: Callable[[np.random.Generator], Any]) -> Any:
    """The figures of each run, as rows of an array."""
    streams = map(np.random.default_rng, np.random.SeedSequence(seed(design)).spawn(runs))
    with ThreadPoolExecutor(os.cpu_count()) as executor, warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        return np.array(list(executor.map(one, streams)))


def covers(model: Any, ties: str, rng: np.random.Generator) -> tuple[bool, bool]:
    x, truth = rows_of(model, 300, ties)(rng)[0], model.parameter
    row = cl.select_copula(x, families=type(model), rotations=False, workers=1).table[0]
    return row.low < truth < row.high, abs(row.parameter - truth) < 1.96 * row.standard_error


@study
def parameter_coverage() -> Iterator[Row]:
    kinds = f.Gaussian, f.Student, f.Clayton, f.Gumbel, f.Frank, f.Joe, f.Plackett
    cases: list[tuple[Any, str]] = [(kind.from_tau(0.5), "none") for kind in kinds]
    cases += [(f.Clayton.from_tau(0.2), "none"), (f.Gaussian.from_tau(0.8), "none")]
    cases += [(f.Gumbel(2), "5 even values"), (f.Clayton(2), "half zeros")]
    for model, ties in cases:
        row: Row = {"copula": name_of(model), "ties": ties}
        interval, plain = repeat(row, RUNS // 2, partial(covers, model, ties)).T
        yield row | {
            "low to high, %": share(interval),
            "within 1.96 standard errors, %": share(plain),
        }


def is_chosen(model: Any, rng: np.random.Generator) -> list[bool]:
    found = cl.select_copula(model.sample(300, rng=rng, workers=1), workers=1)
    return [
        type(found.models[found.table[name].argmin()]) is type(model) for name in ("aic", "bic")
    ]


@study
def copula_selection() -> Iterator[Row]:
    models = [kind.from_tau(0.5) for kind in (f.Gaussian, f.Student, f.Clayton, f.Gumbel, f.Frank)]
    for model in [*models, f.Independence()]:
        row: Row = {"copula": name_of(model)}
        aic, bic = repeat(row, RUNS // 10, partial(is_chosen, model)).T
        yield row | {"by AIC, %": share(aic), "by BIC, %": share(bic)}


def estimates_of_beta(model: Any, rng: np.random.Generator) -> list[tuple[Any, ...]]:
    u = cl.pseudo_observations(model.sample(800, rng=rng, workers=1), workers=1)
    likely = f.Khoudraji.fit(u, model.base, workers=1)
    nearest = cl.khoudraji_test(u, n_resamples=199, rng=rng, workers=1)
    return [(one.beta, *one.confidence_interval()) for one in (likely, nearest)]


@study
def beta_coverage() -> Iterator[Row]:
    for base, beta in [
        (f.Clayton.from_tau(0.75), 0.2),
        (f.Clayton.from_tau(0.5), 0.35),
        (f.Clayton.from_tau(0.5), 0.5),
        (f.Gumbel.from_tau(0.75), 0.35),
        (f.Gumbel.from_tau(0.5), 0.5),
        (f.Frank.from_tau(-0.5), 0.3),
    ]:
        row: Row = {"base": name_of(base), "beta": beta}
        found = repeat(row, RUNS // 2, partial(estimates_of_beta, f.Khoudraji(base, beta)))
        for name, (betas, low, high) in zip(("fit", "test"), found.transpose(1, 2, 0), strict=True):
            row[f"{name}: covers, %"] = share((low <= beta) & (beta <= high))
            row[f"{name}: width"] = f"{np.median(high - low):.2f}"
            row[f"{name}: error"] = f"{np.mean((betas - beta) ** 2) ** 0.5:.3f}"
        yield row
