"""Level and power of the tests of the simplifying assumption."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import copulens as cl

from .. import designs
from ..conditional_models import conditional_sample
from ..pages import Row
from ..study import measure, percent, study

FAMILIES = ["gaussian", "student", "clayton", "gumbel", "frank"]
# Tables 1 to 4 of Derumigny and Fermanian (2017): level and power, in the order of FAMILIES.
NONPARAMETRIC = {
    "cvm": ((0, 0, 0, 1, 0), (98, 100, 99, 99, 98)),
    "pairwise_cvm": ((0, 0, 0, 1, 0), (100, 99, 99, 98, 100)),
    "chi2": ((0, 0, 1, 0, 0), (100, 98, 99, 100, 98)),
    "independence_l2": ((0, 0, 0, 1, 0), (93, 90, 98, 95, 50)),
}
PARAMETRIC = {
    "parametric_independent": ((4, 6, 7, 3, 4), (100, 100, 100, 100, 100)),
    "parametric_conditional": ((0, 0, 0, 1, 0), (100, 100, 62, 100, 100)),
    "efron": ((0, 2, 1, 0, 6), (100, 100, 98, 34, 100)),
}
PAPER_DESIGNS = [("level", (0.5, 0.5)), ("power", (0.0, 1.0))]


def rate(design: dict[str, Any], runs: int = 2000, **options: Any) -> str:
    sampler = partial(conditional_sample, **design)
    return percent(measure((design, options), cl.simplifying_test, sampler, runs, **options))


def default(design: dict[str, Any]) -> str:
    return rate(design, 500, n_resamples=39)


@study
def simplifying_paper_nonparametric() -> Iterator[Row]:
    for kind, (name, taus) in enumerate(PAPER_DESIGNS):
        for place, family in enumerate(FAMILIES):
            design, runs = {"family": family, "taus": taus}, (200, 60)[kind]
            row: Row = {"": name, "Family": family}
            for statistic, published in NONPARAMETRIC.items():
                found = rate(design, runs, statistic=statistic, method="efron", n_resamples=39)
                row[statistic] = f"{found}; paper {published[kind][place]}"
            yield row


@study
def simplifying_paper_parametric() -> Iterator[Row]:
    for kind, (name, taus) in enumerate(PAPER_DESIGNS):
        for place, family in enumerate(FAMILIES):
            row: Row = {"": name, "Family": family}
            options = {"statistic": "parameter_l2", "family": family, "n_resamples": 39}
            for method, published in PARAMETRIC.items():
                runs = 50 if kind else 2000 if method == "parametric_independent" else 150
                found = rate({"family": family, "taus": taus}, runs, method=method, **options)
                row[method] = f"{found}; paper {published[kind][place]}"
            yield row


@study
def simplifying_level() -> Iterator[Row]:
    cases: dict[str, dict[str, Any]] = {
        "Gaussian 0": {"taus": (0, 0)},
        "Gaussian 0.5": {},
        "Gaussian 0.8": {"taus": (0.8, 0.8)},
        "Student 0.3": {"family": "student", "taus": (0.3, 0.3)},
        "Clayton 0.5": {"family": "clayton"},
        "Gumbel 0.5": {"family": "gumbel"},
        "Frank -0.5": {"family": "frank", "taus": (-0.5, -0.5)},
        "3 variables": {"dim": 3},
        "mean 4 z": {"slope": 4},
        "rounded to 0.1": {"step": 0.1},
        "rounded to 0.5": {"step": 0.5},
    }
    for name, design in cases.items():
        sizes = [100, 200, 1000]
        yield {
            "Data": name,
            **{f"{rows} rows": default({**design, "rows": rows}) for rows in sizes},
        }


@study
def simplifying_sizes() -> Iterator[Row]:
    cells = [(1, 0, 500), (1, 0, 5000), (1, 0, 20_000), (2, 0, 500), (2, 0, 2000), (2, 0.7, 500)]
    for covariates, correlation, rows in [*cells, (3, 0, 500)]:
        design = {"covariates": covariates, "correlation": correlation, "rows": rows}
        power = rate(
            {**design, "taus": (0.35, 0.65)},
            500 if (rows, covariates) == (500, 1) else 100,
            n_resamples=199,
        )
        names = {"Covariates": covariates, "Their correlation": correlation, "Rows": rows}
        yield {**names, "Level": default(design), "Power": power}


@study
def simplifying_statistics() -> Iterator[Row]:
    copulas = ["cvm", "ks", "cvm_pointwise", "pairwise_cvm", "pairwise_ks"]
    independence = ["chi2", "independence_ks", "independence_l2", "independence_cvm"]
    parametric = ["parameter_l2", "parameter_max", "copula_distance", "density_distance"]
    for name in [*copulas, "cvm_empirical", "pairwise_cvm_empirical", *independence, *parametric]:
        family = "gaussian" if name in parametric else None
        test = partial(rate, statistic=name, family=family, n_resamples=19)
        runs = 100 if name.endswith(("empirical", "pointwise")) else 300
        runs = 1000 if name in independence else runs
        row: Row = {"Statistic": name, "Runs": runs, "Level": test({}, runs)}
        if name in independence:
            row["Level, mean 2 z"] = test({"slope": 2}, runs)
        yield {**row, "Power": test({"taus": (0.35, 0.65)}, runs // 2)}


@study
def simplifying_limits() -> Iterator[Row]:
    changes: dict[str, Callable[[Any, Any], Any]] = {
        "mean z, standard deviation exp(z)": lambda x, z: z + np.exp(z) * x,
        "mean 2 sin(4 z)": lambda x, z: 2 * np.sin(4 * z) + x,
        "mean jumps by 3 at z = 0": lambda x, z: 3 * (z > 0) + x,
        "mean jumps by 1.5 at z = 0": lambda x, z: 1.5 * (z > 0) + x,
    }

    def sampler(change: Callable[[Any, Any], Any], rows: int, rng: np.random.Generator) -> Any:
        x, z = conditional_sample(rng, rows, slope=0)
        return change(x, z), z

    for name, change in changes.items():
        row: Row = {"Margins": name}
        for rows in 500, 5000:
            draw = partial(sampler, change, rows)
            found = measure((name, rows), cl.simplifying_test, draw, 500, n_resamples=39)
            row[f"{rows} rows"] = percent(found)
        yield row


@study
def simplifying_dependent() -> Iterator[Row]:
    def moving(sampler: designs.Sampler, columns: list[int]) -> designs.Sampler:
        """Keeps these covariates, and lets both means follow the first of them."""

        def draw(rng: np.random.Generator) -> tuple[Any, ...]:
            x, z = sampler(rng)
            return x + z[:, columns[:1]] / z[:, columns[0]].std(), z[:, columns]

        return draw

    auto = {"block_length": "auto"}
    cases: dict[str, tuple[designs.Sampler, dict[str, Any]]] = {
        f"{4 * count} units, {len(columns)} of z": (
            moving(designs.panel(count, 2, True), columns),
            {"units": np.arange(20 * count) // 5},
        )
        for count, columns in [(25, [0]), (100, [0]), (40, [0, 1]), (100, [0, 1])]
    }
    cases["AR(1), 2000 rows, z is time"] = moving(designs.series(2000, 2, True), [0]), auto
    cases["AR(1), 1000 rows, z is AR(1)"] = moving(designs.series(1000, 2, True), [1]), auto
    for name, (sampler, option) in cases.items():
        test = partial(measure, name, cl.simplifying_test, sampler, n_resamples=39)
        yield {
            "Design": name,
            "Plain": percent(test(200)),
            "With the option": percent(test(1000, **option)),
        }
