"""The level, power and intervals of `scan_test`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import special

import copulens as cl

from ..designs import Sampler, correlated, covariates, panel, series
from ..pages import Row
from ..study import measure, percent, seed, study

# With 19 replicates, a p-value is at most 0.05 with a chance of exactly 5% under an exact test.
QUICK = {"n_resamples": 19}
NO_TREE = {"max_leaves": 1, **QUICK}
MEASURES = ("tau", "spearman", "pearson")
Change = Callable[[Any, Any], Any]


def changed(sampler: Sampler, change: Change) -> Sampler:
    """The same design, after `change(x, z)` has given other arguments."""
    return lambda rng: tuple(change(*sampler(rng)))


def level_of(name: str, rows: int, sampler: Sampler, **options: Any) -> str:
    runs = 200 if rows > 10_000 else 1000
    return percent(measure((name, rows), cl.scan_test, sampler, runs, **NO_TREE, **options))


def with_categories(x: Any, z: Any) -> Any:
    letters = np.array(list("abcdefghijkl"))[(12 * special.ndtr(z[:, 1])).astype(int)]
    return x, {"flag": z[:, 0] > 0, "letter": letters}


@study
def scan_level() -> Iterable[Row]:
    designs: dict[str, Callable[[int], Sampler]] = {
        "tau 0": lambda rows: covariates(rows, 0.0),
        "tau 0.4": covariates,
        "tau 0.8": lambda rows: covariates(rows, 0.8),
        "5 distinct values": lambda rows: covariates(rows, levels=5),
        "a binary and a 12-level covariate": lambda rows: changed(
            covariates(rows), with_categories
        ),
    }
    for name, design in designs.items():
        cells = {
            f"{rows:,}": level_of(name, rows, design(rows)) for rows in (100, 300, 3000, 30_000)
        }
        yield {"Design": name, **cells}


@study
def scan_wide_level() -> Iterable[Row]:
    for rows, runs in ((100, 1000), (300, 500), (3000, 200)):
        design = changed(covariates(rows, dim=20), lambda x, z: (x, z[:, :2]))
        found = measure(("wide", rows), cl.scan_test, design, runs, **NO_TREE)
        yield {"Rows": f"{rows:,}", "Runs": f"{runs:,}", "Level": percent(found)}


@study
def scan_margins() -> Iterable[Row]:
    changes: dict[str, Change] = {
        "both means equal z": lambda x, z: (x + z[:, :1], z),
        "both means jump by 2": lambda x, z: (x + 2 * (z[:, :1] > 0), z),
        "one scale triples": lambda x, z: (x * np.where(z[:, :1] > 0, [3, 1], 1), z),
    }
    for name, change in changes.items():
        cells = {f"{n:,}": level_of(name, n, changed(covariates(n), change)) for n in (300, 3000)}
        yield {"Margins": name, **cells}


def in_units(x: Any, z: Any, **options: Any) -> cl.ScanResult:
    return cl.scan_test(x, z, units=np.arange(len(x)) // 5, **options)


@study
def scan_dependent_rows() -> Iterable[Row]:
    for rows in (100, 300, 3000):
        units = measure(
            ("units", rows), in_units, panel(rows // 20, with_covariates=True), 1000, **NO_TREE
        )
        serial = level_of("serial", rows, series(rows, with_covariates=True), block_length="auto")
        yield {"Rows": f"{rows:,}", "Units of 5 rows": percent(units), "AR(1) rows": serial}


@study
def scan_ties() -> Iterable[Row]:
    def rounded(levels: int) -> Change:
        def change(x: Any, z: Any) -> Any:
            coarse = np.floor(special.ndtr(x) * levels) / levels
            return np.where(z[:, :1] > 0, coarse, special.ndtr(x)), z

        return change

    for levels in (20, 10, 5, 3):
        design = changed(covariates(1000), rounded(levels))
        found = measure(("ties", levels), cl.scan_test, design, 500, **NO_TREE)
        yield {"Tied pairs": f"{1 / levels:.0%}", "Rejections": percent(found)}


@study
def scan_power() -> Iterable[Row]:
    step, moving = covariates(500, 0.4, 0.2), lambda x, z: (x + 2 * z[:, :1], z)
    designs = {
        "300 rows": covariates(300, 0.4, 0.2),
        "500 rows": step,
        "500 rows, both means 2 z": changed(step, moving),
    }
    for name, design in designs.items():
        scan = measure(name, cl.scan_test, design, 1000, max_leaves=1, n_resamples=199)
        tree = measure(name, cl.tree_test, design, 1000)
        yield {"Design": name, "`scan_test`": percent(scan), "`tree_test`": percent(tree)}


@study
def scan_tree() -> Iterable[Row]:
    runs = 500
    for rows, has_sectors in ((1000, False), (4000, False), (4000, True)):
        rng, leaves = np.random.default_rng(seed("tree", rows, has_sectors)), []
        for _ in range(runs):
            z: Any = rng.normal(size=(rows, 3))
            is_high = z[:, 1] > (special.ndtri(2 / 3) if has_sectors else 0)
            x = correlated(rng, rows, 2, np.where(z[:, 0] < 0, 0.2, np.where(is_high, 0.7, 0.45)))
            if has_sectors:
                sectors = np.array(list("abc"))[(3 * special.ndtr(z[:, 1])).astype(int)]
                z = {"first": z[:, 0].round(2), "sector": sectors, "third": z[:, 2]}
            leaves.append(cl.scan_test(x, z, n_resamples=199, rng=rng, workers=1).tree.n_leaves)
        shares = 100 * np.bincount(np.clip(leaves, 2, 4), minlength=5)[2:] / runs
        cells = zip(["Too few leaves", "Three leaves", "Too many"], shares, strict=True)
        second = "a category, as in `make demo`" if has_sectors else "a number"
        yield {"Rows": f"{rows:,}", "Second covariate": second} | {
            name: f"{share:.1f}" for name, share in cells
        }


def bump(rows: int, tau: float) -> Sampler:
    """Tau is `tau` on the middle fifth of the first of five covariates, and else 0.3."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        z = rng.random((rows, 5))
        return correlated(rng, rows, 2, np.where(np.abs(z[:, 0] - 0.5) < 0.1, tau, 0.3)), z

    return draw


