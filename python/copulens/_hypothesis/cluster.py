"""Which groups share a copula?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .. import _core
from .._input import Grouped
from .._input.samples import read_samples
from .._plots.ranks import plot_ranks
from .._results import Result, Summary, Table
from .._runtime.call import context, seed_of, warn_unreliable
from .._types import Data, Floats, Label, NanPolicy, Seed
from .equal_copula import CopulaMethod, CopulaStatistic, ranked

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CopulaClusters(Result):
    """The result of `cluster_copulas`."""

    clusters: list[list[Label]]
    """The labels of the groups in each cluster, in the order of `groups`."""
    groups: list[Label]
    """The labels of the groups."""
    distances: Floats
    """Groups by groups: the two-sample statistics that decide which group is closest."""
    steps: Table
    """The tests in order: the `cluster` so far, the `candidate`, its `pvalue`, if it `joined`."""
    level: float
    """The level of each test."""
    n: int
    """The number of rows used."""
    warnings: list[str]
    """The warnings that the call gave about the p-values."""
    _data: Grouped

    def plot(self, ax: Axes | None = None, variables: tuple[Label, Label] | None = None) -> Axes:
        """Draw the ranks of two variables in one panel per group, coloured by cluster.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            variables: The two columns to show; by default the first two.

        Returns:
            The axes, whose `child_axes` are the panels.

        Raises:
            ValueError: If `variables` is not two of the columns.
        """
        rows = dict(zip(self.groups, self._data.members(), strict=True))
        numbers, groups = self._membership()
        panels = [
            (f"cluster {number}: {group}", self._data.x.values[rows[group]])
            for number, group in zip(numbers, groups, strict=True)
        ]
        return plot_ranks(ax, panels, self._data.x.names, variables, numbers)

    def _table(self) -> Table:
        """Each `group` and its `cluster`, a position in `clusters`."""
        numbers, groups = self._membership()
        return Table({"group": groups, "cluster": numbers})

    def _membership(self) -> tuple[list[int], list[Label]]:
        numbers = [number for number, cluster in enumerate(self.clusters) for _ in cluster]
        return numbers, [group for cluster in self.clusters for group in cluster]

    def _summary(self) -> Summary:
        table = Table({"cluster": range(len(self.clusters)), "groups": self.clusters})
        return Summary("Clusters of groups with one copula", {"level": self.level}, table)


def cluster_copulas(
    x: Data,
    groups: Data = None,
    *,
    level: float = 0.05,
    statistic: CopulaStatistic = "smooth",
    method: CopulaMethod | None = None,
    paired: bool = False,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    max_degree: int = 4,
    penalty: float | Literal["auto"] = 1.0,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> CopulaClusters:
    """Sort the groups into clusters within which equal copulas are not rejected.

    The closest two groups start a cluster. The group closest to it joins unless
    `equal_copula_test` of all its members rejects at `level`, and else starts the next. If even the
    closest two are rejected, every group is alone. Groups that share a cluster may still differ by
    less than the test can see.

    Args:
        x: Rows by variables, or without `groups` a list or dict of such samples.
        groups: One label per row, or a boolean matrix of rows by groups that do not overlap.
        level: The level of each test.
        statistic: "smooth", "cvm" (Cramér-von Mises) or "ks" (Kolmogorov-Smirnov), as in
            `equal_copula_test`.
        method: As in `equal_copula_test`; "permutation" by default.
        paired: Whether the i-th rows of the groups form one unit, as in `equal_copula_test`.
        units: One label per row. Rows of one unit may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
            Only permutation allows for weights.
        max_degree: For "smooth": the largest total degree of a coefficient, at least 2.
        penalty: For "smooth": the factor on log n that each coefficient costs, or "auto".
        n_resamples: The number of replicates of each test. The asymptotic method draws none.
        nan_policy: "raise" refuses missing values, and "omit" leaves out their rows.
        rng: The seed or generator of the replicates; by default a fixed stream.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call.

    Returns:
        The clusters, the distances between the groups, and the tests that were run.

    Raises:
        ValueError: As `equal_copula_test` does, or if `level` is outside (0, 1) or too small for
            `n_resamples`.
        TypeError: If an argument is of the wrong kind.

    References:
        Ngounou Bakam and Pommeret (2024), Smooth test for equality of copulas, Electronic Journal
        of Statistics 18.

    Examples:
        >>> import numpy as np
        >>> from copulens.families import Frank
        >>> taus = {"a": 0.1, "b": 0.6, "c": 0.1, "d": 0.6}
        >>> rng = np.random.default_rng(0)
        >>> samples = {name: Frank.from_tau(tau).sample(200, rng=rng) for name, tau in taus.items()}
        >>> cluster_copulas(samples, rng=rng).clusters
        [['a', 'c'], ['b', 'd']]
    """
    samples = read_samples(x, groups, nan_policy, units, block_length, weights, paired=paired)
    data = samples.data
    # Seeded results of released programs rely on the second hash.
    seed = seed_of(seed_of(rng))
    options = _core.equal_copula.Options(
        statistic=statistic,
        method=method,
        paired=samples.paired,
        max_degree=max_degree,
        penalty=penalty,
        block_length=block_length,
        n_resamples=n_resamples,
        seed=seed,
    )
    call = context(workers, progress, data.x.names, data.labels)
    found = _core.equal_copula.cluster(call, samples.for_core(), level, options)
    labels = data.labels
    members, candidates, pvalues, joined = zip(*found.steps, strict=True)
    steps = {
        "cluster": [[labels[group] for group in cluster] for cluster in members],
        "candidate": [labels[group] for group in candidates],
    }
    return CopulaClusters(
        clusters=[[labels[group] for group in cluster] for cluster in found.clusters],
        groups=labels,
        steps=Table({**steps, "pvalue": pvalues, "joined": joined}),
        level=float(level),
        n=sum(samples.sizes()),
        _data=ranked(data, workers),
        distances=found.distances,
        warnings=warn_unreliable(found.warnings),
    )
