"""The coverage of intervals for tail dependence, and the level and power of its test."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Clayton, Frank, Gaussian, Gumbel, Student

from .. import designs
from ..designs import Sampler
from ..pages import Row
from ..study import measure, percent, seed, study

RUNS = 2000


def coverage(name: str, model: Any, sampler: Sampler, **options: Any) -> Row:
    """The share of the intervals that hold the model's tail dependence, and of calls that warn."""
    rng, truth = np.random.default_rng(seed(name)), model.tail_dependence(options.get("q", 0.1))
    covered, warned = [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        for _ in range(RUNS):
            x = sampler(rng)[0]
            found = cl.tail_dependence(x, workers=1, **options)
            covered.append((found.table["low"] <= truth) & (truth <= found.table["high"]))
            warned.append(bool(found.warnings))
    lower, upper = (f"{100 * share:.1f}" for share in np.mean(covered, axis=0))
    return {
        "data": name,
        "lower, %": lower,
        "upper, %": upper,
        "warned, %": f"{100 * np.mean(warned):.0f}",
    }


@study
def tail_coverage() -> Iterator[Row]:
    for family, tau, rows, q in [
        (Gaussian, 0.2, 1000, 0.1),
        (Gaussian, 0.5, 1000, 0.1),
        (Gaussian, 0.8, 1000, 0.1),
        (Clayton, 0.5, 1000, 0.1),
        (Gumbel, 0.5, 1000, 0.1),
        (Student, 0.5, 1000, 0.05),
        (Gaussian, 0.0, 1000, 0.1),
        (Clayton, 0.5, 200, 0.1),
    ]:
        name = f"{family.__name__}, tau {tau}, {rows} rows, q {q}"
        yield coverage(name, family.from_tau(tau), designs.samples([rows], tau, family), q=q)
    model = Gaussian.from_tau(0.4)
    yield coverage("200 units of 5 rows", model, designs.panel(50), units=np.arange(1000) // 5)
    yield coverage("AR(1) with 0.7, 1000 rows", model, designs.series(1000), block_length="auto")


def shapes(rows: int, *families: Any) -> Sampler:
    """One sample from each family, all with tau 0.5."""
    models = [family.from_tau(0.5) for family in families]
    return lambda rng: ([model.sample(rows, rng=rng, workers=1) for model in models],)


def both_ways(name: str, sampler: Sampler, runs: int, **options: Any) -> Row:
    row: Row = {"data": name}
    for heading, beyond_tau in ("estimates, %", False), ("beyond tau, %", True):
        options |= {"beyond_tau": beyond_tau, "n_resamples": 39}
        row[heading] = percent(measure(name, cl.equal_tail_test, sampler, runs, **options))
    return row


@study
def equal_tail_level() -> Iterator[Row]:
    samples = designs.samples
    cases: dict[str, tuple[Sampler, dict[str, Any]]] = {
        "2 x 1000, Gaussian 0.5": (samples([1000] * 2, 0.5), {}),
        "2 x 1000, Clayton 0.5, lower tail": (samples([1000] * 2, 0.5, Clayton), {"tail": "lower"}),
        "300 + 1500, Student 0.3": (samples([300, 1500], 0.3, Student), {}),
        "5 x 300, Gumbel 0.5, 3 variables": (samples([300] * 5, 0.5, Gumbel, 3), {}),
        "2 x 100, Gaussian 0.3": (samples([100] * 2, 0.3), {}),
        "2 x 500, Gaussian 0.5, 20 values": (samples([500] * 2, 0.5, levels=20), {}),
        "2 x 500, Gaussian 0.5, 5 values": (samples([500] * 2, 0.5, levels=5), {}),
        "4 x 100 units of 5 rows": (designs.panel(100), {"units": np.arange(2000) // 5}),
        "4 x 12 units of 5 rows": (designs.panel(12), {"units": np.arange(240) // 5, "q": 0.3}),
        "4 x 500, AR(1) with 0.7": (designs.series(2000), {"block_length": "auto"}),
    }
    for name, (sampler, options) in cases.items():
        yield both_ways(name, sampler, RUNS // 4, **options)


@study
def equal_tail_power() -> Iterator[Row]:
    yield both_ways(
        "Gaussian, taus 0.35 and 0.55", designs.samples([1000] * 2, [0.35, 0.55]), RUNS // 2
    )
    for other in Clayton, Gumbel, Frank, Student:
        name = f"Gaussian and {other.__name__}, tau 0.5"
        yield both_ways(name, shapes(1000, Gaussian, other), RUNS // 10)