@study
def scan_ranges() -> Iterable[Row]:
    for rows, tau in ((1000, 0.6), (500, 0.6), (1000, 0.5)):
        found = measure(
            ("bump", rows, tau), cl.scan_test, bump(rows, tau), 500, max_leaves=1, n_resamples=199
        )
        yield {"Rows": f"{rows:,}", "Tau in the range": tau, "Power": percent(found)}


def rare(rows: int, share: float) -> Sampler:
    """Two independent claims, each positive in this share of the rows, and two covariates."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        while True:
            claims = rng.lognormal(size=(rows, 2)) * (rng.random((rows, 2)) < share)
            if (claims > 0).sum(axis=0).min() >= 2:
                return claims, rng.random((rows, 2))

    return draw


@study
def scan_rare_values() -> Iterable[Row]:
    runs = {500: 1000, 5000: 500, 100_000: 100}
    for share in (0.005, 0.01, 0.05, 0.2):
        cells = {}
        for rows, count in runs.items():
            options = {"max_leaves": 1, "n_resamples": 19}
            found = measure(
                ("rare", share, rows), cl.scan_test, rare(rows, share), count, **options
            )
            cells[f"{rows:,}"] = percent(found)
        yield {"Not 0": f"{share:.1%}", **cells}


def one_large_unit(share: float) -> tuple[Sampler, Any]:
    """600 rows, of which one unit holds this share and the others three each."""
    units = np.r_[np.zeros(round(600 * share), int), 1 + np.arange(round(600 * (1 - share))) // 3]

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        x = correlated(rng, units[-1] + 1, 2)[units] + correlated(rng, 600, 2)
        return x, rng.normal(size=(units[-1] + 1, 2))[units] + rng.normal(size=(600, 2))

    return draw, units


def confounded(rng: np.random.Generator) -> tuple[Any, ...]:
    """The means and tau move with a covariate that is given, and is correlated with z."""
    given = rng.normal(size=600)
    x = correlated(rng, 600, 2, 0.2 + 0.4 * special.ndtr(given)) + given[:, None]
    return x, given + rng.normal(size=600), given


@study
def scan_hard_designs() -> Iterable[Row]:
    def gaps(x: Any, z: Any) -> Any:
        return np.where((z[:, :1] > 0) & [True, False, False], np.nan, x), z

    def with_given(x: Any, z: Any, given: Any, **options: Any) -> cl.ScanResult:
        return cl.scan_test(x, z, given=given, **options)

    months = changed(covariates(600), lambda x, z: (x, np.ceil(12 * special.ndtr(z[:, 0]))))
    designs: dict[str, tuple[Any, Sampler, dict[str, Any]]] = {
        "tau 0.99": (cl.scan_test, covariates(300, 0.99), {}),
        "a confounder that is `given`": (with_given, confounded, {}),
        "months, `cyclic`": (cl.scan_test, months, {"cyclic": 12}),
        "one of three variables missing in half of a covariate": (
            cl.scan_test,
            changed(covariates(400, dim=3), gaps),
            {"nan_policy": "pairwise"},
        ),
    }
    for share in (0.5, 0.8):
        sampler, units = one_large_unit(share)
        designs[f"one unit with {share:.0%} of the rows"] = cl.scan_test, sampler, {"units": units}
    for name, (test, sampler, options) in designs.items():
        found = measure(name, test, sampler, 1000, max_leaves=1, n_resamples=19, **options)
        yield {"Design": name, "Level": percent(found)}


def student(x: Any, rng: np.random.Generator) -> Any:
    return x / np.sqrt(rng.chisquare(5, (len(x), 1)) / 5)


@study
def scan_measures() -> Iterable[Row]:
    def heavy(rng: np.random.Generator) -> tuple[Any, ...]:
        return student(correlated(rng, 300, 2), rng), rng.normal(size=(300, 3))

    designs: dict[str, tuple[Any, Sampler, dict[str, Any]]] = {
        "independent": (cl.scan_test, covariates(300), {}),
        "Student, 5 degrees of freedom": (cl.scan_test, heavy, {}),
        "units": (in_units, panel(15, with_covariates=True), {}),
        "AR(1)": (cl.scan_test, series(300, with_covariates=True), {"block_length": "auto"}),
    }
    for name, (test, sampler, options) in designs.items():
        options = {"max_leaves": 1, "n_resamples": 19, **options}
        found = {
            one: measure((name, one), test, sampler, measure=one, **options) for one in MEASURES
        }
        yield {"Rows": name, **{f'`"{one}"`': percent(own) for one, own in found.items()}}
