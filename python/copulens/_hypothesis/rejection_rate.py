"""Studies of a test's level and power."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import ensure_result_fits, proportion_interval
from .._errors import ReliabilityWarning, held_warnings, warn
from .._input import positive_count, probability
from .._results import Result, Summary
from .._results.intervals import Interval
from .._runtime.call import fresh_seed
from .._runtime.executors import spread
from .._types import Floats, Mask, Seed

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Enough tasks to balance many workers, and few enough that sending them costs little.
_TASKS = 200


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RejectionRate(Result):
    """The result of `rejection_rate`."""

    rate: float
    """The share of the runs with a p-value of at most `level`."""
    level: float
    """The level of the test."""
    pvalues: Floats
    """The p-value of each run."""
    warned: Mask
    """Whether each run warned that its p-value may be wrong."""

    @property
    def n_runs(self) -> int:
        """The number of runs."""
        return len(self.pvalues)

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The exact (Clopper-Pearson) interval for the rate.

        Args:
            confidence_level: The least chance that the interval covers the true rate.

        Returns:
            Its `low` and `high` ends.
        """

        level = probability(confidence_level, "confidence_level")
        return Interval(*proportion_interval(round(self.rate * self.n_runs), self.n_runs, level))

    def _summary(self) -> Summary:
        facts = {"rate": self.rate, "95% interval": self.confidence_interval()}
        counts = {"runs": self.n_runs, "runs that warned": int(self.warned.sum()) or None}
        return Summary(f"Rejection rate at level {self.level:g}", {**facts, **counts})


def _run(
    test: Callable[..., Any], sampler: Callable[..., Any], seed: int, runs: range
) -> list[tuple[float, bool]]:
    """The p-value of each run, and whether it warned."""
    found = []
    for run in runs:
        streams = np.random.SeedSequence(seed, spawn_key=(run,)).spawn(2)
        arguments = sampler(np.random.default_rng(streams[0]))
        if not isinstance(arguments, tuple | list):
            raise TypeError("sampler must return a tuple of the test's arguments, such as (x,)")
        with held_warnings() as held:
            result = test(*arguments, rng=np.random.default_rng(streams[1]))
        pvalue: Any = getattr(result, "pvalue", result)
        if isinstance(pvalue, bool) or not (isinstance(pvalue, Real) and 0 <= float(pvalue) <= 1):
            raise ValueError(
                f"test must give a p-value in [0, 1], but gave {pvalue!r} in run {run}"
            )
        found.append((float(pvalue), bool(held or getattr(result, "warnings", ()))))
    return found


def rejection_rate(
    test: Callable[..., Any],
    sampler: Callable[[np.random.Generator], tuple[Any, ...]],
    *,
    n_runs: int = 1000,
    level: float = 0.05,
    executor: Executor | None = None,
    rng: Seed = None,
    progress: bool | None = None,
) -> RejectionRate:
    """How often a test rejects on simulated data: its level under the null, and else its power.

    Run i calls `test(*sampler(a), rng=b)`, with generators made from `rng` and i alone, so the
    result is the same wherever the runs take place. The runs' reliability warnings become one.

    Args:
        test: Returns a result with a `pvalue`, or the p-value. Fix options with `partial`.
        sampler: Takes a NumPy `Generator`, and returns a tuple of the test's arguments.
        n_runs: The number of simulated data sets.
        level: A run rejects if its p-value is at most this.
        executor: A `concurrent.futures.Executor`, such as `client.get_executor()` of Dask. With
            one process per core, give the test `workers=1`.
        rng: A seed or a NumPy `Generator`.
        progress: Whether to show a progress bar; by default only for a long, interactive call.

    Returns:
        A `RejectionRate`, with the `rate`, its `confidence_interval()` and all the `pvalues`.

    Raises:
        TypeError: If `test` or `sampler` is not a function, or `sampler` returns no tuple.
        ValueError: If `test` gives no p-value between 0 and 1, or an option is out of range.

    References:
        Clopper and Pearson (1934), The use of confidence or fiducial limits illustrated in the
        case of the binomial, Biometrika 26, 404-413.

    Examples:
        >>> from copulens import kendall_test
        >>> study = rejection_rate(kendall_test, lambda rng: tuple(rng.random((2, 50))), rng=0)
        >>> 0.03 < study.rate < 0.07
        True
    """
    for name, function in {"test": test, "sampler": sampler}.items():
        if not callable(function):
            raise TypeError(f"{name} must be a function, but is {type(function).__name__}")
    n_runs, level = positive_count(n_runs, "n_runs"), probability(level, "level")
    ensure_result_fits(100.0 * n_runs)
    seed, size = fresh_seed(rng), -(-n_runs // _TASKS)
    tasks = [(test, sampler, seed, range(n_runs)[at : at + size]) for at in range(0, n_runs, size)]
    ended = dict(spread(executor, _run, tasks, progress))
    pvalues, warned = np.array([run for position in sorted(ended) for run in ended[position]]).T
    if warned.any():
        message = f"{warned.sum():.0f} of {n_runs} runs warned that their p-value may be wrong"
        warn(message, ReliabilityWarning)
    rate = float(np.mean(pvalues <= level))
    return RejectionRate(rate=rate, level=level, pvalues=pvalues, warned=warned > 0)
