"""Level and power of the tests between groups, by measure and by kind of rows."""

from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import copulens as cl

from .. import designs
from .. import group_designs as kinds
from ..pages import Row
from ..study import measure, percent, study

MEASURES = ("tau", "spearman", "pearson")


def rate(name: object, test: Any, sampler: designs.Sampler, runs: int, **options: Any) -> str:
    return percent(measure(name, partial(kinds.with_options, test), sampler, runs, **options))


def by_measure(cases: dict[str, Any], test: Any, runs: int, **options: Any) -> Iterator[Row]:
    for name, sampler in cases.items():
        cells = {own: rate(name, test, sampler, runs, measure=own, **options) for own in MEASURES}
        yield {"Design": name, **cells}


def in_units(count: int, dim: int = 2) -> designs.Sampler:
    return kinds.plus(designs.panel(count, dim), units=np.arange(20 * count) // 5)


def in_time(rows: int, dim: int = 2) -> designs.Sampler:
    return kinds.plus(designs.series(rows, dim), block_length="auto")


@study
def equal_tau_measures() -> Iterator[Row]:
    cases = {
        "Gaussian, 60 + 120 rows": kinds.ROWS["independent"],
        "Student, 60 + 120 rows": kinds.ROWS["Student, 5 df"],
        "Student, 2 x 1,000 rows": kinds.independent([1000] * 2, df=5),
        "Weights, 60 + 120 rows": kinds.ROWS["weights"],
        "Weights that undo a bias, 2 x 1,000 rows": kinds.biased(1000),
        "Paired, 3 x 40 rows": kinds.ROWS["paired"],
        "Missing answers, 60 + 90 rows": kinds.ROWS["missing"],
        "Power: 0.3 and 0.5, 2 x 100 rows": kinds.plus(designs.samples([100] * 2, [0.3, 0.5])),
    }
    yield from by_measure(cases, cl.equal_tau_test, 2000, n_resamples=19)
    many = {"The limit, asked for: Student, 20 x 200 rows": kinds.independent([200] * 20, df=5)}
    yield from by_measure(many, cl.equal_tau_test, 1000, method="asymptotic")


@study
def equal_tau_measures_dependent() -> Iterator[Row]:
    cases = {
        "4 x 30 units": kinds.ROWS["units"],
        "4 x 50 units, 3 variables": in_units(50, 3),
        "AR(1), 4 x 250 rows": kinds.ROWS["AR(1)"],
        "AR(1), 4 x 500 rows": in_time(2000),
    }
    yield from by_measure(cases, cl.equal_tau_test, 2000, n_resamples=19)


@study
def compare_taus_measures() -> Iterator[Row]:
    cases = {
        "Gaussian, 30 rows": kinds.independent([30], 3),
        "Gaussian, 200 rows": kinds.independent([200], 3),
        "Student, 200 rows": kinds.independent([200], 3, 5),
        "40 units": in_units(10, 3),
        "AR(1), 500 rows": in_time(500, 3),
        "Weights, 150 rows": kinds.weighted([150], 3),
    }
    yield from by_measure(cases, kinds.compare_first_two, 2000)


@study
def equal_tau_rare() -> Iterator[Row]:
    def test(x: Any, groups: Any, **options: Any) -> Any:
        """A group with under two claims in a column is refused, which is no rejection."""
        if min(np.count_nonzero(x[groups == own], axis=0).min() for own in (0, 1)) < 2:
            return SimpleNamespace(pvalue=1.0, warnings=[])
        found = cl.equal_tau_test(x, groups, **options)
        about_level = [warning for warning in found.warnings if "p-value" in warning]
        return SimpleNamespace(pvalue=found.pvalue, warnings=about_level)

    for rows, runs in (500, 1000), (5000, 500), (100_000, 300):
        row: Row = {"Rows": f"{rows:,}", "Runs": runs}
        for share in 0.005, 0.01, 0.05:
            sampler = kinds.rare(rows, share, first=0.3)
            row[f"{share:.1%} not 0"] = rate((rows, share), test, sampler, runs, n_resamples=19)
        yield row


@study
def equal_tau_dominated() -> Iterator[Row]:
    cases = [(share, is_nested, 0.5) for share in (0.5, 0.8) for is_nested in (False, True)]
    for share, is_nested, lasting in cases + [(share, True, 0.9) for share in (0.09, 0.15, 0.5)]:
        name = f"{share:.0%} of " + ("one group" if is_nested else "both groups")
        two, three = (kinds.dominated(share, dim, is_nested, lasting) for dim in (2, 3))
        resampled = partial(rate, name, n_resamples=19)
        yield {
            "The largest unit": name,
            "Correlation": lasting,
            "equal_tau_test": rate(name, cl.equal_tau_test, two, 1000),
            "The same, 3 variables": resampled(cl.equal_tau_test, three, 500),
            "compare_taus": rate(name, kinds.compare_first_two, three, 1000),
            "equal_copula_test": resampled(cl.equal_copula_test, two, 2000),
            "equal_parameter_test": resampled(cl.equal_parameter_test, two, 1000),
            "equal_tail_test": resampled(cl.equal_tail_test, two, 1000),
        }


@study
def equal_parameter_rows() -> Iterator[Row]:
    cases = {
        "4 x 8 units": in_units(8),
        "4 x 30 units": in_units(30),
        "AR(1), 4 x 250 rows": in_time(1000),
        "Weights, 60 + 120 rows": kinds.ROWS["weights"],
        "Weights that undo a bias, 2 x 200 rows": kinds.biased(200),
    }
    for name, sampler in cases.items():
        plain = kinds.plus(lambda rng, draw=sampler: draw(rng)[:2])  # type: ignore[misc]
        yield {
            "Design": name,
            "Plain": rate(name, cl.equal_parameter_test, plain, 200, n_resamples=19),
            "With the option": rate(name, cl.equal_parameter_test, sampler, 1000, n_resamples=19),
        }


@study
def equal_copula_weights() -> Iterator[Row]:
    def rounded(rng: np.random.Generator) -> tuple[Any, ...]:
        x, groups, options = kinds.biased(100)(rng)
        return x.round(), groups, options

    cases = {
        "Weights, 60 + 120 rows": kinds.ROWS["weights"],
        "Weights that undo a bias, 2 x 200 rows": kinds.biased(200),
        "The same on rounded data, 2 x 100 rows": rounded,
    }
    for name, sampler in cases.items():
        row: Row = {"Design": name}
        for statistic in "smooth", "cvm":
            options: dict[str, Any] = {"statistic": statistic, "n_resamples": 19}
            row[statistic] = rate(name, cl.equal_copula_test, sampler, 500, **options)
        yield row


@study
def equal_tau_sparse_pairs() -> Iterator[Row]:
    def test(x: Any, groups: Any, workers: int, rng: Any, **_: Any) -> Any:
        found = cl.equal_tau_test(x, groups, n_resamples=1, workers=workers, rng=rng)
        pairs = found.pairwise("fdr", top=1, workers=workers)
        return SimpleNamespace(pvalue=pairs[0].adjusted_pvalue, warnings=[])

    def counts(means: Any, sizes: tuple[int, int]) -> designs.Sampler:
        groups = np.repeat([0, 1], sizes)
        return lambda rng: (rng.poisson(means, (len(groups), len(means))), groups)

    for name, sampler in {
        "10 counts with mean 0.1, 200 + 1,000 rows": counts([0.1] * 10, (200, 1000)),
        "10 counts with means 0.03 to 3, 200 + 400 rows": counts(
            np.geomspace(0.03, 3, 10), (200, 400)
        ),
        "10 counts with mean 1.5, 100 + 400 rows": counts([1.5] * 10, (100, 400)),
    }.items():
        yield {"Design": name, "Any false pair": percent(measure(name, test, sampler, 200))}
