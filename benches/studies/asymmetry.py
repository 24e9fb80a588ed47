"""The level and power of the tests of asymmetry, and the choice of a base family."""

from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Clayton, Frank, Gaussian, Gumbel, Khoudraji, Liouville, Student

from ..designs import Sampler
from ..hard_cases import rare_values
from ..pages import Row
from ..study import measure, percent, seed, study

# Tables 2 to 4 of Quessy and Kortbi: CvM and KS at 200, 400 and 800 rows.
PAPER_LEVEL = {
    (Clayton, 0.5, 0.2): (4.6, 8.3, 6.5, 9.6, 6.6, 9.0),
    (Clayton, 0.5, 0.35): (3.9, 4.8, 4.3, 6.7, 6.7, 7.9),
    (Clayton, 0.5, 0.5): (1.4, 1.9, 1.2, 1.5, 0.7, 0.9),
    (Clayton, 0.75, 0.2): (5.1, 5.8, 5.9, 8.9, 4.1, 6.2),
    (Clayton, 0.75, 0.35): (3.9, 5.3, 5.5, 6.2, 4.9, 4.4),
    (Clayton, 0.75, 0.5): (1.9, 2.2, 1.0, 0.7, 1.2, 1.0),
    (Gumbel, 0.5, 0.2): (2.8, 5.9, 3.8, 6.3, 4.3, 6.9),
    (Gumbel, 0.5, 0.35): (3.1, 4.4, 3.4, 5.0, 3.6, 4.4),
    (Gumbel, 0.5, 0.5): (0.6, 0.5, 1.1, 1.2, 1.1, 0.7),
    (Gumbel, 0.75, 0.2): (5.6, 5.2, 6.0, 5.8, 5.1, 5.2),
    (Gumbel, 0.75, 0.35): (5.9, 6.0, 8.8, 6.6, 5.4, 4.8),
    (Gumbel, 0.75, 0.5): (4.2, 2.9, 3.8, 2.1, 1.7, 1.8),
}
PAPER_LIOUVILLE: dict[tuple[Any, int, int], tuple[float, ...]] = {
    ("gamma", 1, 2): (26.1, 16.0, 51.5, 38.8, 78.1, 70.3),
    ("gamma", 1, 3): (37.9, 25.1, 47.1, 38.5, 52.2, 52.8),
    ("gamma", 2, 1): (6.8, 4.9, 16.2, 14.6, 17.6, 16.2),
    ("gamma", 3, 1): (30.0, 23.9, 47.7, 49.9, 62.6, 69.2),
    ("inverse_gamma", 1, 2): (50.6, 36.6, 84.1, 74.5, 92.6, 91.2),
    ("inverse_gamma", 1, 3): (52.5, 42.2, 65.1, 60.4, 58.0, 56.7),
    ("inverse_gamma", 2, 1): (3.9, 3.2, 5.9, 6.9, 7.0, 8.1),
    ("inverse_gamma", 3, 1): (26.1, 27.8, 28.4, 41.6, 38.4, 60.3),
}
PAPER_FOLDED = {
    (Clayton, 0.5, (0.4, 0.6)): (76.2, 71.2, 97.7, 95.8, 99.9, 99.9),
    (Clayton, 0.5, (0.6, 0.4)): (64.7, 57.4, 95.1, 92.0, 100, 99.9),
    (Clayton, 0.75, (0.4, 0.6)): (72.5, 58.7, 97.3, 93.0, 99.9, 99.8),
    (Clayton, 0.75, (0.6, 0.4)): (60.2, 48.9, 93.7, 87.7, 100, 100),
    (Gumbel, 0.5, (0.4, 0.6)): (17.0, 15.7, 35.1, 31.9, 68.6, 60.9),
    (Gumbel, 0.5, (0.6, 0.4)): (24.9, 22.9, 46.8, 38.0, 73.6, 67.0),
    (Gumbel, 0.75, (0.4, 0.6)): (7.9, 8.4, 14.8, 11.9, 35.4, 24.5),
    (Gumbel, 0.75, (0.6, 0.4)): (16.4, 17.4, 23.3, 17.0, 48.6, 33.0),
}
Levels = tuple[int, int] | None


