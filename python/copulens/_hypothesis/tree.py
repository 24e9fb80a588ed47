"""Do covariates change Kendall's tau?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._estimators.tree import TauTree
from .._input import (
    complete_rows,
    covariate_for_core,
    read_columns,
    read_numbers,
    storable,
)
from .._input.row_design import read_row_design
from .._results import HypothesisResult, Summary, Table
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, NanPolicy, Seed
from .equal_tau import EqualTauResult, TauMethod, TauStatistic, equal_tau_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TreeTestResult(HypothesisResult):
    """The result of `tree_test`. With several splits, all but the p-value is the median split's."""

    statistic_name: str
    """The statistic that compared the leaves."""
    tree: TauTree
    """The tree, with the taus of its training rows."""
    df: int
    """The number of contrasts between the leaves."""
    leaves: EqualTauResult | None
    """The test between the leaves on the held-out rows, or None if the tree has no split."""
    test_rows: NDArray[np.intp]
    """The positions of the held-out rows in the input."""
    split_pvalues: Floats
    """The p-value of each split of the rows."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tree, with the taus of its training rows. `leaves.plot()` draws the others.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes.
        """
        ax = self.tree.plot(ax)
        ax.set_title(f"{ax.get_title()} on the training rows; p = {self.pvalue:.3g}", size="small")
        return ax

    def _table(self) -> Table:
        """The leaves' held-out taus; without a split, one row of figures."""
        return super()._table() if self.leaves is None else self.leaves.table

    def _summary(self) -> Summary:
        facts: dict[str, object] = {"held out": len(self.test_rows), "leaves": self.tree.n_leaves}
        facts["splits"] = len(self.split_pvalues) if len(self.split_pvalues) > 1 else None
        facts["block length"] = self.leaves and self.leaves.block_length
        table = None if self.leaves is None else self.leaves._table("leaf, on held-out rows")
        note = "Margins that move with z can change tau too: see scan_test."
        notes = [] if self.leaves is None else self.leaves._view().notes()
        return self._describe("Tree test of constant Kendall's taus", facts, table, [*notes, note])

    def _limit_distribution(self) -> Any:
        return None if self.leaves is None else self.leaves._limit_distribution()


def tree_test(
    x: Data,
    z: Data,
    *,
    train_fraction: float = 0.5,
    n_splits: int = 1,
    statistic: TauStatistic | None = None,
    method: TauMethod | None = None,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    min_size: float | None = None,
    min_difference: float = 0.0,
    max_leaves: int | None = 4,
    max_depth: int | None = None,
    criterion: Literal["standardized", "difference"] = "standardized",
    size_penalty: float = 0.0,
    gamma: float = 1.0,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> TreeTestResult:
    """Test that no covariate changes Kendall's tau: grow a tree on some rows, test on the rest.

    This is the method of Derumigny, Fermanian and Min (2022). `scan_test` answers the same question
    on all rows, with more power, and does not react to margins that move with `z` as this test
    does. A split that leaves under 20 held-out rows or a constant column on a side is undone, and
    a tree without a split gives p = 1 and a warning.

    Args:
        x: Rows by variables.
        z: One or several covariates: numbers, dates, ordered levels or categories.
        train_fraction: The share of the rows on which the tree grows.
        n_splits: How many random splits of the rows to test. With several, the p-value is twice
            their median, which depends less on the seed.
        statistic: As in `equal_tau_test`, between the leaves.
        method: As in `equal_tau_test`.
        units: One label per row. Rows of one unit may be dependent, and stay on one side of the
            split.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
            The two sides of the split then take alternate segments of time.
        weights: One sampling weight per row, for the test between the leaves. The tree grows
            without them.
        min_size: The fewest training rows in a leaf, or their share. By default 10% of them, and
            at least 30 rows.
        min_difference: The least difference in tau for which the tree splits.
        max_leaves: The most leaves, or None for no limit.
        max_depth: The most splits above a leaf, or None for no limit.
        criterion: How a split is scored, as in `grow_tree`.
        size_penalty: The weight of the smaller side's share of the rows in the score of a split.
        gamma: The power to which that score raises the contrast between the sides.
        n_resamples: The number of replicates. The asymptotic method draws none.
        nan_policy: "raise" refuses missing values, and "omit" leaves out their rows.
        rng: The seed or generator that splits the rows and draws the replicates; by default a
            fixed stream.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call.

    Returns:
        The p-value, the tree, and the test between its leaves on the held-out rows.

    Raises:
        ValueError: If under 2 columns vary, there are too few rows or units, or an option does not
            fit the statistic or the data.
        TypeError: If an argument is of the wrong kind.

    References:
        Derumigny, Fermanian and Min (2022), Testing for equality between conditional copulas
        given discretized conditioning events, Canadian Journal of Statistics.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> x, z = rng.normal(size=(1000, 2)), rng.uniform(size=(1000, 3))
        >>> x[:, 1] += 2 * x[:, 0] * (z[:, 2] > 0.5)
        >>> result = tree_test(x, z, rng=1)
        >>> result.pvalue <= 0.001, result.tree.root.variable
        (True, 2)
    """
    numbers, columns = read_numbers(x), read_columns(z, "z")
    design = read_row_design(weights, units, block_length)
    rows = complete_rows(nan_policy, numbers, *columns, *design)
    scale, codes = design.for_core(rows)
    options = _core.tree_test.Options(
        train_fraction=train_fraction,
        n_splits=n_splits,
        variables=[storable(name) for name in numbers.names],
        limits=_core.tree.Limits(
            min_size=min_size,
            min_difference=min_difference,
            max_leaves=max_leaves,
            max_depth=max_depth,
        ),
        scoring=_core.tree.Scoring(criterion=criterion, size_penalty=size_penalty, gamma=gamma),
    )
    found = _core.tree_test.test(
        context(workers, progress, numbers.names),
        numbers.values[rows],
        [covariate_for_core(column.take(rows)) for column in columns],
        codes,
        scale,
        options,
        _core.equal_tau.Options(
            statistic=statistic,
            method=method,
            block_length=block_length,
            n_resamples=n_resamples,
            seed=seed_of(rng),
        ),
    )
    tree, leaves = TauTree(found.tree, columns), None
    if found.leaves is not None:
        leaves = equal_tau_result(found.leaves, [*tree.rules()], numbers.pairs_among(found.columns))
    return TreeTestResult(
        statistic_name=(statistic or "wald") if leaves is None else leaves.statistic_name,
        tree=tree,
        leaves=leaves,
        df=0 if leaves is None else leaves.df,
        test_rows=np.arange(len(numbers))[rows][found.test_rows],
        split_pvalues=found.split_pvalues,
        **reported(found.outcome),
    )
