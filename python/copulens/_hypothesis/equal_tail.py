"""Does tail dependence differ between groups?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from .. import _core
from .._estimators.tails import TailData, read_tail_data
from .._results import HypothesisResult, Summary, Table
from .._results.table import show
from .._runtime.call import context, reported, seed_of
from .._types import Data, Label, PairwisePolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EqualTailResult(HypothesisResult):
    """The result of `equal_tail_test`."""

    tail: str
    """Which tails were compared: "both", "lower" or "upper"."""
    q: float
    """The probability of a tail."""
    beyond_tau: bool
    """Whether the excess over the Gaussian copula was compared, and not the estimate itself."""
    table: Table
    """The estimates in each group, with the columns of `TailDependence.table`."""
    over_pairs: Table
    """Their means over the pairs, as in `TailDependence.over_pairs`."""
    comparisons: Table
    """Where the groups differ: one row per `pair` and `tail`.

    A row has its term of the `statistic`, its own `pvalue`, and an `adjusted_pvalue` that allows
    for all rows. A pair that lacks an estimate in some group is left out.
    """
    variables: list[Label]
    """The columns, by name or else by position."""
    groups: list[Label]
    """The labels of the groups."""
    sizes: list[int]
    """The number of rows in each group."""
    block_length: int | None
    """The block length that was used, if any."""
    _data: TailData

    def plot(self, ax: Axes | None = None, pair: tuple[Label, Label] | None = None) -> Axes:
        """Draw each group's tail dependence over q, beside the Gaussian copula's.

        Args:
            ax: The matplotlib axes to draw on; by default those of a new figure.
            pair: The two variables to draw; by default those that differ most.

        Returns:
            The axes.

        Raises:
            ValueError: If `pair` is not two of the variables.
        """
        if pair is None and len(set(self.variables)) == len(self.variables):
            pair = self._largest().pair
        return self._data.plot(ax, pair, [self.q], self.sizes, self.block_length)

    def _largest(self) -> Any:
        return self.comparisons[int(self.comparisons["statistic"].argmax())]

    def _summary(self) -> Summary:
        which = "" if self.tail == "both" else f"{self.tail} "
        title = f"Test of equal {which}tail dependence" + ", beyond tau" * self.beyond_tau
        facts = {"variables": self.variables, "q": self.q, "block length": self.block_length}
        largest = self._largest()
        note = (
            f"The groups differ most in the {largest.tail} tail of {show(largest.pair)} "
            f"(adjusted p-value {show(largest.adjusted_pvalue)})."
        )
        notes = [note] * (len(self.comparisons) > 1 and self.pvalue <= 0.05)
        return self._describe(
            title, facts, self._data.shown(self.table, self.over_pairs), self._data.notes() + notes
        )


def equal_tail_test(
    x: Data,
    groups: Data = None,
    *,
    tail: Literal["both", "lower", "upper"] = "both",
    q: float = 0.1,
    beyond_tau: bool = False,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    n_resamples: int = 999,
    nan_policy: PairwisePolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> EqualTailResult:
    """Test that each pair of variables has the same tail dependence in all groups.

    The statistic sums, over pairs and tails, the groups' squared differences from their common
    value, each over its variance. The replicates give the rows random weights, and allow for the
    ranks. The call warns where fewer than ten rows lie in a joint tail.

    Args:
        x: Rows by variables, or without `groups` a list or dict of such samples.
        groups: One label per row, or a boolean matrix of rows by groups, which may overlap.
        tail: Compare "both" tails, or only the "lower" or the "upper".
        q: The probability of a tail, over 0 and at most 0.5.
        beyond_tau: If False, ask whether joint extremes are equally frequent; stronger dependence
            alone then counts as a difference. If True, compare each group's excess over the
            Gaussian copula with its own tau, which asks whether the shape differs.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        weights: One sampling weight per row, not negative.
        n_resamples: The number of replicates.
        nan_policy: "raise" refuses missing values, "omit" drops their rows, and with "pairwise"
            each pair of variables uses the rows that it has.
        rng: A seed or a NumPy `Generator`. None takes a fixed stream.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `pvalue`, a `table` of the groups' estimates, and `comparisons` by pair and tail.

    Raises:
        ValueError: If `q` is out of range, there are under two groups, or a group has under 4
            rows, one unit only, or under two columns that vary.

    References:
        Bücher and Dette (2013), Bernoulli 19, 1655-1687.

    Examples:
        >>> from copulens.families import Clayton, Gaussian
        >>> before = Gaussian.from_tau(0.5).sample(2000, rng=0)
        >>> after = Clayton.from_tau(0.5).sample(2000, rng=1)
        >>> equal_tail_test({"before": before, "after": after}, beyond_tau=True, rng=0).pvalue
        0.001
    """
    data = read_tail_data(x, groups, nan_policy, units, block_length, weights)
    assert data.grouping is not None
    found = _core.tails.test(
        context(workers, progress, data.variables, data.groups),
        data.values,
        data.grouping,
        data.units,
        data.weights,
        _core.tails.Question(tail=tail, q=q, beyond_tau=beyond_tau),
        _core.tails.Options(
            block_length=block_length,
            pairwise=nan_policy == "pairwise",
            n_resamples=n_resamples,
            seed=seed_of(rng),
        ),
    )
    rows, names = found.comparisons, data.variables
    comparisons: dict[str, list[Any]] = {
        "pair": [(names[row.pair[0]], names[row.pair[1]]) for row in rows],
        "tail": [row.tail for row in rows],
        "statistic": [row.statistic for row in rows],
        "pvalue": [row.pvalue for row in rows],
        "adjusted_pvalue": [row.adjusted_pvalue for row in rows],
    }
    return EqualTailResult(
        tail=tail,
        q=float(q),
        beyond_tau=bool(beyond_tau),
        table=data.table(found.estimates.rows),
        over_pairs=data.over_pairs(found.estimates),
        comparisons=Table(comparisons),
        variables=names,
        groups=data.groups,
        sizes=found.estimates.sizes,
        block_length=found.estimates.block_length,
        _data=data,
        **reported(found.outcome),
    )
