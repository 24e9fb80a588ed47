"""The false alarms and the power of `Monitor` where most values are 0."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import signal, special

import copulens as cl

from ..hard_cases import rare_excesses, rare_values
from ..pages import Row
from ..study import study
from .monitor import HORIZON, QUICK
from .regression import share, streams

Design = Callable[[np.random.Generator, int], Any]
"""Draws so many rows."""


def with_rise(rng: np.random.Generator, x: Any) -> Any:
    """From row 50 on, all series have a high value together in a further 5% of the rows."""
    is_hit = (rng.random((len(x), 1)) < 0.05) & (np.arange(len(x))[:, None] >= 50)
    return np.where(is_hit, max(np.nanmax(x), 1) * rng.uniform(0.5, 1, x.shape), x)


def alarms(
    name: str,
    design: Design,
    rows: int,
    runs: tuple[int, int],
    later: Design | None = None,
    **options: Any,
) -> list[str]:
    """The alarms in the first two horizons and after a rise, where the reference is accepted.

    `runs` holds the number of references, and that of the watches which follow each.
    """
    found = []
    for rng in streams(runs[0], name, rows):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", cl.CopulensWarning)
                stored = cl.Monitor(design(rng, rows), rng=rng, **QUICK | options).to_json()
        except ValueError:
            continue
        for _ in range(runs[1]):
            calm, risen = (cl.Monitor.from_json(stored) for _ in range(2))
            x = (later or design)(rng, 2 * HORIZON)
            calm.update(x)
            passed = (calm.evidence > calm.threshold).reshape(2, HORIZON).any(axis=1)
            found.append([*passed, len(risen.update(with_rise(rng, x[:HORIZON]))) > 0])
    return [share(own) for own in np.transpose(found)]


@study
def monitor_rare_level() -> Iterator[Row]:
    references = {400: (100, 2), 3000: (20, 5), 20_000: (6, 10)}
    for (rows, runs), rate in product(references.items(), (0.005, 0.01, 0.05, 0.2)):
        row: Row = {"Reference": f"{rows:,}", "Not 0": f"{100 * rate:g}%"}
        for dim, common in product((2, 4), (0, 0.4)):
            heading = f"{dim} series{', together' * (common > 0)}"
            design = partial(rare_excesses, dim=dim, share=rate, common=common)
            first, second, rise = alarms(f"{heading}, {rate}", design, rows, runs)
            row[heading] = f"{first}, {second} ({float(rise):.0f})"
        yield row


def claims(rng: np.random.Generator, rows: int, rate: float = 0.04, common: float = 0.0) -> Any:
    return rare_values(rng, rows, rate, common)[0]


def spells(rng: np.random.Generator, rows: int) -> Any:
    x = signal.lfilter([0.51**0.5], [1, -0.7], rng.normal(size=(rows + 50, 2)), axis=0)[50:]
    return np.maximum(x + special.ndtri(0.04), 0)


def shocks(rng: np.random.Generator, rows: int) -> Any:
    return 1.0 * ((rng.random((rows, 6)) < 0.02) | (rng.random((rows, 1)) < 0.003))


def beside_normal(rng: np.random.Generator, rows: int, count: int) -> Any:
    return np.c_[claims(rng, rows)[:, : min(count, 2)], rng.normal(size=(rows, count))]


def with_gaps(rng: np.random.Generator, rows: int) -> Any:
    return np.where(rng.random((rows, 2)) < 0.1, np.nan, claims(rng, rows))


@study
def monitor_rare_designs() -> Iterator[Row]:
    designs: dict[str, tuple[Design, dict[str, Any]]] = {
        "lognormal amounts": (claims, {}),
        "0 or 1": (lambda rng, rows: np.sign(claims(rng, rows)), {}),
        "amounts of either sign": (
            lambda rng, rows: claims(rng, rows) * rng.choice([-1, 1], (rows, 2)),
            {},
        ),
        "1% not 0, 80% of them together": (partial(claims, rate=0.01, common=0.8), {}),
        "23% not 0, just enough for the usual scores": (partial(claims, rate=0.23), {}),
        "six series with 2%, and a common shock in 0.3% of the rows": (shocks, {}),
        "excesses of AR(1) with 0.7": (spells, {}),
        "one beside a normal series": (partial(beside_normal, count=1), {}),
        "two beside three normal series": (partial(beside_normal, count=3), {}),
        "10% missing": (with_gaps, {}),
        "twice as many after the reference": (claims, {"later": partial(claims, rate=0.08)}),
        "spearman": (claims, {"measure": "spearman"}),
        "pearson": (claims, {"measure": "pearson"}),
        "upper_tail": (claims, {"measure": "upper_tail"}),
    }
    for name, (design, options) in designs.items():
        cells = alarms(name, design, 400, (100, 2), **options)
        yield {"Design": name, **dict(zip(["Horizon 1", "Horizon 2", "Rise"], cells, strict=True))}
