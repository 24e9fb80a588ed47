"""The level and power of the tests of equal copulas, and the clusters that they find."""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

import copulens as cl
from copulens.families import Clayton, Frank, Gaussian, Gumbel, Joe, Student

from ..designs import Sampler, panel, samples, series
from ..pages import Row
from ..study import measure, percent, seed, study

rate = partial(measure, n_resamples=99)
FAMILIES = [Gaussian, Student, Gumbel, Frank, Clayton, Joe]
ALTERNATIVES = {
    "Alt1": [0.1, 0.3, 0.3, 0.3, 0.3],
    "Alt2": [0.1, 0.55, 0.55, 0.3, 0.55],
    "Alt3": [0.1, 0.8, 0.8, 0.3, 0.8],
    "Alt4": [0.55] + [0.1] * 9,
}
# Tables 1 to 4 of Ngounou Bakam and Pommeret, in the order of FAMILIES.
PAPER_POWER = {
    ("Alt1", 50): [39.9, 35.7, 35.6, 36.6, 35.9, 35.5],
    ("Alt1", 100): [64.1, 61.8, 60.3, 64.0, 61.1, 60.7],
    ("Alt1", 200): [91.5, 88.4, 87.5, 91.1, 89.9, 87.7],
    ("Alt1", 300): [97.9, 98.0, 97.7, 98.2, 97.3, 97.2],
    ("Alt1", 400): [99.8, 99.7, 99.6, 99.8, 99.7, 99.8],
    ("Alt2", 50): [97.8, 97.6, 96.3, 98.6, 97.4, 95.6],
    ("Alt2", 100): [100, 100, 99.9, 100, 100, 100],
    ("Alt3", 50): [100] * 6,
    ("Alt4", 50): [98.0, 96.7, 96.2, 97.9, 97.1, 97.3],
    ("Alt4", 100): [100] * 6,
}


def of_copulas(copulas: Sequence[Any], rows: int, dim: int) -> Sampler:
    return lambda rng: ([copula.sample(rows, dim=dim, rng=rng, workers=1) for copula in copulas],)


