"""Level and power of the tests of Kendall's tau."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Clayton, Frank, Gaussian, Gumbel, Student

from .. import designs
from ..pages import Row
from ..study import measure, percent, sizes_name, study

DATA: dict[str, dict[str, Any]] = {
    "Gaussian 0": {"tau": 0.0},
    "Gaussian 0.3": {"tau": 0.3},
    "Gaussian 0.5": {"tau": 0.5},
    "Gaussian 0.8": {"tau": 0.8},
    "Clayton 0.5": {"tau": 0.5, "family": Clayton},
    "Student 0.3": {"tau": 0.3, "family": Student},
    "Gumbel 0.5, 5 values": {"tau": 0.5, "family": Gumbel, "levels": 5},
}


@study
def equal_tau_level() -> Iterator[Row]:
    shapes = [(2, [20] * 2), (2, [20] * 5), (2, [50] * 20), (2, [25, 100, 400]), (3, [50] * 5)]
    shapes += [(3, [200] * 5), (3, [40, 100, 400]), (5, [100] * 3)]
    for dim, sizes in shapes:
        row: Row = {"Variables": dim, "Groups": sizes_name(sizes)}
        for name, options in DATA.items():
            sampler = designs.samples(sizes, dim=dim, **options)
            found = measure((dim, sizes, name), cl.equal_tau_test, sampler, n_resamples=39)
            row[name] = percent(found)
        yield row


def unlike(groups: list[tuple[int, Any]], tau: float, dim: int) -> designs.Sampler:
    """One sample for each size and family, all with one tau."""
    samplers = [designs.samples([rows], tau, family, dim) for rows, family in groups]
    return lambda rng: ([sampler(rng)[0][0] for sampler in samplers],)


@study
def equal_tau_unlike() -> Iterator[Row]:
    cases: list[tuple[list[tuple[int, Any]], float, int]] = [
        ([(30, Student), (150, Gaussian)], 0.3, 3),
        ([(30, Gaussian), (150, Student)], 0.3, 3),
        ([(20, Clayton), (100, Frank)], 0.5, 2),
        ([(25, Student), (100, Gumbel), (200, Frank)], 0.5, 2),
        ([(40, Clayton), (120, Gumbel)], 0.7, 3),
    ]
    for groups, tau, dim in cases:
        name = " + ".join(f"{rows} {family.__name__}" for rows, family in groups)
        row: Row = {"Groups": name, "Tau": tau, "Variables": dim}
        for heading, method in ("Default", None), ("Limit", "asymptotic"):
            sampler, options = unlike(groups, tau, dim), {"method": method, "n_resamples": 39}
            row[heading] = percent(measure(name, cl.equal_tau_test, sampler, 2000, **options))
        yield row


@study
def equal_tau_power() -> Iterator[Row]:
    cases: list[tuple[list[int], list[float], int]] = [
        ([20, 20], [0.1, 0.5], 2),
        ([30, 30], [0.7, 0.85], 2),
        ([80] * 3, [0.3, 0.4, 0.5], 2),
        ([25, 100, 400], [0.2, 0.5, 0.5], 2),
        ([25, 100, 400], [0.7, 0.5, 0.5], 2),
        ([50] * 5, [0.5] * 4 + [0.7], 3),
    ]
    for sizes, taus, dim in cases:
        row: Row = {"Groups": sizes_name(sizes), "Taus": str(taus)[1:-1], "Variables": dim}
        for heading, method in ("Default", None), ("Limit", "asymptotic"):
            sampler = designs.samples(sizes, taus, dim=dim)
            found = measure((sizes, taus), cl.equal_tau_test, sampler, 1000, method=method)
            row[heading] = percent(found)
        yield row


@study
def equal_tau_limit() -> Iterator[Row]:
    """The chi-squared limit in the smallest groups for which it is the default."""
    for dim, sizes in [
        (2, [100] * 2),
        (2, [100, 1000]),
        (2, [197] * 20),
        (3, [260] * 5),
        (5, [570] * 2),
    ]:
        row: Row = {"Variables": dim, "Groups": sizes_name(sizes)}
        for name in "Gaussian 0.8", "Student 0.3":
            sampler = designs.samples(sizes, dim=dim, **DATA[name])
            row[name] = percent(measure((dim, sizes, name), cl.equal_tau_test, sampler))
        yield row


@study
def equal_tau_methods() -> Iterator[Row]:
    cases = {
        "Level, 5 x 50, 3 variables, tau 0": designs.samples([50] * 5, 0.0, dim=3),
        "Level, 5 x 20, tau 0.3": designs.samples([20] * 5, 0.3),
        "Level, 25 + 100 + 400, tau 0.5": designs.samples([25, 100, 400], 0.5),
        "Power, 3 x 100, tau 0.3, 0.4, 0.5": designs.samples([100] * 3, [0.3, 0.4, 0.5]),
    }
    bootstraps = [(s, m) for s in ("wald", "max", "sum_squares") for m in ("efron", "multiplier")]
    for statistic, method in [("wald", "permutation"), ("wald", "asymptotic"), *bootstraps]:
        row: Row = {"Statistic": statistic, "Method": method}
        options: dict[str, Any] = {"statistic": statistic, "method": method, "n_resamples": 39}
        for name, sampler in cases.items():
            runs = 500 if name.startswith("Power") else 1000
            row[name] = percent(measure(name, cl.equal_tau_test, sampler, runs, **options))
        yield row


@study
def tree_level() -> Iterator[Row]:
    cases: list[tuple[int, dict[str, Any]]] = [(2000, {}), (2000, {"dim": 3})]
    cases += [(300, {"tau": tau}) for tau in (0.0, 0.4, 0.8)]
    cases += [(500, {"dim": 3, "tau": 0.1}), (500, {"levels": 5})]
    cases += [(500, {"change": 0.2}), (2000, {"change": 0.2})]
    for rows, given in cases:
        design = {"dim": 2, "tau": 0.4, "levels": None, "change": 0.0, **given}
        sampler, runs = designs.covariates(rows, **design), 300 if design["change"] else 2000
        found = measure(("tree", rows, design), cl.tree_test, sampler, runs, n_resamples=39)
        yield {
            "Rows": rows,
            "Variables": design["dim"],
            "Tau": f"{design['tau']}" + " and 0.6 (power)" * bool(design["change"]),
            "Values": design["levels"] or "all",
            "Rejected": percent(found),
        }


@study
def dependent_rows() -> Iterator[Row]:
    def units(count: int) -> dict[str, Any]:
        return {"units": np.repeat(np.arange(4 * count), 5)}

    auto = {"block_length": "auto"}
    cases: list[tuple[str, Any, designs.Sampler, dict[str, Any]]] = [
        (
            f"4 groups of {count} units, {dim} variables",
            cl.equal_tau_test,
            designs.panel(count, dim),
            units(count),
        )
        for count, dim in [(15, 2), (50, 2), (50, 3), (200, 2)]
    ]
    cases += [
        (f"AR(1), {rows} rows, {dim} variables", cl.equal_tau_test, designs.series(rows, dim), auto)
        for rows, dim in [(500, 2), (2000, 2), (2000, 3)]
    ]
    cases += [
        (f"Tau drifts by {by}, coefficient {rho}", cl.equal_tau_test, designs.drift(rho, by), auto)
        for rho, by in [(0.0, 0.0), (0.95, 0.1), (0.98, 0.05)]
    ]
    cases += [
        ("Tree, 400 units", cl.tree_test, designs.panel(100, 2, True), units(100)),
        ("Tree, AR(1), 2000 rows", cl.tree_test, designs.series(2000, 2, True), auto),
    ]
    for name, test, sampler, option in cases:
        row: Row = {
            "Design": name,
            "Plain": percent(measure(name, test, sampler, 300, n_resamples=19)),
        }
        row["With the option"] = percent(measure(name, test, sampler, **option))
        if name in ("4 groups of 50 units, 2 variables", "AR(1), 2000 rows, 2 variables"):
            for method in ("efron", "multiplier"):
                options = {"statistic": "max", "method": method, "n_resamples": 39, **option}
                row[f"max, {method}"] = percent(measure(name, test, sampler, 1000, **options))
        yield row


@study
def drift_block_lengths() -> Iterator[Row]:
    def step(rng: np.random.Generator) -> tuple[Any, ...]:
        groups = np.arange(2000) // 500
        return designs.correlated(rng, 2000, 2, 0.4 + 0.08 * (groups == 3)), groups

    cases = {
        "Drift of 0.1, coefficient 0.95": designs.drift(0.95, 0.1),
        "Drift of 0.05, coefficient 0.98": designs.drift(0.98, 0.05),
        "Power: no drift, and a last tau of 0.48": step,
    }
    for name, sampler in cases.items():
        rate = partial(measure, name, cl.equal_tau_test, sampler, 1000)
        cells = {str(own): percent(rate(block_length=own)) for own in ("auto", 44, 66, 88)}
        yield {"Design": name, **cells}


@study
def compare_taus_level() -> Iterator[Row]:
    def one_sample(sampler: designs.Sampler) -> designs.Sampler:
        return lambda rng: tuple(sampler(rng)[0])

    def test(x: Any, workers: int, **_: Any) -> Any:
        """With three columns the pairs share one."""
        second = (0, 2) if x.shape[1] == 3 else (2, 3)
        return cl.compare_taus(x, (0, 1), second, workers=workers)

    for rows, dim in [(15, 3), (30, 3), (30, 4), (300, 3)]:
        row: Row = {"Rows": rows, "Columns": dim}
        for name, options in DATA.items():
            if name != "Gaussian 0.3" and (rows > 15 or "values" not in name):
                sampler = one_sample(designs.samples([rows], dim=dim, **options))
                row[name] = percent(measure((rows, dim, name), test, sampler))
        yield row
