"""The level, power and intervals of `change_points`."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import signal

import copulens as cl

from ..designs import Sampler, correlated
from ..pages import Row
from ..study import measure, percent, seed, study
from .scan import MEASURES, rare, student

# With 79 replicates, a p-value is at most 0.05 with a chance of exactly 5% under an exact test.
DRAWS, QUICK = {"n_resamples": 79}, {"n_resamples": 39}
YEARS = 2 * np.pi * np.arange(3650) / 365


def steps(taus: Sequence[float], rows: int, coefficient: float = 0.0, dim: int = 2) -> Sampler:
    """AR(1) series whose shocks have each of `taus` for an equal time."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        path = np.r_[np.full(50, taus[0]), np.repeat(taus, rows // len(taus))]
        shocks = correlated(rng, len(path), dim, path)
        return (signal.lfilter([1], [1, -coefficient], shocks, axis=0)[50:],)

    return draw


def regimes(*parts: tuple[int, float], dim: int = 2) -> Sampler:
    """Independent rows, with so many of each tau."""
    sizes, taus = zip(*parts, strict=True)
    return lambda rng: (correlated(rng, sum(sizes), dim, np.repeat(taus, sizes)),)


def then(sampler: Sampler, change: Callable[[Any], Any]) -> Sampler:
    return lambda rng: (change(*sampler(rng)),)


def with_garch(shocks: Any) -> Any:
    """GARCH(1, 1) series with weights 0.09 and 0.89."""
    growth = np.cumprod(0.89 + 0.09 * shocks[:-1] ** 2, axis=0)
    variances = growth * (1 + 0.02 * np.cumsum(1 / growth, axis=0))
    return shocks * np.sqrt(np.vstack([np.ones(shocks.shape[1]), variances]))


def garch(rows: int) -> Sampler:
    return then(regimes((rows, 0.4)), with_garch)


def trend(rows: int) -> Sampler:
    return lambda rng: (steps([0.4], rows, 0.5)(rng)[0] + np.linspace(0, 10, rows)[:, None],)


