"""The false alarms and the delays of `Monitor`, and its alarms on twenty stocks."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import signal, special

import copulens as cl

from .. import datasets
from ..designs import correlated
from ..pages import Row
from ..study import seed, study

REFERENCE, HORIZON = 750, 250
CHANGE = REFERENCE + 50
# An exact method passes the fifth largest of 99 replicates in 5% of runs.
QUICK: dict[str, Any] = {"n_resamples": 99, "check_reference": False, "workers": 1}
Design = Callable[[np.random.Generator, int, int], Any]


def later(rows: int) -> Any:
    return np.arange(rows)[:, None] >= CHANGE


def independent(rng: np.random.Generator, rows: int, dim: int, after: float = 0.25) -> Any:
    return correlated(rng, rows, dim, np.where(later(rows), after, 0.25))


def garch(rng: np.random.Generator, rows: int, dim: int, after: float = 0.25) -> Any:
    """GARCH(1, 1) with coefficients 0.09 and 0.89, and Student shocks with 6 degrees of freedom."""
    x = independent(rng, rows, dim, after) / np.sqrt(rng.chisquare(6, (rows, 1)) / 4)
    # The variance is linear in the last one, so products and sums of the shocks give all at once.
    growth = np.cumprod(0.09 * x**2 + 0.89, axis=0)
    x[1:] *= np.sqrt(growth * (1 + 0.02 * np.cumsum(1 / growth, axis=0)))[:-1]
    return x


def autoregression(coefficient: float) -> Design:
    def draw(rng: np.random.Generator, rows: int, dim: int) -> Any:
        return signal.lfilter([1], [1, -coefficient], independent(rng, rows + 50, dim), axis=0)[50:]

    return draw


def seasonal(period: float) -> Design:
    """The means swing by 2 and tau by 0.2 to either side."""

    def draw(rng: np.random.Generator, rows: int, dim: int) -> Any:
        wave = np.sin(2 * np.pi * (np.arange(rows)[:, None] / period + rng.random()))
        return correlated(rng, rows, dim, 0.35 + 0.2 * wave) + 2 * wave

    return draw


def with_gaps(before: float, after: float) -> Design:
    def draw(rng: np.random.Generator, rows: int, dim: int) -> Any:
        is_missing = rng.random((rows, dim)) < np.where(later(rows), after, before)
        return np.where(is_missing, np.nan, independent(rng, rows, dim))

    return draw


def five_levels(rng: np.random.Generator, rows: int, dim: int) -> Any:
    return np.floor(5 * special.ndtr(independent(rng, rows, dim)))


def jump(rng: np.random.Generator, rows: int, dim: int) -> Any:
    return independent(rng, rows, dim) + 2 * later(rows)


def tripled(rng: np.random.Generator, rows: int, dim: int) -> Any:
    return independent(rng, rows, dim) * (1 + 2 * later(rows))


def loose(rng: np.random.Generator, rows: int, dim: int) -> Any:
    x = correlated(rng, rows, dim, 0.5)
    x[CHANGE:, 0] = rng.normal(size=rows - CHANGE)
    return x


def watched(
    name: str, design: Design, dim: int, runs: int, rows: int = HORIZON, **options: Any
) -> Iterable[cl.Monitor]:
    """Each run's monitor, after it has seen `rows` rows."""
    rng, reference = np.random.default_rng(seed(name, dim)), options.pop("reference", REFERENCE)
    for _ in range(runs):
        x = design(rng, REFERENCE + rows, dim)
        monitor = cl.Monitor(x[REFERENCE - reference : REFERENCE], rng=rng, **QUICK | options)
        monitor.update(x[REFERENCE:])
        yield monitor


def share(events: Iterable[Any]) -> str:
    found = np.fromiter(events, bool)
    return f"{100 * found.mean():.1f}"


def false_alarms(name: str, design: Design, dim: int, runs: int, **options: Any) -> str:
    return share(len(one.alarms) for one in watched(name, design, dim, runs, **options))


def delays(monitors: Iterable[cl.Monitor]) -> tuple[str, list[Any]]:
    """The median delay, and the first alarms, of the runs without an alarm before the change."""
    first, change = [next(iter(one.alarms), None) for one in monitors], CHANGE - REFERENCE
    kept = [alarm for alarm in first if alarm is None or alarm.row >= change]
    median = np.median([np.inf if alarm is None else alarm.row - change for alarm in kept])
    return f"{median:g}" if np.isfinite(median) else f"over {HORIZON - change}", kept


