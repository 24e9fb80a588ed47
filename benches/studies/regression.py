"""Coverage and level of tau regression and partial tau, the error of learned tau, small windows."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import copulens as cl

from ..pages import Row
from ..regression_models import Model, correlated, exclusive_or
from ..study import seed, study

DESIGNS = {
    "1 covariate, linear": Model(0, 1),
    "1 covariate, square": Model(0, 1, "square"),
    "3 covariates, linear": Model(0, 3),
    "3 covariates, square": Model(0, 3, "square"),
    "6 covariates, linear": Model(0, 6),
    "6 covariates, square": Model(0, 6, "square"),
    "rounded x": Model(0, rounded=True),
    "units of 5 rows": Model(0, unit_rows=5),
    "AR(1) with 0.5": Model(0, memory=0.5),
    "AR(1) with 0.8, and time as a covariate": Model(0, memory=0.8, trend=True),
}


def streams(runs: int, *design: object) -> list[np.random.Generator]:
    return [np.random.default_rng([seed(*design), run]) for run in range(runs)]


def fits(function: Callable[..., Any], model: Model, runs: int) -> list[Any]:
    samples = map(model.draw, streams(runs, function.__name__, model))
    return [function(x, z, workers=1, **options) for x, z, options in samples]


def share(hits: Any) -> str:
    return f"{100 * np.mean(hits):.1f}" if np.size(hits) else ""


def coverage(rows: int, runs: int) -> Iterator[Row]:
    for name, design in DESIGNS.items():
        found = fits(cl.tau_regression, replace(design, rows=rows), runs)
        low, high = np.stack([fit.confidence_interval() for fit in found], axis=1)
        covered = (low < design.coefficients) & (design.coefficients < high)
        yield {
            "Design": name,
            "intercept": share(covered[:, 0]),
            "the driver's slope": share(covered[:, 1]),
            "the other slopes": share(covered[:, 2:]),
            "mean of the driver's slope": f"{np.mean([fit.coefficients[1] for fit in found]):.3f}",
        }


@study
def regression_coverage() -> Iterator[Row]:
    return coverage(500, 600)


@study
def regression_coverage_large() -> Iterator[Row]:
    return coverage(5000, 200)


@study
def regression_bystanders() -> Iterator[Row]:
    designs = {
        "correlated at 0.7 with the driver": Model(500, 2, "fixed", correlation=0.7),
        "the same, and moves the means": Model(500, 2, correlation=0.7),
        "moves only the means, as a square": Model(500, 2, "square", correlation=0),
        "moves only the means and scales": Model(500, 2, "scale", correlation=0),
    }
    for name, model in designs.items():
        rejected = (
            np.array([fit.terms["pvalue"] for fit in fits(cl.tau_regression, model, 600)]) < 0.05
        )
        yield {
            "The second covariate is": name,
            "it is significant": share(rejected[:, 1]),
            "the driver is": share(rejected[:, 0]),
        }


@study
def regression_joint() -> Iterator[Row]:
    for levels, rows in [(3, 100), (12, 300)]:
        pvalues = []
        for rng in streams(600, "joint", levels, rows):
            x, z, _ = Model(rows, 1, slope=0).draw(rng)
            kind = rng.choice(levels, rows, p=np.linspace(1, 3, levels) / (2 * levels))
            covariates = {"z": z[:, 0], "kind": np.char.add("level ", kind.astype(str))}
            fit = cl.tau_regression(x + 2 * kind[:, None] / levels, covariates, workers=1)
            pvalues.append([fit.terms[1].pvalue, fit.pvalue])
        category, overall = np.transpose(pvalues) < 0.05
        yield {
            "Levels": levels,
            "Rows": rows,
            "the category": share(category),
            "all slopes": share(overall),
        }


@study
def partial_tau_level() -> Iterator[Row]:
    designs = {
        "30 rows, 1 covariate, linear": Model(30, 1),
        "100 rows, 3 covariates, square": Model(100, 3, "square"),
        "500 rows, 1 covariate, square": Model(500, 1, "square"),
        "500 rows, 6 covariates, square": Model(500, 6, "square"),
        "300 rows, 3 covariates, means and scales": Model(300, 3, "scale"),
        "300 rows, rounded x": Model(300, rounded=True),
        "500 rows, units of 5 rows": Model(500, unit_rows=5),
        "500 rows, AR(1) with 0.8": Model(500, memory=0.8),
        "100 rows, 3 covariates, waves": Model(100, 3, "wave"),
        "1,500 rows, lognormal covariates, means follow their logarithms": Model(1500, skew=2),
        "500 rows, lognormal covariates, means follow their values": Model(
            500, margins="exponential", skew=1
        ),
    }
    for name, design in designs.items():
        row: Row = {"Design": name}
        for tau, runs in [(0.0, 1000), (0.4, 400)]:
            found = fits(cl.partial_tau, replace(design, intercept=np.arctanh(tau), slope=0), runs)
            low, high = np.transpose([one.confidence_interval() for one in found])
            covered = (low < tau) & (tau < high)
            row |= {"covers 0.4": share(covered)} if tau else {"rejects": share(~covered)}
        yield row


@study
def learning() -> Iterator[Row]:
    for name, taus in {"0.2 or 0.6": (0.2, 0.6), "0.4 everywhere": (0.4, 0.4)}.items():
        figures = []
        for rng in streams(10, "learning", name):
            (x, z, _), (_, new, tau) = (exclusive_or(rng, 5000, taus) for _ in range(2))
            found = cl.learn_tau(x, z, rng=rng, workers=1)
            error = np.sqrt(np.mean((found.predict(new) - tau) ** 2))
            figures.append([error, found.score, found.score_standard_error, found.tau_spread])
        headings = ["root mean squared error", "score", "its standard error", "`tau_spread`"]
        cells = (
            f"{own.mean():.3f} ({own.min():.3f} to {own.max():.3f})"
            for own in np.transpose(figures)
        )
        yield {"Tau": name, **dict(zip(headings, cells, strict=True))}


@study
def conditional_small_windows() -> Iterator[Row]:
    for rows in [3, 5, 10, 20, 50]:
        figures = []
        for rng in streams(1000, "small windows", rows):
            x = correlated(rng.normal(size=(rows, 2)), np.sin(np.pi / 2 * 0.3))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", cl.CopulensWarning)
                found = cl.conditional_tau(
                    x, range(rows), 0, bandwidth=rows, kernel="uniform", workers=1
                )
            figures.append([own[0, 0, 1] for own in (found.tau, *found.confidence_interval())])
        taus, low, high = np.transpose(figures)
        yield {
            "Effective sample size": rows,
            "standard deviation": f"{taus.std():.2f}",
            "wrong sign, %": share(taus < 0),
            "coverage, %": share((low < 0.3) & (high > 0.3)),
            "mean width of the interval": f"{np.mean(high - low):.2f}",
        }


@study
def conditional_tied_fits() -> Iterator[Row]:
    for values in [2, 3, 5, 10, 20]:
        found = []
        for rng in streams(40, "tied fits", values):
            x = np.floor(values * cl.families.Clayton(2).sample(1000, rng=rng))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", cl.CopulensWarning)
                found += [
                    *cl.conditional_parameter(x, rng.random(1000), 0.5, family="clayton", workers=1)
                ]
        yield {
            "Share of the rows at each value": f"1/{values}",
            "mean estimate": f"{np.mean(found):.2f}",
        }
