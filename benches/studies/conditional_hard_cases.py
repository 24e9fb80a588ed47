"""The level of the conditional tests on data that invites false discoveries, and their options."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import signal
from scipy.special import ndtr

import copulens as cl

from ..conditional_models import conditional_sample, simplified_vine
from ..hard_cases import Draw, dominant_unit, explained, nearly_equal, rare_values, with_gaps
from ..pages import Row
from ..regression_models import Model, correlated, oversampled, seasonal
from ..study import study
from .regression import share, streams

Sampler = Callable[[np.random.Generator], Draw]
simplifying = partial(cl.simplifying_test, n_resamples=39)


def results(name: str, test: Callable[..., Any], sampler: Sampler, runs: int) -> list[Any]:
    """The result of each run, or None where the call refused the data."""
    found = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        for rng in streams(runs, name):
            x, z, options = sampler(rng)
            try:
                found.append(test(x, z, workers=1, **options))
            except ValueError:
                found.append(None)
    return found


def level(name: str, test: Callable[..., Any], sampler: Sampler, runs: int) -> str:
    """The rejections among the calls that answered, and the shares that warned and refused."""
    found = [own for own in results(name, test, sampler, runs) if own is not None]
    warned = [any("p-value" in message for message in own.warnings) for own in found]
    notes = [f"⚠ {np.mean(warned):.0%}"] if sum(warned) > 0.01 * runs else []
    notes += [f"refuses {1 - len(found) / runs:.0%}"] * (len(found) < 0.99 * runs)
    return " ".join([share([own.pvalue <= 0.05 for own in found]), *notes]).strip()


@study
def regression_hard_cases() -> Iterator[Row]:
    # Each design has its runs, and whether the variables are independent given z.
    cases: dict[str, tuple[Sampler, int, bool]] = {
        "a unit with half of 600 rows": (partial(dominant_unit, rows=600, share=0.5), 400, True),
        "a unit with 80% of 600 rows": (partial(dominant_unit, rows=600, share=0.8), 400, True),
        "tau 0.99, 300 rows": (partial(nearly_equal, rows=300, tau=0.99), 400, False),
        "the same, means z": (partial(nearly_equal, rows=300, tau=0.99, slope=1), 400, False),
        "noise of 0.5% around z, 300 rows": (
            partial(explained, rows=300, covariates=1, noise=0.005),
            400,
            True,
        ),
        "5% not 0, 1,000 rows": (partial(rare_values, rows=1000, share=0.05), 200, True),
        "5% not 0, 40% of them together, 500 rows": (
            partial(rare_values, rows=500, share=0.05, common=0.4),
            300,
            False,
        ),
        "1% not 0, 500 rows": (partial(rare_values, rows=500, share=0.01), 200, True),
        "1% not 0, 5,000 rows": (partial(rare_values, rows=5000, share=0.01), 400, True),
        "0.5% not 0, 5,000 rows": (partial(rare_values, rows=5000, share=0.005), 400, True),
    }
    for name, (sampler, runs, is_independent) in cases.items():
        yield {
            "Design": name,
            "Runs": runs,
            "`partial_tau`": level(name, cl.partial_tau, sampler, runs) if is_independent else "",
            "`tau_regression`": level(name, cl.tau_regression, sampler, runs),
            "`simplifying_test`": level(name, simplifying, sampler, runs),
        }


@study
def regression_explained() -> Iterator[Row]:
    cases: dict[str, dict[str, Any]] = {
        "noise 0.2": {"noise": 0.2},
        "noise 0.1": {"noise": 0.1},
        "noise 0.02": {"noise": 0.02},
        "noise 0.005, exponentiated": {"noise": 0.005, "scale": np.exp},
        "noise 0.005 around a square": {"noise": 0.005, "mean": np.square},
        "noise 0.005 around sin(2 z)": {"noise": 0.005, "mean": lambda z: np.sin(2 * z)},
    }
    for name, design in cases.items():
        row: Row = {"Design": name}
        for count, heading in (1, "1 covariate"), (2, "2 covariates"):
            sampler = partial(explained, rows=300, covariates=count, **design)
            row[heading] = level(f"{name}, {count}", cl.partial_tau, sampler, 200)
        yield row


@study
def regression_gaps() -> Iterator[Row]:
    cases: dict[str, dict[str, Any]] = {
        "100 rows, 20% missing": {"rows": 100, "share": 0.2},
        "400 rows, 20% missing": {"rows": 400, "share": 0.2},
        "400 rows, 50% missing": {"rows": 400, "share": 0.5},
        "400 rows, the last variable only for high z": {"rows": 400, "share": 0, "late": 0.5},
    }
    for name, design in cases.items():
        row: Row = {"Design": name}
        for test, loading in (cl.partial_tau, 0), (cl.tau_regression, 1):
            sampler = partial(with_gaps, loading=loading, **design)
            row[f"`{test.__name__}`"] = level(
                name, partial(test, nan_policy="pairwise"), sampler, 1000
            )
        yield row


@study
def regression_seasons() -> Iterator[Row]:
    cyclic = {"cyclic": {"month": 12}}

    def season(rng: np.random.Generator, amplitude: float) -> Draw:
        x, z = seasonal(rng, 600, amplitude)
        return x, {"month": z["month"]}, cyclic

    def bystander(rng: np.random.Generator, is_given: bool) -> Draw:
        x, z = seasonal(rng, 600, 0.2)
        given = {"given": {"month": z["month"]}, **cyclic} if is_given else {}
        return x, {"heat": z["heat"]}, given

    cases: dict[str, Sampler] = {
        "only the means follow the month": partial(season, amplitude=0),
        "tau follows the month": partial(season, amplitude=0.2),
        "a bystander, without `given`": partial(bystander, is_given=False),
        "a bystander, given the month": partial(bystander, is_given=True),
    }
    for name, sampler in cases.items():
        yield {"Design": name, "rejects": level(name, cl.tau_regression, sampler, 300)}


@study
def regression_weights() -> Iterator[Row]:
    for name, is_weighted in {"without weights": False, "with weights": True}.items():

        def sampler(rng: np.random.Generator, is_weighted: bool = is_weighted) -> Draw:
            x, z, weights = oversampled(rng, 1200)
            return x, z, {"weights": weights} if is_weighted else {}

        found = results("weights", cl.partial_tau, sampler, 300)
        low, high = np.transpose([own.confidence_interval() for own in found])
        yield {
            "Call": name,
            "mean estimate": f"{np.mean([own.tau for own in found]):.3f}",
            "covers 0.3": share((low < 0.3) & (high > 0.3)),
        }


@study
def conditional_dependent() -> Iterator[Row]:
    cases = {
        "200 units of 5 rows": Model(1000, 1, "fixed", slope=0, unit_rows=5),
        "40 units of 5 rows": Model(200, 1, "fixed", slope=0, unit_rows=5),
        "AR(1) with 0.8, z is AR(1)": Model(1000, 1, "fixed", slope=0, memory=0.8),
        "AR(1) with 0.8, z is time": Model(1000, 1, "fixed", slope=0, memory=0.8, trend=True),
    }
    estimate, tau = partial(cl.conditional_tau, at=0), np.tanh(0.4)
    for name, model in cases.items():
        row: Row = {"Design": name}
        for heading, sampler in {
            "Plain": lambda rng, model=model: (*model.draw(rng)[:2], {}),
            "With the option": model.draw,
        }.items():
            found = results(name, estimate, sampler, 500)
            low, high = np.transpose([own.confidence_interval() for own in found])[1, 0, 0]
            row[heading] = share((low < tau) & (tau < high))
        yield row


@study
def simplifying_edges() -> Iterator[Row]:
    def step(rng: np.random.Generator) -> Draw:
        z = rng.normal(size=(650, 1))
        tau = np.where(z[:, 0] > np.quantile(z, 0.92), 0.1, 0.5)
        return z + correlated(rng.normal(size=(650, 2)), np.sin(np.pi / 2 * tau)), z, {}

    def paper(**design: Any) -> Sampler:
        return lambda rng: (*conditional_sample(rng, 650, **design), {})

    cases = {
        "constant tau": paper(),
        "constant tau, mean 4 z": paper(slope=4),
        "constant tau, lognormal weights": lambda rng: (
            *conditional_sample(rng, 650),
            {"weights": rng.lognormal(0, 0.5, 650)},
        ),
        "constant tau, two covariates": paper(covariates=2),
        "0.1 in the top 8% of z, else 0.5": step,
        "from 0.35 to 0.65": paper(taus=(0.35, 0.65)),
    }
    for name, sampler in cases.items():
        found = results(name, partial(cl.simplifying_test, n_resamples=99), sampler, 300)
        # The least p-value of several covariates counts that many times.
        edges = [own.edges.pvalue * len(own.rank_bandwidth) for own in found if own.edges]
        yield {
            "Design": name,
            "the interior": share([own.between.pvalue <= 0.05 for own in found]),
            "the edges": share([pvalue <= 0.05 for pvalue in edges]),
            "together": share([own.pvalue <= 0.05 for own in found]),
        }


@study
def simplifying_ties() -> Iterator[Row]:
    changes: dict[str, Callable[[Any, Any], Any]] = {
        "rounded to 1, still": lambda x, z: x.round(),
        "rounded to 2, still": lambda x, z: np.round(x / 2),
        "rounded to 1, mean z": lambda x, z: np.round(x + z),
        "rounded to 2, mean z": lambda x, z: np.round((x + z) / 2),
        "cut off below -0.5, mean z / 4": lambda x, z: np.maximum(x + z / 4, -0.5),
        "cut off below -0.5, mean z": lambda x, z: np.maximum(x + z, -0.5),
    }
    columns: dict[str, dict[str, Any]] = {
        "100 rows": {"rows": 100},
        "2,000 rows": {"rows": 2000},
        "Clayton, 2,000 rows": {"rows": 2000, "family": "clayton"},
        "Power, 2,000 rows": {"rows": 2000, "taus": (0.35, 0.65)},
    }

    def draw(change: Callable[[Any, Any], Any], design: Any, rng: np.random.Generator) -> Draw:
        x, z = conditional_sample(rng, slope=0, **design)
        return change(x, z), z, {}

    for name, change in changes.items():
        row: Row = {"Margins": name}
        for heading, design in columns.items():
            row[heading] = level(name + heading, simplifying, partial(draw, change, design), 400)
        yield row


@study
def close_pairs() -> Iterator[Row]:
    means: dict[str, Callable[[Any], Any]] = {
        "z and z": lambda z: z,
        "z and -z": lambda z: z * [1, -1],
        "sin(2 z) and 0": lambda z: np.sin(2 * z) * [1, 0],
    }

    def draw(mean: Callable[[Any], Any], tau: float, rng: np.random.Generator) -> Draw:
        x, z, _ = nearly_equal(rng, 1500, tau)
        return x + mean(z), z, {}

    for (name, mean), test in product(means.items(), (cl.simplifying_test, cl.tau_regression)):
        row: Row = {"Means": name, "Function": f"`{test.__name__}`"}
        for tau in 0.65, 0.8, 0.9, 0.99:
            row[f"tau {tau}"] = level(f"{name}, {tau}", test, partial(draw, mean, tau), 200)
        yield row


@study
def vine_dependent() -> Iterator[Row]:
    vine = simplified_vine("gaussian", 0.5)

    def panel(rng: np.random.Generator) -> Draw:
        units = np.arange(1500) // 5
        shocks = 0.8**0.5 * rng.normal(size=(300, 5))[units] + 0.2**0.5 * rng.normal(size=(1500, 5))
        return vine, vine.inverse_rosenblatt(ndtr(shocks)), {"units": units}

    def series(rng: np.random.Generator) -> Draw:
        shocks = signal.lfilter([0.51**0.5], [1, -0.7], rng.normal(size=(1550, 5)), axis=0)[50:]
        return vine, vine.inverse_rosenblatt(ndtr(shocks)), {"block_length": "auto"}

    for name, sampler in {"300 units of 5 rows": panel, "AR(1), 1500 rows": series}.items():

        def plain(rng: np.random.Generator, sampler: Sampler = sampler) -> Draw:
            return (*sampler(rng)[:2], {})

        yield {
            "Design": name,
            "Plain": level(name, cl.vine_simplifying_test, plain, 100),
            "With the option": level(name, cl.vine_simplifying_test, sampler, 300),
        }