def rounded(sampler: Sampler, steps: Sequence[float]) -> Sampler:
    """Normal margins, rounded in each sample to its own step."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        both = zip(sampler(rng)[0], steps, strict=True)
        return ([np.round(special.ndtri(u) / step) for u, step in both],)

    return draw


def visits(count: int, rows: int, tau: float, memory: float) -> Sampler:
    """Units that are seen `count` times, with correlation `memory` from one visit to the next."""
    fresh = samples([rows] * count, tau, dim=3)

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        seen = [special.ndtri(u) for u in fresh(rng)[0]]
        for visit in range(1, count):
            seen[visit] = memory * seen[visit - 1] + (1 - memory**2) ** 0.5 * seen[visit]
        return (seen,)

    return draw


@study
def equal_copula_level() -> Iterator[Row]:
    designs: dict[str, Sampler] = {
        f"5 x {rows}, tau {tau}": samples([rows] * 5, tau, dim=3)
        for rows in (50, 200)
        for tau in (0.1, 0.5, 0.8)
    }
    designs |= {
        "2 x 10, tau 0.3": samples([10, 10], 0.3, dim=3),
        "2 x 1,000, 2 variables, tau -0.5": samples([1000, 1000], -0.5),
        "2 x 50, 8 variables, tau 0.3": samples([50, 50], 0.3, dim=8),
        "3 x 100, Clayton, tau 0.5": samples([100] * 3, 0.5, Clayton, 3),
        "3 x 100, Gumbel, tau 0.5": samples([100] * 3, 0.5, Gumbel, 3),
        "3 x 100, Student, tau 0.3": samples([100] * 3, 0.3, Student, 3),
        "30, 60, 120 and 240, tau 0.5": samples([30, 60, 120, 240], 0.5, dim=3),
        "20 and 500, tau 0.1": samples([20, 500], 0.1, dim=3),
        "20 and 500, Clayton, tau 0.8": samples([20, 500], 0.8, Clayton, 3),
        "paired, 2 x 100, tau 0.5, memory 0.8": visits(2, 100, 0.5, 0.8),
        "paired, 5 x 50, tau 0.1, memory 0": visits(5, 50, 0.1, 0.0),
        "paired, 3 x 100, tau 0.5, memory 0.5": visits(3, 100, 0.5, 0.5),
        "paired, 5 x 50, tau 0.3, memory 0.8": visits(5, 50, 0.3, 0.8),
    }
    for name, sampler in designs.items():
        found = rate(name, cl.equal_copula_test, sampler, paired=name.startswith("paired"))
        yield {"samples": name, "level, %": percent(found)}


@study
def equal_copula_ties() -> Iterator[Row]:
    for family, tau, rows, steps in [
        (Gaussian, 0.5, 50, (0.1, 0.25, 0.5, 1.0)),
        (Clayton, 0.5, 100, (0.3, 1.0)),
        (Gumbel, 0.5, 100, (0.5, 0.5)),
        (Gaussian, 0.2, 100, (1.5, 1.5)),
        (Gaussian, 0.8, 100, (0.75, 1.0)),
        (Clayton, 0.8, 300, (0.3, 1.0)),
    ]:
        name = f"{len(steps)} x {rows}, {family.__name__}, tau {tau}, steps {steps}"
        row: Row = {"samples": name}
        for heading, first, runs in ("level, %", tau, 1000), ("power, %", tau - 0.2, 200):
            taus = [first] + [tau] * (len(steps) - 1)
            sampler = rounded(samples([rows] * len(steps), taus, family), steps)
            row[heading] = percent(rate(name, cl.equal_copula_test, sampler, runs))
        yield row


def regrouped(sampler: Sampler, groups: Any) -> Sampler:
    return lambda rng: (sampler(rng)[0], groups)


@study
def equal_copula_dependent() -> Iterator[Row]:
    def units(count: int) -> dict[str, Any]:
        return {"units": np.arange(5 * count) // 5}

    auto = {"block_length": "auto"}
    cases: dict[str, tuple[Sampler, dict[str, Any]]] = {
        "4 groups of 15 units": (panel(15), units(60)),
        "4 groups of 50 units, 3 variables": (panel(50, 3), units(200)),
        "100 units, each in 5 groups": (regrouped(panel(25), np.arange(500) % 5), units(100)),
        "100 runs of an AR(1) series, each split 2 to 3": (
            regrouped(series(500), np.arange(500) % 5 < 2),
            units(100),
        ),
        "AR(1), 4 periods of 125 rows": (series(500), auto),
        "AR(1), 4 periods of 500 rows": (series(2000), auto),
        "AR(1), 1,000 rows, alternate runs of 20": (
            regrouped(series(1000), np.arange(1000) // 20 % 2),
            auto,
        ),
    }
    for name, (sampler, option) in cases.items():
        test = partial(measure, name, cl.equal_copula_test, sampler, n_resamples=39)
        yield {
            "samples": name,
            "plain": percent(test(200)),
            "with the option": percent(test(3000, **option)),
        }


@study
def equal_copula_power() -> Iterator[Row]:
    for (name, rows), paper in PAPER_POWER.items():
        row: Row = {"design": name, "rows": rows}
        for family, theirs in zip(FAMILIES, paper, strict=True):
            sampler = samples([rows] * len(ALTERNATIVES[name]), ALTERNATIVES[name], family, 3)
            runs = 500 if (name, rows) == ("Alt1", 50) else 200
            found = rate((name, rows, family.__name__), cl.equal_copula_test, sampler, runs)
            row[family.__name__] = f"{100 * found.rate:.1f} ({theirs})"
        yield row


@study
def equal_copula_tails() -> Iterator[Row]:
    sampler = of_copulas([Clayton.from_tau(0.5), Gumbel.from_tau(0.5)], 300, 2)
    for statistic in "smooth", "cvm", "ks":
        runs = 1000 if statistic == "smooth" else 200
        found = rate("tails", cl.equal_copula_test, sampler, runs, statistic=statistic)
        yield {"test": f"`equal_copula_test`, {statistic}", "power, %": percent(found)}
    found = measure("tails", cl.equal_tau_test, sampler, 1000)
    yield {"test": "`equal_tau_test`", "power, %": percent(found)}


@study
def equal_copula_methods() -> Iterator[Row]:
    designs = {
        "5 x 50, 3 variables, tau 0.1": samples([50] * 5, 0.1, dim=3),
        "50 and 100, tau 0.5": samples([50, 100], 0.5),
        "2 x 100, Clayton, tau 0.8": samples([100, 100], 0.8, Clayton),
        "paired, 2 x 50, 3 variables, tau 0.3": visits(2, 50, 0.3, 0.8),
        "power: 2 x 100, taus 0.2 and 0.4": samples([100, 100], [0.2, 0.4]),
    }
    methods: list[tuple[str, str, Any]] = [
        ("smooth", method, penalty)
        for method in ("permutation", "asymptotic")
        for penalty in (1, "auto")
    ]
    methods += [(s, m, 1) for s in ("cvm", "ks") for m in ("permutation", "multiplier", "efron")]
    for statistic, method, penalty in methods:
        row: Row = {"method": f"{statistic}, {method}" + ", tuned" * (penalty == "auto")}
        options = {"statistic": statistic, "method": method, "penalty": penalty, "n_resamples": 39}
        for name, sampler in designs.items():
            paired = name.startswith("paired")
            row[name] = percent(
                measure(name, cl.equal_copula_test, sampler, 300, paired=paired, **options)
            )
        yield row


@study
def copula_clusters() -> Iterator[Row]:
    clayton = Clayton.from_tau(0.9)
    three = [[Gumbel.from_tau(0.8)], [Gaussian.from_tau(0.2)] * 2, [clayton] * 3]
    designs: dict[str, tuple[Any, int, int, str]] = {
        "D1": (three, 100, 3, "61 (3 clusters: 82.5)"),
        "D2": (three, 500, 3, "93"),
        "D4": ([[clayton] * 5], 100, 4, "98"),
        "D5": ([[clayton] * 9, [Gumbel.from_tau(0.9)]], 100, 2, "over 99"),
    }
    designs["D5, Clayton(0.9)"] = ([[Clayton(0.9)] * 9, [Gumbel.from_tau(0.9)]], 100, 2, "over 99")
    for name, (clusters, rows, dim, paper) in designs.items():
        sampler = of_copulas([copula for cluster in clusters for copula in cluster], rows, dim)
        labels = iter(range(100))
        truth = [[next(labels) for _ in cluster] for cluster in clusters]
        row: Row = {"design": name, "paper": paper}
        for method, penalty in ("permutation", 1), ("asymptotic", 1), ("asymptotic", "auto"):
            rng = np.random.default_rng(seed(name))
            options: dict[str, Any] = {"method": method, "penalty": penalty, "n_resamples": 99}
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", cl.ReliabilityWarning)
                found = [
                    cl.cluster_copulas(*sampler(rng), rng=rng, workers=1, **options)
                    for _ in range(200)
                ]
            exact = np.mean([one.clusters == truth for one in found])
            counted = np.mean([len(one.clusters) == len(truth) for one in found])
            row[method + ", tuned" * (penalty == "auto")] = (
                f"{100 * exact:.1f} ({100 * counted:.1f})"
            )
        yield row
