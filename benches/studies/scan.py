"""The level, power and intervals of `scan_test` and `change_points`."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import signal, special

import copulens as cl

from ..designs import Sampler, correlated, covariates, panel, series
from ..pages import Row
from ..study import measure, percent, seed, study

# With 39 replicates, a p-value is at most 0.05 with a chance of exactly 5% under an exact test.
QUICK = {"n_resamples": 39}
NO_TREE = {"max_leaves": 1, **QUICK}
Change = Callable[[Any, Any], Any]


def changed(sampler: Sampler, change: Change) -> Sampler:
    """The same design, after `change(x, z)` has given other arguments."""
    return lambda rng: tuple(change(*sampler(rng)))


def level_of(name: str, rows: int, sampler: Sampler, **options: Any) -> str:
    runs = 500 if rows > 10_000 else 2000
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
    for rows, runs in ((100, 2000), (300, 1000), (3000, 500)):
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
            ("units", rows), in_units, panel(rows // 20, with_covariates=True), **NO_TREE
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
        scan = measure(name, cl.scan_test, design, 1000, max_leaves=1)
        tree = measure(name, cl.tree_test, design, 1000)
        yield {"Design": name, "`scan_test`": percent(scan), "`tree_test`": percent(tree)}


@study
def scan_tree() -> Iterable[Row]:
    runs = 500
    for rows in (1000, 4000):
        rng, leaves = np.random.default_rng(seed("tree", rows)), []
        for _ in range(runs):
            z = rng.normal(size=(rows, 3))
            x = correlated(
                rng, rows, 2, np.where(z[:, 0] < 0, 0.2, np.where(z[:, 1] < 0, 0.45, 0.7))
            )
            leaves.append(cl.scan_test(x, z, n_resamples=199, rng=rng, workers=1).tree.n_leaves)
        shares = 100 * np.bincount(np.clip(leaves, 2, 4), minlength=5)[2:] / runs
        cells = zip(["Too few leaves", "Three leaves", "Too many"], shares, strict=True)
        yield {"Rows": f"{rows:,}", **{name: f"{share:.1f}" for name, share in cells}}


def steps(taus: Sequence[float], rows: int, coefficient: float = 0.0, dim: int = 2) -> Sampler:
    """AR(1) series whose shocks have each of `taus` for an equal time."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        path = np.r_[np.full(50, taus[0]), np.repeat(taus, rows // len(taus))]
        shocks = correlated(rng, len(path), dim, path)
        return (signal.lfilter([1], [1, -coefficient], shocks, axis=0)[50:],)

    return draw


def garch(rows: int) -> Sampler:
    """GARCH(1, 1) series with weights 0.1 and 0.85, whose shocks have a constant tau of 0.4."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        shocks = correlated(rng, rows + 100, 2)
        growth = np.cumprod(0.85 + 0.1 * shocks[:-1] ** 2, axis=0)
        variances = growth * (1 + 0.05 * np.cumsum(1 / growth, axis=0))
        return ((shocks[1:] * np.sqrt(variances))[99:],)

    return draw


def trend(rows: int) -> Sampler:
    return lambda rng: (steps([0.4], rows, 0.5)(rng)[0] + np.linspace(0, 10, rows)[:, None],)


@study
def change_level() -> Iterable[Row]:
    designs: dict[str, Callable[[int], Sampler]] = {
        "independent": lambda rows: steps([0.4], rows),
        "AR(1), 0.5": lambda rows: steps([0.4], rows, 0.5),
        "AR(1), 0.8": lambda rows: steps([0.4], rows, 0.8),
        "AR(1), 0.95": lambda rows: steps([0.4], rows, 0.95),
        "GARCH": garch,
        "AR(1), 0.5, with a trend": trend,
        "10 variables, AR(1), 0.5": lambda rows: steps([0.4], rows, 0.5, 10),
    }
    for name, design in designs.items():
        found = {n: measure((name, n), cl.change_points, design(n), **QUICK) for n in (200, 1000)}
        yield {"Series": name, **{f"{rows:,}": percent(one) for rows, one in found.items()}}


@study
def change_power() -> Iterable[Row]:
    runs = 1000
    for taus, rows, coefficient in [
        ((0.4, 0.55), 1000, 0.0),
        ((0.3, 0.6), 1000, 0.0),
        ((0.3, 0.6), 1000, 0.5),
        ((0.3, 0.3, 0.6, 0.3, 0.3), 1000, 0.0),
        ((0.2, 0.5, 0.3, 0.6), 3000, 0.0),
    ]:
        rng, design = (
            np.random.default_rng(seed(taus, rows, coefficient)),
            steps(taus, rows, coefficient),
        )
        truth = (1 + np.flatnonzero(np.diff(taus))) * (rows // len(taus))
        tables = [cl.change_points(*design(rng), rng=rng, workers=1).table for _ in range(runs)]
        exact = [table for table in tables if len(table) == len(truth)]
        low, high = (np.array([table[bound] for table in exact]) for bound in ("low", "high"))
        yield {
            "Taus": ", ".join(map(str, taus)),
            "Rows": f"{rows:,}",
            "AR(1)": coefficient,
            "Any change": f"{100 * np.mean([len(table) > 0 for table in tables]):.1f}",
            "The right number": f"{100 * len(exact) / runs:.1f}",
            "Coverage": f"{100 * np.mean((low < truth) & (truth <= high)):.1f}",
            "Median width": f"{np.median(high - low):.0f}",
        }


def clayton(rows: int, switch: int | None) -> Sampler:
    """A Clayton copula with tau 0.5, which from the row `switch` on is its survival copula."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        u = cl.families.Clayton.from_tau(0.5).sample(rows, rng=rng, workers=1)
        return (np.where(np.arange(rows)[:, None] < (switch or rows), u, 1 - u),)

    return draw


@study
def change_tails() -> Iterable[Row]:
    for name, switch in (("Clayton throughout", None), ("Clayton, then survival Clayton", 1500)):
        cells = {
            f'`"{one}"`': percent(
                measure((name, one), cl.change_points, clayton(3000, switch), measure=one, **QUICK)
            )
            for one in ("lower_tail", "upper_tail", "tau")
        }
        yield {"Series": name, **cells}
