"""Level and power of the tests of Kendall's tau."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Clayton, Gumbel, Student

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
            runs = 4000 if sizes == [50] * 5 else 2000
            row[name] = percent(measure((dim, sizes, name), cl.equal_tau_test, sampler, runs))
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
    for statistic, method in [("wald", "asymptotic"), *bootstraps]:
        row: Row = {"Statistic": statistic, "Method": method}
        options: dict[str, Any] = {"statistic": statistic, "method": method, "n_resamples": 99}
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
        runs = 300 if design["change"] else 2000 if given else 4000
        found = measure(
            ("tree", rows, design), cl.tree_test, designs.covariates(rows, **design), runs
        )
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
        row: Row = {"Design": name, "Plain": percent(measure(name, test, sampler, 300))}
        row["With the option"] = percent(measure(name, test, sampler, **option))
        if name in ("4 groups of 50 units, 2 variables", "AR(1), 2000 rows, 2 variables"):
            for method in ("efron", "multiplier"):
                options = {"statistic": "max", "method": method, "n_resamples": 99, **option}
                row[f"max, {method}"] = percent(measure(name, test, sampler, 1000, **options))
        yield row
