"""Does the whole copula differ between groups?"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import Grouped
from .._input.samples import Samples, read_samples
from .._plots.ranks import plot_ranks
from .._results import HypothesisResult, Summary, Table
from .._runtime.call import context, reported, seed_of, warn_unreliable
from .._types import Adjust, Data, Floats, Label, NanPolicy, Seed
from .copula_terms import term_meaning, term_symbol

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CopulaStatistic = Literal["smooth", "cvm", "ks"]
CopulaMethod = Literal["permutation", "asymptotic", "multiplier", "efron"]

_TITLES = {"smooth": "smooth", "cvm": "Cramér-von Mises", "ks": "Kolmogorov-Smirnov"}
_SUMMARY_TERMS = 3


def ranked(data: Grouped, workers: int | None) -> Grouped:
    """The data as pseudo-observations: all that a result needs, and no view of the user's array."""
    values = _core.empirical.pseudo_observations(context(workers), data.x.values, data.grouping)
    return data.with_values(values)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EqualCopulaResult(HypothesisResult):
    """The result of `equal_copula_test`."""

    statistic_name: str
    """One of "smooth", "cvm" or "ks", as given."""
    paired: bool
    """Whether the i-th rows of the groups were taken as one unit."""
    groups: list[Label]
    """The labels of the groups."""
    sizes: NDArray[np.int64]
    """The rows of each group."""
    n_units: NDArray[np.int64] | None
    """The units of each group, if `units` was given."""
    block_length: int | None
    """The length of the blocks that were permuted, if any."""
    variables: list[Label]
    """The columns, by name or else by position."""
    penalty: float | None
    """The penalty that "smooth" used, after any tuning; None for the other statistics."""
    coefficients: Floats | None
    """For "smooth", groups by terms: the mean products of Legendre polynomials of the ranks."""
    indices: NDArray[np.uint16] | None
    """For "smooth", terms by variables: the degree of each variable's polynomial."""
    terms: Table | None
    """For "smooth", the coefficients that it selected, the largest `share` of the statistic first:
    each `term`, its `meaning`, the groups in which it is `highest` and `lowest`, and their
    `difference`. They describe the statistic, and are not tests of their own."""
    _samples: Samples
    _options: _core.equal_copula.Options

    def pairwise(
        self,
        adjust: Adjust = "holm",
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Table:
        """Run the same test, with the same seed, on every two groups.

        With many groups, small adjusted p-values need a large `n_resamples`.

        Args:
            adjust: "holm", "bonferroni", "fdr" (or "fdr_bh"), "fdr_by" or None, as in
                `EqualTauResult.pairwise`.
            workers: The number of threads; by default one per core.
            progress: Whether to show a progress bar; by default only for a long call.

        Returns:
            One row per comparison: `first`, `second`, `statistic`, `pvalue`, and
            `adjusted_pvalue`.

        Raises:
            ValueError: If `adjust` is unknown.
        """
        call = context(workers, progress, self.variables, self.groups)
        found = _core.equal_copula.differences(
            call, self._samples.for_core(), adjust, self._options
        )
        warn_unreliable(found.warnings)
        return Table(
            {
                "first": [self.groups[first] for first, _ in found.groups],
                "second": [self.groups[second] for _, second in found.groups],
                "statistic": found.statistic,
                "pvalue": found.pvalue,
                "adjusted_pvalue": found.adjusted_pvalue,
            }
        )

    def plot(self, ax: Axes | None = None, variables: tuple[Label, Label] | None = None) -> Axes:
        """Draw the ranks of two variables in one panel per group. Tied rows show as counts.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            variables: The two columns to show; by default the first two.

        Returns:
            The axes, whose `child_axes` are the panels.

        Raises:
            ValueError: If `variables` is not two of the columns.
        """
        data = self._samples.data
        samples = [data.x.values[rows] for rows in data.members()]
        panels = list(zip(self.groups, samples, strict=True))
        return plot_ranks(ax, panels, self.variables, variables)

    def _table(self, most_terms: int | None = None) -> Table:
        """The groups' rows and coefficients; with `most_terms`, only those that differ most."""
        columns: dict[str, Any] = {"group": self.groups, "rows": self.sizes.tolist()}
        if self.n_units is not None:
            columns["units"] = self.n_units.tolist()
        if self.coefficients is not None and self.indices is not None:
            widest = np.argsort(-np.ptp(self.coefficients, axis=0), kind="stable")[:most_terms]
            for term in np.sort(widest):
                name = term_symbol(self.indices[term], self.variables)
                columns[name] = self.coefficients[:, term].tolist()
        return Table(columns)

    def _summary(self) -> Summary:
        facts: dict[str, object] = {"paired": self.paired or None, "penalty": self.penalty}
        facts["block length"] = self.block_length
        notes = ["The table has the coefficients that differ most; Ld is Legendre's polynomial d."]
        notes *= self.coefficients is not None
        notes += [
            f"{row.share:.0%} of the statistic: the {row.meaning} is highest in group "
            f"{row.highest} and lowest in group {row.lowest}."
            for row in islice(self.terms or (), _SUMMARY_TERMS)
            if row.share >= 0.005
        ]
        if self.method == "asymptotic":
            notes.append("This statistic depends on the order of the groups and of the columns.")
        title = f"Test of equal copulas ({_TITLES[self.statistic_name]})"
        return self._describe(title, facts, self._table(_SUMMARY_TERMS), notes)

    def _limit_distribution(self) -> Any:
        from scipy import stats

        return stats.chi2(1)


def equal_copula_test(
    x: Data,
    groups: Data = None,
    *,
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
) -> EqualCopulaResult:
    """Test that all groups have the same copula, whatever their margins.

    The resampled methods give each column one pattern of ties in all groups, so that rounding
    cannot pass for a difference. They average the statistic over many ways to do so, and it does
    not depend on `rng`.

    Args:
        x: Rows by variables, or without `groups` a list or dict of such samples.
        groups: One label per row, or a boolean matrix of rows by groups that do not overlap.
        statistic: "smooth" compares Legendre coefficients, and says which ones differ. "cvm"
            (Cramér-von Mises) and "ks" (Kolmogorov-Smirnov) are the integrated squared and the
            largest difference between the empirical copulas.
        method: "permutation" by default. "smooth" also has the paper's "asymptotic", which often
            misses its level; "cvm" and "ks" also have "multiplier" and "efron".
        paired: Whether the i-th rows of the groups form one unit, such as a patient at each
            visit. `nan_policy="omit"` then leaves out whole units. `weights` and `units` may have
            one entry per pair. With `units`, each must be in every group, and holds its pairs.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent. A
            unit may lie in one group or in several. Only permutation allows for this. A unit that
            dominates a group is weighted down in the test.
        block_length: For rows in time order: the length of the blocks to permute, or "auto".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
            Only permutation allows for weights.
        max_degree: For "smooth": the largest total degree of a coefficient, at least 2.
        penalty: For "smooth": the factor on log n that each selected coefficient costs, or
            "auto" to tune it on random splits of the pooled rows.
        n_resamples: The number of replicates. The asymptotic method draws none.
        nan_policy: "raise" refuses missing values, and "omit" leaves out their rows.
        rng: The seed or generator of the replicates; by default a fixed stream.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call.

    Returns:
        The p-value and, for "smooth", each group's coefficients and the `terms` that differ. Its
        `pairwise()` says which groups differ.

    Raises:
        ValueError: If groups overlap, a group has under 4 rows, no two columns vary in every group,
            paired groups differ in size, or an option does not fit the statistic or the data.
        TypeError: If an argument is of the wrong kind.

    References:
        Ngounou Bakam and Pommeret (2024), Smooth test for equality of copulas, Electronic Journal
        of Statistics 18.

        Rémillard and Scaillet (2009), Testing for equality between two copulas, Journal of
        Multivariate Analysis 100.

    Examples:
        Equal taus, but opposite tails:

        >>> from copulens.families import Clayton, Gumbel
        >>> lower, upper = Clayton(2).sample(500, rng=1), Gumbel(2).sample(500, rng=2)
        >>> result = equal_copula_test({"lower": lower, "upper": upper}, rng=0)
        >>> result.pvalue, result.terms[0].highest
        (0.001, 'upper')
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
    found = _core.equal_copula.test(call, samples.for_core(), options)
    return EqualCopulaResult(
        statistic_name=statistic,
        paired=bool(samples.paired),
        groups=data.labels,
        sizes=np.array(samples.sizes(), np.int64),
        n_units=None if found.units is None else np.array(found.units, np.int64),
        block_length=found.block_length,
        variables=data.x.names,
        terms=_terms(found, data),
        _samples=samples._replace(data=ranked(data, workers)),
        _options=options,
        penalty=found.penalty,
        coefficients=found.coefficients,
        indices=found.indices,
        **reported(found.outcome),
    )


def _terms(found: _core.equal_copula.Test, data: Grouped) -> Table | None:
    indices, selected, names = found.indices, found.selected, data.x.names
    if indices is None:
        return None
    terms, shares, highest, lowest, differences = (
        zip(*selected, strict=True) if selected else [()] * 5
    )
    return Table(
        {
            "term": [term_symbol(indices[term], names) for term in terms],
            "meaning": [term_meaning(indices[term], names) for term in terms],
            "share": shares,
            "highest": [data.labels[group] for group in highest],
            "lowest": [data.labels[group] for group in lowest],
            "difference": differences,
        }
    )
