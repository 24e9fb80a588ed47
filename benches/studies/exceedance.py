"""The coverage of the intervals of `joint_exceedance`."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Gaussian, Gumbel

from .. import copula_designs as designs
from ..pages import Row
from ..study import seed, study

RUNS = 1000


def coverage(name: str, model: Any, share: float, draw: Any, **options: Any) -> Row:
    """Each variable exceeds its threshold with the chance `share`."""
    rng, none = np.random.default_rng(seed(name)), model.cdf([1 - share] * 2)
    truth = np.array([2 * share - 1 + none, 1 - none])
    covered, is_empty = [], []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        for _ in range(RUNS):
            x = draw(rng=rng)
            tables = [
                cl.joint_exceedance(x, 1 - share, copula, workers=1, **options).table
                for copula in (None, type(model))
            ]
            covered.append([(t["low"][:2] <= truth) & (truth <= t["high"][:2]) for t in tables])
            is_empty.append(tables[0][0].count == 0)
    counted, fitted = (
        f"{both:.1f}; {either:.1f}" for both, either in 100 * np.mean(covered, axis=0)
    )
    return {
        "data": name,
        "no joint event, %": f"{100 * np.mean(is_empty):.0f}",
        "counted, %": counted,
        "fitted, %": fitted,
    }


@study
def exceedance_coverage() -> Iterator[Row]:
    gumbel, normal, rows = Gumbel(1.5), Gaussian(0.4), 2000
    for model, share in (gumbel, 0.05), (gumbel, 0.002), (normal, 0.003):
        name = f"{type(model).__name__}, {100 * share:g}%, independent rows"
        yield coverage(name, model, share, partial(model.sample, rows, workers=1))
    for model, share in (gumbel, 0.05), (normal, 0.005):
        name = f"{type(model).__name__}, {100 * share:g}%"
        units = np.arange(rows) // designs.UNIT_SIZE
        draw = partial(designs.in_units, model, rows)
        yield coverage(f"{name}, units", model, share, draw, units=units)
        for coefficient in 0.7, 0.95:
            draw = partial(designs.in_time, model, rows, coefficient=coefficient)
            label = f"{name}, AR(1) with {coefficient}"
            yield coverage(label, model, share, draw, block_length="auto")