def later(x: Any) -> Any:
    return (np.arange(len(x)) >= len(x) // 2)[:, None]


def seasonal_tau(step: float) -> Sampler:
    taus = 0.35 + 0.2 * np.sin(YEARS) + step * (np.arange(3650) >= 1825)
    return lambda rng: (correlated(rng, 3650, 2, taus),)


def seasonal_mean(x: Any) -> Any:
    return x + np.sin(YEARS)[:, None] * np.where(later(x), 1.5, 3.0)


def crisis(rows: int) -> Sampler:
    return regimes((1200, 0.3), (rows, 0.7), (800 - rows, 0.3), dim=5)


def one_pair(rng: np.random.Generator) -> tuple[Any, ...]:
    x = rng.normal(size=(200, 10))
    x[100:, 1] = 0.9 * x[100:, 0] + np.sqrt(0.19) * x[100:, 1]
    return (x,)


def one_variable(rng: np.random.Generator) -> tuple[Any, ...]:
    """Of 50 variables with a tau of 0.4, the first is independent in the second half."""
    x = correlated(rng, 600, 50)
    x[300:, 0] = rng.normal(size=300)
    return (x,)


MEANS_JUMP = then(regimes((1000, 0.4)), lambda x: x + 2 * later(x))
VOLATILITY_TRIPLES = then(regimes((1000, 0.4)), lambda x: x * (1 + 2 * later(x)))
YEARLY = {"period": 365}
LATE_START = then(
    regimes((1000, 0.4), dim=3), lambda x: np.where(later(x) | [False, True, True], x, np.nan)
)
IS_EARLY_GAP = (np.arange(600) < 60)[:, None] & (np.arange(20) >= 2)
MOST_START_LATE = then(regimes((600, 0.1), dim=20), lambda x: np.where(IS_EARLY_GAP, np.nan, x))
LEVEL_DESIGNS: dict[str, tuple[Sampler, dict[str, Any]]] = {
    "tau 0.4, 100 rows": (regimes((100, 0.4)), {}),
    "tau 0.4, 300 rows": (regimes((300, 0.4)), {}),
    "tau 0.8, 300 rows": (regimes((300, 0.8)), {}),
    "tau 0.99, 300 rows": (regimes((300, 0.99)), {}),
    "10 variables, 200 rows": (regimes((200, 0.3), dim=10), {}),
    "200 variables, 100 rows": (regimes((100, 0.3), dim=200), {}),
    "five levels, 300 rows": (then(regimes((300, 0.4)), lambda x: x.round().clip(-2, 2)), {}),
    "the means jump by 2": (MEANS_JUMP, {}),
    "the volatility triples": (VOLATILITY_TRIPLES, {}),
    "AR(1), 0.5": (steps([0.4], 1000, 0.5), {}),
    "AR(1), 0.5, 200 rows": (steps([0.4], 200, 0.5), {}),
    "AR(1), 0.8": (steps([0.4], 1000, 0.8), {}),
    "AR(1), 0.95": (steps([0.4], 1000, 0.95), {}),
    "AR(1), 0.95, 200 rows": (steps([0.4], 200, 0.95), {}),
    "AR(1), 0.5, with a trend": (trend(1000), {}),
    "AR(1), 0.5, 10 variables": (steps([0.4], 1000, 0.5, 10), {}),
    "GARCH": (garch(1000), {}),
    "1% of values not 0, 3,000 rows": (lambda rng: (rng.random((3000, 2)) < 0.01,), {}),
    "1%, rising to 8%, not 0, 3,000 rows": (
        lambda rng: (rng.random((3000, 2)) < np.linspace(0.01, 0.08, 3000)[:, None],),
        {},
    ),
    "one of three variables starts halfway": (LATE_START, {"nan_policy": "pairwise"}),
    "18 of 20 variables start after 60 of 600 rows": (MOST_START_LATE, {"nan_policy": "pairwise"}),
    "a seasonal tau, `period`": (seasonal_tau(0.0), YEARLY),
    "a seasonal mean that halves, `period`": (then(regimes((3650, 0.4)), seasonal_mean), YEARLY),
}
POWER_DESIGNS: dict[str, tuple[Sampler, dict[str, Any]]] = {
    "0.4, then 0.6, 300 rows": (regimes((150, 0.4), (150, 0.6)), {}),
    "0.4, then 0.55, 1,000 rows": (regimes((500, 0.4), (500, 0.55)), {}),
    "0.65 for 150 of 1,000 rows, else 0.4": (regimes((400, 0.4), (150, 0.65), (450, 0.4)), {}),
    "one pair of 45 goes from 0 to 0.7, 200 rows": (one_pair, {}),
    "a crisis of 30 rows": (crisis(30), {}),
    "a crisis of 50 rows": (crisis(50), {}),
    "a crisis of 50 rows, GARCH": (then(crisis(50), with_garch), {}),
    "a step of 0.1 under a seasonal tau, `period`": (seasonal_tau(0.1), YEARLY),
}


@study
def change_level() -> Iterable[Row]:
    for name, (sampler, options) in LEVEL_DESIGNS.items():
        found = measure(name, cl.change_points, sampler, **DRAWS, **options)
        yield {"Series": name, "Level": percent(found)}


@study
def change_measures() -> Iterable[Row]:
    designs: dict[str, Sampler] = {
        "independent": regimes((500, 0.4)),
        "Student, 5 degrees of freedom": lambda rng: (student(correlated(rng, 500, 2), rng),),
        "AR(1), 0.5": steps([0.4], 500, 0.5),
        "GARCH": garch(500),
    }
    for name, sampler in designs.items():
        found = {
            one: measure((name, one), cl.change_points, sampler, measure=one, **QUICK)
            for one in MEASURES
        }
        yield {"Series": name, **{f'`"{one}"`': percent(own) for one, own in found.items()}}


@study
def change_rare_values() -> Iterable[Row]:
    def claims(rows: int, share: float) -> Sampler:
        return lambda rng: rare(rows, share)(rng)[:1]

    for share in (0.005, 0.01, 0.05):
        cells = {
            f"{rows:,}": percent(
                measure((share, rows), cl.change_points, claims(rows, share), runs, **QUICK)
            )
            for rows, runs in {500: 2000, 5000: 1000, 100_000: 200}.items()
        }
        yield {"Not 0": f"{share:.1%}", **cells}


@study
def change_power() -> Iterable[Row]:
    for name, (sampler, options) in POWER_DESIGNS.items():
        found = measure(name, cl.change_points, sampler, 1000, n_resamples=199, **options)
        yield {"Series": name, "Power": percent(found)}


def results(name: str, sampler: Sampler, runs: int) -> list[cl.ChangePoints]:
    rng = np.random.default_rng(seed(name))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        return [cl.change_points(*sampler(rng), n_resamples=199, rng=rng) for _ in range(runs)]


@study
def change_intervals() -> Iterable[Row]:
    runs = 1000
    designs: dict[str, tuple[Sampler, list[int], list[float]]] = {
        "0.3, 0.6 in 1,000 rows": (steps([0.3, 0.6], 1000), [500], [0.3, 0.6]),
        "the same, AR(1), 0.5": (steps([0.3, 0.6], 1000, 0.5), [500], [0.3, 0.6]),
        "0.2, 0.5, 0.3, 0.6 in 3,000 rows": (
            steps([0.2, 0.5, 0.3, 0.6], 3000),
            [750, 1500, 2250],
            [0.2, 0.5, 0.3, 0.6],
        ),
        "a crisis of 50 rows": (crisis(50), [1200, 1250], [0.3, 0.7, 0.3]),
    }
    for name, (sampler, truth, taus) in designs.items():
        exact = [one for one in results(name, sampler, runs) if len(one.table) == len(truth)]
        low, high = (np.array([one.table[bound] for one in exact]) for bound in ("low", "high"))
        bias = np.mean([one.segments["tau"] for one in exact], axis=0) - taus
        yield {
            "Taus": name,
            "The right number": f"{100 * len(exact) / runs:.1f}",
            "Coverage": f"{100 * np.mean((low < truth) & (truth <= high)):.1f}",
            "Median width": f"{np.median(high - low):.0f}",
            "Largest bias": f"{bias[np.abs(bias).argmax()]:.3f}",
        }


@study
def change_moved() -> Iterable[Row]:
    runs = 300
    for name, sampler, kind, truth in [
        ("one variable of 50 goes from 0.4 to 0", one_variable, "variable", 0),
        ("one pair of 45 goes from 0 to 0.7", one_pair, "pair", (0, 1)),
    ]:
        found = [one for one in results(name, sampler, runs) if len(one.table)]
        moved = [list(getattr(one, f"moved_{kind}s")(None)) for one in found]
        is_first = [min(rows, key=lambda row: row.pvalue)[kind] == truth for rows in moved]
        others = [
            any(row[kind] != truth and row.adjusted_pvalue <= 0.05 for row in rows)
            for rows in moved
        ]
        yield {
            "Series": name,
            "Named first": f"{100 * sum(is_first) / runs:.1f}",
            "Another is significant": f"{100 * sum(others) / runs:.1f}",
        }


def by_changeforest(x: Any) -> bool:
    from changeforest import Control, changeforest

    control = Control(minimal_relative_segment_length=15 / len(x), random_forest_n_jobs=1)
    return bool(changeforest(x, "random_forest", "bs", control).split_points())


def by_ruptures(x: Any) -> bool:
    """Its Gaussian cost, which sees a covariance, with Schwarz's penalty."""
    import ruptures

    dim = x.shape[1]
    penalty = (dim * (dim + 3) / 2 + 1) * np.log(len(x))
    search = ruptures.Binseg(model="normal", min_size=15, jump=10)
    return len(search.fit(x).predict(pen=penalty)) > 1


@study
def change_peers() -> Iterable[Row]:
    runs = 50
    designs = {
        "false alarms: nothing moves": regimes((1000, 0.4)),
        "false alarms: the means jump by 2": MEANS_JUMP,
        "false alarms: the volatility triples": VOLATILITY_TRIPLES,
        "false alarms: GARCH": garch(1000),
        **{f"power: {name}": POWER_DESIGNS[name][0] for name in list(POWER_DESIGNS)[:4]},
    }
    tests: dict[str, Callable[[Any], bool]] = {
        "copulens": lambda x: len(cl.change_points(x).table) > 0,
        "changeforest": by_changeforest,
        "ruptures": by_ruptures,
    }
    for name, sampler in designs.items():
        rng = np.random.default_rng(seed("peers", name))
        tables = [sampler(rng)[0] for _ in range(runs)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rates = {peer: np.mean([test(x) for x in tables]) for peer, test in tests.items()}
        yield {"Design": name, **{peer: f"{100 * rate:.0f}" for peer, rate in rates.items()}}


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