def rows_of(model: Any, rows: int, levels: Levels = None, folds: Any = 0.0) -> Sampler:
    """Draws of |u - folds|, with the columns rounded to `levels` values if those are given."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        x = np.abs(model.sample(rows, rng=rng, workers=1) - folds)
        return (x if levels is None else np.floor(x * levels),)

    return draw


def tilted(family: Any, tau: float, beta: float, rows: int, levels: Levels) -> tuple[Row, Sampler]:
    row: Row = {"base": family.__name__, "its tau": tau, "beta": beta, "rows": rows}
    row["distinct values"] = "all" if levels is None else f"{levels[0]} and {levels[1]}"
    return row, rows_of(Khoudraji(family.from_tau(tau), beta), rows, levels)


def beside_paper(name: str, model: Any, paper: tuple[float, ...], folds: Any = 0.0) -> Row:
    row: Row = {"copula": name}
    cells = [(rows, statistic) for rows in (200, 400, 800) for statistic in ("cvm", "ks")]
    for (rows, statistic), theirs in zip(cells, paper, strict=True):
        if statistic == "ks" and rows != 400:
            continue
        sampler, options = (
            rows_of(model, rows, folds=folds),
            {"statistic": statistic, "n_resamples": 59},
        )
        found = measure((name, rows), cl.khoudraji_test, sampler, 200, **options)
        row[f"{statistic}, {rows}"] = f"{100 * found.rate:.1f} ({theirs})"
    return row


@study
def symmetry_level() -> Iterator[Row]:
    for family, tau, rows, levels in [
        (Gaussian, 0.25, 500, None),
        (Gaussian, 0.5, 500, None),
        (Clayton, 0.5, 500, None),
        (Gumbel, 0.75, 500, None),
        (Gaussian, 0.25, 500, (10, 20)),
        (Gaussian, 0.5, 500, (10, 20)),
        (Clayton, 0.5, 500, (10, 20)),
        (Gumbel, 0.75, 500, (10, 20)),
        (Gaussian, 0.5, 500, (5, 20)),
        (Gaussian, 0.5, 1500, (10, 20)),
        (Frank, 0.0, 15, None),
        (Frank, 0.25, 50, None),
        (Student, -0.5, 200, None),
    ]:
        row, sampler = tilted(family, tau, 0.0, rows, levels)
        del row["beta"]
        yield row | {"level, %": percent(measure(row, cl.symmetry_test, sampler, n_resamples=99))}


@study
def khoudraji_level() -> Iterator[Row]:
    for design in [
        (Gaussian, 0.0, 0.0, 20, None),
        (Frank, 0.5, 0.3, 50, None),
        (Gaussian, 0.5, 0.0, 200, None),
        (Frank, -0.5, 0.3, 200, None),
        (Clayton, 0.75, 0.35, 1000, None),
        (Gumbel, 0.5, 0.35, 500, (10, 20)),
    ]:
        row, sampler = tilted(*design)
        yield row | {"level, %": percent(measure(row, cl.khoudraji_test, sampler, n_resamples=59))}


@study
def khoudraji_paper_level() -> Iterator[Row]:
    for (family, tau, beta), paper in PAPER_LEVEL.items():
        name = f"{family.__name__}, tau {tau}, beta {beta}"
        yield beside_paper(name, Khoudraji(family.from_tau(tau), beta), paper)


@study
def khoudraji_power() -> Iterator[Row]:
    for (radial, first, second), paper in PAPER_LIOUVILLE.items():
        name = f"Liouville, {radial}, (1/{first}, 1/{second})".replace("1/1", "1")
        yield beside_paper(name, Liouville((1 / first, 1 / second), radial), paper)
    for (family, tau, folds), paper in PAPER_FOLDED.items():
        name = f"{family.__name__}, tau {tau}, folded at {folds}"
        yield beside_paper(name, family.from_tau(tau), paper, folds)


def true_fit(family: Any, x: Any, **options: Any) -> Any:
    """The test of the asymmetric fit on one base."""
    found = cl.select_khoudraji(x, families=family, **options)
    pvalue = next(row.pvalue for row in found.table if not row.symmetric)
    return SimpleNamespace(pvalue=pvalue, warnings=found.warnings)


@study
def selection_level() -> Iterator[Row]:
    for design in [
        (Clayton, 0.75, 0.25, 1000, None),
        (Gumbel, 0.5, 0.5, 200, None),
        (Frank, 0.5, 0.0, 50, None),
        (Clayton, 0.5, 0.25, 500, (10, 20)),
    ]:
        row, sampler = tilted(*design)
        found = measure(row, partial(true_fit, design[0]), sampler, 500, n_resamples=19)
        yield row | {"level, %": percent(found)}


@study
def selection_ranking() -> Iterator[Row]:
    row, sampler = tilted(Clayton, 0.75, 0.25, 1000, None)
    rng, runs = np.random.default_rng(seed(row)), 200
    # The ranking does not depend on the replicates.
    tables = [cl.select_khoudraji(*sampler(rng), n_resamples=1, rng=rng).table for _ in range(runs)]
    firsts = [(table[0].family, table[0].symmetric) for table in tables]
    yield row | {"ranked first, %": f"{100 * firsts.count(('clayton', False)) / runs:.1f}"}


def rare(rows: int, share: float, common: float) -> Sampler:
    return lambda rng: rare_values(rng, rows, share, common)[:1]


@study
def asymmetry_rare() -> Iterator[Row]:
    tests: tuple[Any, ...] = cl.symmetry_test, cl.khoudraji_test
    for rows, runs in (500, 500), (5000, 500), (100_000, 100):
        for share in 0.005, 0.012, 0.05:
            row: Row = {"Rows": f"{rows:,}", "Not 0": f"{share:.1%}"}
            for test, common in (tests[0], 0.0), (tests[0], 0.4), (tests[1], 0.0):
                sampler = with_two_values(rare(rows, share, common))
                found = measure((rows, share, common), test, sampler, runs, n_resamples=19)
                row[f"`{test.__name__}`" + ", together" * bool(common)] = percent(found)
            yield row


def with_two_values(sampler: Sampler) -> Sampler:
    """Draws again until each column has two values that are not 0, as the tests require."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        while np.count_nonzero((found := sampler(rng))[0], axis=0).min() < 2:
            pass
        return found

    return draw
