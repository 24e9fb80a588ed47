"""The dependence that is left once the covariates' effect on the margins is removed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .. import _core
from .._input import probability
from .._input.predictors import BlockLength, read_paired
from .._results import HypothesisResult, Summary
from .._results.intervals import Interval
from .._runtime.call import context, reported
from .._types import Data, Label, PairwisePolicy


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PartialTauResult(HypothesisResult):
    """The result of `partial_tau`. Its statistic is Student's t, and its p-value is two-sided."""

    tau: float
    """The tau-b of `x` given `z`, averaged over the rows, and over the pairs of variables."""
    standard_error: float
    """The standard error of `tau`."""
    df: float
    """The degrees of freedom of the statistic."""
    variables: list[Label]
    """The columns of `x`, by name or else by position."""
    covariates: list[Label]
    """The columns of `z`, by name or else by position."""
    neighbors: int
    """How many nearest rows each row was paired with."""
    block_length: int | None
    """The block length that was used, if any."""

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """An interval for `tau`: Student's interval for its artanh, mapped back.

        Args:
            confidence_level: Between 0 and 1.

        Returns:
            The ends `low` and `high`.
        """
        level = probability(confidence_level, "confidence_level")
        return Interval(*_core.partial_tau.interval(self.tau, self.standard_error, self.df, level))

    def _summary(self) -> Summary:
        facts = {
            "tau": self.tau,
            "standard error": self.standard_error,
            "95% interval": tuple(self.confidence_interval()),
            "given": self.covariates if len(self.covariates) <= 8 else len(self.covariates),
            "block length": self.block_length,
        }
        return self._describe("Partial Kendall's tau", facts)

    def _limit_distribution(self) -> Any:
        from scipy import stats

        return stats.t(self.df)


def partial_tau(
    x: Data,
    z: Data,
    *,
    cyclic: Data = None,
    neighbors: int | None = None,
    adjust_margins: bool = True,
    units: Data = None,
    block_length: BlockLength = None,
    weights: Data = None,
    nan_policy: PairwisePolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> PartialTauResult:
    """Kendall's tau with the covariates held fixed, and the test that it is 0.

    Two variables that both follow `z` look dependent even if they are independent given `z`. This
    takes a fit of each margin on `z` out, and then compares only rows that are close in `z`. If the
    conditional tau changes with `z` the result is its average, and `tau_regression` says more.

    Args:
        x: Rows by two variables. With more, the result is the mean tau of their pairs.
        z: One covariate, or rows by covariates: numbers, dates, text or categories.
        cyclic: The lengths of the cycles of covariates that repeat, by name, as in
            `{"month": 12, "wind": 360}`. For dates it is a number of days, or a timedelta.
        neighbors: How many nearest rows each row is paired with. By default 20, or a quarter of the
            rows if that is less, and up to 250 where every row has so many with equal
            covariates.
        adjust_margins: Whether to take a fit of each margin's location and scale on `z` out first.
            Without it only the closeness of the rows removes their effect.
        units: One label per row, for rows that belong together, such as the visits of one patient.
        block_length: For rows in time order: how many consecutive rows may be dependent, or "auto".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
        nan_policy: "raise"; "omit" to leave out the rows with a missing value; or "pairwise", with
            which each pair of variables uses the rows that it has, if their covariates are known.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call in a terminal.

    Returns:
        The `tau`, its `standard_error`, the `pvalue`, and the method `confidence_interval`.

    Raises:
        ValueError: If there are under 20 rows or too few for the covariates, under 2 variables
            vary, one is repeated in `z`, `z` is not finite, or the dependence is perfect.
        TypeError: If `x` is not numeric or ordered, or `z` holds ambiguous text.

    References:
        Gijbels, Omelka and Veraverbeke (2015) define the partial and the average conditional tau.
        The two are equal if the copula does not change with `z`.

    Examples:
        Both variables follow the square of `z`, and have nothing else in common.

        >>> import numpy as np
        >>> rng = np.random.default_rng(0)
        >>> z = rng.normal(size=(2000, 1))
        >>> found = partial_tau(z**2 + rng.normal(size=(2000, 2)), z)
        >>> abs(found.tau) < 0.05, found.pvalue > 0.01
        (True, True)
    """
    data = read_paired(
        x, z, None, units, block_length, nan_policy, cyclic=cyclic, weights=weights, pairwise=True
    )
    found = _core.partial_tau.test(
        context(workers, progress, data.x.names),
        data.x.values,
        data.pairing(neighbors, adjust_margins, block_length),
    )
    return PartialTauResult(
        tau=found.tau,
        standard_error=found.standard_error,
        df=found.df,
        variables=data.x.names,
        covariates=data.z.labels,
        neighbors=found.neighbors,
        block_length=found.block_length,
        **reported(found.outcome),
    )
