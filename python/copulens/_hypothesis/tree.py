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
    read_units,
    storable,
)
from .._results import HypothesisResult, Summary
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, NanPolicy, Seed
from .equal_tau import EqualTauResult, equal_tau_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TreeTestResult(HypothesisResult):
    """The result of `tree_test`. With several splits, all but the p-value is the median split's."""

    statistic_name: str
    """One of "wald", "max" or "sum_squares", as given."""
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
        """Draw the tree, with the taus of its training rows. `leaves.plot()` draws the others."""
        ax = self.tree.plot(ax)
        ax.set_title(f"{ax.get_title()} on the training rows; p = {self.pvalue:.3g}", size="small")
        return ax

    def to_frame(self) -> Any:
        """The leaves' held-out taus as a pandas DataFrame; without a split, one row of figures."""
        return super().to_frame() if self.leaves is None else self.leaves.to_frame()

    def _summary(self) -> Summary:
        facts: dict[str, object] = {"held out": len(self.test_rows), "leaves": self.tree.n_leaves}
        facts["splits"] = len(self.split_pvalues) if len(self.split_pvalues) > 1 else None
        facts["block length"] = self.leaves and self.leaves.block_length
        table = None if self.leaves is None else self.leaves._table("leaf, on held-out rows")
        note = "Margins that move with z can change tau too: see simplifying_test."
        return self._describe("Tree test of constant Kendall's taus", facts, table, [note])

    def _limit_law(self) -> Any:
        return None if self.leaves is None else self.leaves._limit_law()


def tree_test(
    x: Data,
    z: Data,
    *,
    train_fraction: float = 0.5,
    n_splits: int = 1,
    statistic: Literal["wald", "max", "sum_squares"] = "wald",
    method: Literal["asymptotic", "efron", "multiplier"] | None = None,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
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

    A split that leaves under 20 held-out rows or a constant column on a side is undone, and a
    tree without a split gives p = 1 and a warning. The test also reacts to margins that move with
    `z`, so it is not a test of the simplifying assumption. Other options are those of `grow_tree`.

    Args:
        train_fraction: The share of the rows on which the tree grows.
        n_splits: How many random splits to test. With several, p is twice their median, which
            depends less on the seed.
        statistic, method: As in `equal_tau_test`, between the leaves.
        units, block_length: As in `equal_tau_test`. A unit or a stretch of time stays on one
            side of the split.
        min_size: By default 10% of the training rows, and at least 30 rows.

    >>> rng = np.random.default_rng(0)
    >>> x, z = rng.normal(size=(1000, 2)), rng.uniform(size=(1000, 3))
    >>> x[:, 1] += 2 * x[:, 0] * (z[:, 2] > 0.5)
    >>> result = tree_test(x, z, rng=1)
    >>> result.pvalue < 0.001, result.tree.root.variable
    (True, 2)
    """
    numbers, columns = read_numbers(x), read_columns(z, "z")
    labels = read_units(units, block_length)
    rows = complete_rows(nan_policy, numbers, *columns, labels)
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
        None if labels is None else labels.take(rows).factorize()[0],
        options,
        _core.equal_tau.Options(
            statistic=statistic,
            method=method,
            block_length=block_length,
            n_resamples=n_resamples,
            seed=seed_of(rng),
        ),
    )
    tree, leaves = TauTree(found.tree), None
    if found.leaves is not None:
        leaves = equal_tau_result(found.leaves, statistic, [*tree.rules()], numbers.pairs)
    return TreeTestResult(
        statistic_name=statistic,
        tree=tree,
        leaves=leaves,
        df=0 if leaves is None else leaves.df,
        test_rows=np.arange(len(numbers))[rows][found.test_rows],
        split_pvalues=found.split_pvalues,
        **reported(found.outcome),
    )
