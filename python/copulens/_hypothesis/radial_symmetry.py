"""Are the lower and upper tails mirror images of each other?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .. import _core
from .._estimators.empirical import pseudo_observations
from .._input import read_numbers
from .._input.one_sample import read_one_sample
from .._plots.ranks import plot_ranks
from .._results import HypothesisResult, Summary
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Label, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RadialSymmetryResult(HypothesisResult):
    """The result of `radial_symmetry_test`."""

    variables: list[Label]
    """The columns, by name or else by position."""
    block_length: int | None
    """The block length that was used, if any."""
    _x: Floats

    def plot(self, ax: Axes | None = None, variables: tuple[Label, Label] | None = None) -> Axes:
        """Draw the ranks beside their reflection, which looks the same under radial symmetry.

        Args:
            ax: The matplotlib axes to draw on; by default those of a new figure.
            variables: The two variables to draw; by default the first two.

        Returns:
            The axes.

        Raises:
            ValueError: If `variables` is not two of the variables.
        """
        u = pseudo_observations(self._x)
        panels = [(f"observed: p = {self.pvalue:.3g}", u), ("reflected", 1 - u)]
        return plot_ranks(ax, panels, self.variables, variables)

    def _summary(self) -> Summary:
        title = "Test of radial symmetry (Cramér-von Mises)"
        return self._describe(
            title, {"variables": self.variables, "block length": self.block_length}
        )


def radial_symmetry_test(
    x: Data,
    *,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> RadialSymmetryResult:
    """Test that the copula is radially symmetric: U and 1 - U have one distribution.

    Gaussian, Student, Frank and Plackett copulas are. Clayton, Gumbel and Joe copulas are not,
    since one of their tails is more dependent than the other. The statistic is the Cramér-von Mises
    distance between the empirical copulas of U and of 1 - U. A replicate reflects each row with
    chance one half, and ranks again. Dependent rows are reflected in whole units or blocks.

    Rounding alone can look like asymmetry. So where a column is discrete, the values behind its
    ties are drawn several times from a fitted symmetric copula, and the statistic is averaged.

    Args:
        x: Rows of two or more variables. The work grows as n log n for two, and else as n squared.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        n_resamples: The number of replicates.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        rng: A seed or a NumPy `Generator`. None takes a fixed stream.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `statistic` and its `pvalue`. `tail_dependence` shows which tail is the heavier.

    Raises:
        ValueError: Unless `x` has at least two columns, all of which vary, and at least 4 rows.

    References:
        Genest and Nešlehová (2014), Statistical Papers 55, 1107-1119.
        Beare and Seo (2020), Econometric Theory 36, 1025-1063.

    Examples:
        >>> from copulens.families import Clayton
        >>> radial_symmetry_test(Clayton(2.0).sample(500, dim=3, rng=0), rng=0).pvalue
        0.001
    """
    sample = read_one_sample(read_numbers(x), nan_policy, units, block_length)
    numbers = sample.x
    options = _core.radial_symmetry.Options(
        block_length=block_length, n_resamples=n_resamples, seed=seed_of(rng)
    )
    call = context(workers, progress, numbers.names)
    outcome, length = _core.radial_symmetry.test(call, numbers.values, sample.units, options)
    kept = numbers.values.copy()
    return RadialSymmetryResult(
        variables=numbers.names, block_length=length, _x=kept, **reported(outcome)
    )