@study
def monitor_level() -> Iterable[Row]:
    designs: dict[str, tuple[Design, dict[str, Any]]] = {
        "independent rows": (independent, {}),
        "GARCH, Student shocks": (garch, {}),
        "AR(1) with 0.5": (autoregression(0.5), {}),
        "a declared season of 365 rows": (seasonal(365), {"period": 365}),
        "five levels": (five_levels, {}),
        "means jump by 2": (jump, {}),
        "volatility triples": (tripled, {}),
    }
    for name, (design, options) in designs.items():
        cells = {
            f"{p} series": false_alarms(name, design, p, runs, **options)
            for p, runs in ((2, 600), (10, 600), (50, 150))
        }
        yield {"Design": name, **cells}


@study
def monitor_horizons() -> Iterable[Row]:
    for dim in 2, 10:
        monitors = watched("horizons", garch, dim, 500, 4 * HORIZON)
        passed = np.array([one.evidence > one.threshold for one in monitors])
        by_horizon = passed.reshape(-1, 4, HORIZON).any(axis=2).T
        cells = {f"Horizon {1 + index}": share(own) for index, own in enumerate(by_horizon)}
        yield {"GARCH series": str(dim), **cells}


@study
def monitor_other_designs() -> Iterable[Row]:
    designs: dict[str, tuple[Design, dict[str, Any]]] = {
        "AR(1) with 0.9": (autoregression(0.9), {}),
        "a declared season of 24 rows": (seasonal(24), {"period": 24}),
        "a reference of 100 rows": (independent, {"reference": 100}),
        "10% missing throughout": (with_gaps(0.1, 0.1), {}),
        "30% missing, in the watch only": (with_gaps(0, 0.3), {}),
        'GARCH, `direction="up"`': (garch, {"direction": "up"}),
        'GARCH, `direction="down"`': (garch, {"direction": "down"}),
    }
    for name, (design, options) in designs.items():
        cells = {f"{p} series": false_alarms(name, design, p, 200, **options) for p in (2, 5)}
        yield {"Design": name, **cells}


@study
def monitor_measures() -> Iterable[Row]:
    for measure in "tau", "spearman", "pearson", "lower_tail":
        designs = {"GARCH": garch, "Means jump": jump, "Volatility triples": tripled}
        cells = {
            name: false_alarms(name + measure, design, 5, 200, measure=measure)
            for name, design in designs.items()
        }
        rising = watched(measure, lambda *given: garch(*given, 0.5), 5, 100, measure=measure)
        yield {"Measure": measure, **cells, "Median delay": delays(rising)[0]}


@study
def monitor_delay() -> Iterable[Row]:
    cases: list[tuple[str, Design, int]] = [
        ("tau rises from 0.25 to 0.5 in GARCH series", lambda *given: garch(*given, 0.5), 2),
        ("tau rises from 0.25 to 0.5 in GARCH series", lambda *given: garch(*given, 0.5), 10),
        ("one variable's tau falls from 0.5 to 0", loose, 20),
    ]
    for name, design, dim in cases:
        median, first = delays(watched(name, design, dim, 1000))
        errors = [abs(alarm.since - (CHANGE - REFERENCE)) for alarm in first if alarm]
        yield {
            "Change": name,
            "Series": str(dim),
            "Median delay": median,
            "Median error of `since`": f"{np.median(errors):g}",
            "Named": share(own and own.variable == 0 for own in first) if design is loose else "",
        }


@study
def monitor_stocks() -> Iterable[Row]:
    """From 2005, after a reference of three years, with a rebase on the day of each alarm."""
    prices = datasets.read("stocks")
    returns = prices.set_index(prices.pop("date").astype("datetime64[s]")).pct_change()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        monitor = cl.Monitor(returns.loc["2002":"2004"])
        for _, row in returns.loc["2005":].iterrows():
            if len(monitor.update(row)):
                monitor.rebase()
    for alarm in monitor.alarms:
        yield {
            "Alarm": str(alarm.time),
            "Since": str(alarm.since),
            "Before": f"{alarm.before:.2f}",
            "After": f"{alarm.after:.2f}",
            "Moved most": alarm.variable,
        }
