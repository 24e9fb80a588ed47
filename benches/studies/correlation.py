"""The level and the power of the tests of pairs, for every measure and every kind of rows."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import signal, stats

import copulens as cl

from ..pages import Row
from ..study import seed, study

MEASURES: list[Any] = ["tau", "spearman", "pearson"]
RUNS = 2000

Draw = Callable[[np.random.Generator, int], Any]
"""From a generator and a number of rows, two independent columns."""


def normal(rng: np.random.Generator, rows: int) -> Any:
    return rng.normal(size=(rows, 2))


def lognormal(rng: np.random.Generator, rows: int) -> Any:
    return rng.lognormal(size=(rows, 2))


def student(rng: np.random.Generator, rows: int) -> Any:
    return rng.standard_t(5, (rows, 2))


def common_scale(rng: np.random.Generator, rows: int) -> Any:
    """The bivariate Student distribution, whose columns are uncorrelated but dependent."""
    return normal(rng, rows) / np.sqrt(rng.chisquare(5, (rows, 1)))


def rare(share: float) -> Draw:
    return lambda rng, rows: lognormal(rng, rows) * (rng.random((rows, 2)) < share)


def in_units(units: Any) -> Draw:
    return lambda rng, rows: normal(rng, rows) + normal(rng, units.max() + 1)[units]


def autoregression(coefficient: float) -> Draw:
    return lambda rng, rows: signal.lfilter([1], [1, -coefficient], normal(rng, 2 * rows), 0)[rows:]


def pvalues(x: Any, measure: Any, **options: Any) -> Any:
    """Those of the first half of the columns against the second half."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        sides = np.hsplit(x, 2)
        return cl.correlation_matrix_test(*sides, measure, n_resamples=999, **options).pvalues


def rates(name: str, rows: int, draw: Draw, **options: Any) -> Row:
    rng = np.random.default_rng(seed(name, rows))
    samples = [draw(rng, rows) for _ in range(RUNS)]
    row: Row = {"Data": name, "Rows": rows}
    for measure in MEASURES:
        found = [pvalues(x, measure, rng=rng, workers=1, **options) for x in samples]
        row[measure] = f"{100 * np.mean(np.array(found) <= 0.05):.1f}"
    if not options:
        row["scipy's pearsonr"] = f"{100 * np.mean(normal_theory(samples) <= 0.05):.1f}"
    return row


def normal_theory(samples: list[Any]) -> Any:
    r = np.array([np.corrcoef(x.T)[0, 1] for x in samples])
    df = len(samples[0]) - 2
    return 2 * stats.t.sf(abs(r) * np.sqrt(df / (1 - r**2)), df)


@study
def correlation_level() -> Iterator[Row]:
    designs = {"Normal": normal, "Lognormal": lognormal, "Student, 5 df": student}
    for name, draw in (designs | {"Bivariate Student, 5 df": common_scale}).items():
        for rows in 30, 300:
            yield rates(name, rows, draw)
    yield rates(
        "Normal, r = 0.3 (power)", 100, lambda rng, n: normal(rng, n) @ [[1, 0.3], [0, 0.954]]
    )


@study
def correlation_rows() -> Iterator[Row]:
    for count in 10, 50:
        units = np.arange(6 * count) // 6
        yield rates(f"{count} units", len(units), in_units(units), units=units)
    for share in 0.5, 0.8:
        units = np.maximum(np.arange(600) - int(600 * share) + 3, 0) // 3
        yield rates(f"One unit has {share:.0%} of the rows", 600, in_units(units), units=units)
    units = np.arange(600) // 6
    flags: Draw = lambda rng, _: (rng.random((100, 2)) < 0.1)[units]  # noqa: E731
    yield rates("100 units, of which 10% are flagged", 600, flags, units=units)
    for coefficient in 0.5, 0.8:
        yield rates(
            f"AR(1) with {coefficient}", 300, autoregression(coefficient), block_length="auto"
        )
    weights = np.random.default_rng(0).lognormal(size=300)
    yield rates("Lognormal weights", 300, normal, weights=weights)
    yield rates("The same, bivariate Student", 300, common_scale, weights=weights)


@study
def correlation_rare() -> Iterator[Row]:
    """Each cell has 40 by 40 independent columns, or 12 by 12 on the most rows."""
    for rows, width in (500, 40), (5000, 40), (100_000, 12):
        for share in 0.005, 0.01, 0.05:
            rng = np.random.default_rng(seed(rows, share))
            x = np.hstack([rare(share)(rng, rows) for _ in range(width)])
            row: Row = {"Rows": rows, "Not 0": f"{share:.1%}"}
            for measure in MEASURES:
                found = pvalues(x, measure, rng=rng)
                row[measure] = f"{100 * np.mean(found[~np.isnan(found)] <= 0.05):.1f}"
            yield row
