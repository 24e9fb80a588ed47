"""Does a family of copulas fit?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from .. import _core
from .._estimators.empirical import pseudo_observations
from .._input import read_numbers
from .._input.one_sample import read_one_sample
from .._plots.ranks import plot_ranks
from .._results import HypothesisResult, Summary
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Label, NanPolicy, Seed
from ..families._symmetric import Family, FamilyLike, copula_of, free_kind_of, title_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GoodnessOfFitResult(HypothesisResult):
    """The result of `goodness_of_fit_test`."""

    copula: Family
    """The member of the family that fits best."""
    variables: list[Label]
    """The two columns, by name or else by position."""
    block_length: int | None
    """The block length that was used, if any."""
    _x: Floats
    _limit: str | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the ranks beside those of one sample from the fit, with the same size and ties."""
        u = pseudo_observations(self._x)
        order = self.copula.sample(self.n, rng=0).argsort(axis=0).argsort(axis=0)
        drawn = np.take_along_axis(np.sort(u, axis=0), order, axis=0)
        panels = [
            (f"observed: p = {self.pvalue:.3g}", u),
            (f"fitted {title_of(self.copula)}", drawn),
        ]
        return plot_ranks(ax, panels, self.variables)

    def _summary(self) -> Summary:
        has_parameter = not title_of(self.copula).startswith("Independence")
        facts = {
            "variables": self.variables,
            "parameter": self.copula.parameter if has_parameter else None,
            "df": getattr(getattr(self.copula, "base", self.copula), "df", None),
            "tau of the fit": self.copula.tau,
            "block length": self.block_length,
        }
        notes = [f"The fit stopped at a limit: {self._limit}."] * bool(
            self._limit and has_parameter
        )
        title = f"Goodness of fit of the {title_of(self.copula)} copula (Cramér-von Mises)"
        return self._describe(title, facts, None, notes)


def goodness_of_fit_test(
    x: Data,
    family: FamilyLike,
    *,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> GoodnessOfFitResult:
    """Test that the copula of two variables belongs to a family.

    The statistic is the Cramér-von Mises distance between the empirical copula and the
    pseudo-likelihood fit. Each replicate of the parametric bootstrap is drawn from that fit, given
    the sample's ties, and fitted anew. With `units` or `block_length`, a multiplier bootstrap
    takes its place.

    Args:
        x: Rows of two variables, on any scale.
        family: A name, class or instance from `copulens.families`, such as `select_copula(x).best`.
            The parameter of an instance is fitted anew, and its rotation is kept. Student's `df`
            is estimated unless an instance gives it.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        n_resamples: The number of replicates.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        rng: A seed or a NumPy `Generator`. None takes a fixed stream.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `statistic`, its `pvalue`, and the fitted `copula`.

    Raises:
        ValueError: Unless `x` has two columns that vary and at least 4 rows, or if the family is
            unknown.

    References:
        Genest, Rémillard and Beaudoin (2009), Insurance: Mathematics and Economics 44, 199-213.
        Kojadinovic (2017), Computational Statistics and Data Analysis 112, 24-41.

    Examples:
        >>> from copulens.families import Clayton
        >>> goodness_of_fit_test(Clayton(2.0).sample(300, rng=0), "gumbel", rng=0).pvalue
        0.001
    """
    sample = read_one_sample(read_numbers(x), nan_policy, units, block_length)
    numbers = sample.x
    options = _core.goodness_of_fit.Options(
        block_length=block_length, n_resamples=n_resamples, seed=seed_of(rng)
    )
    call = context(workers, progress, numbers.names)
    found = _core.goodness_of_fit.test(
        call, numbers.values, free_kind_of(family), sample.units, options
    )
    return GoodnessOfFitResult(
        copula=copula_of(found.copula),
        variables=numbers.names,
        block_length=found.block_length,
        _x=numbers.values.copy(),
        _limit=found.limit,
        **reported(found.outcome),
    )
