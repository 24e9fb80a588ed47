"""Does the whole copula differ between groups?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import Grouped, read_grouped
from .._plots.ranks import plot_ranks
from .._results import HypothesisResult, Summary, Table
from .._runtime.call import context, reported, seed_of, warn_unreliable
from .._types import Data, Floats, Label, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CopulaStatistic = Literal["smooth", "cvm", "ks"]
CopulaMethod = Literal["permutation", "asymptotic", "multiplier", "efron"]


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
    variables: list[Label]
    """The columns, by name or else by position."""
    penalty: float | None
    """The penalty that "smooth" used, after any tuning; None for the other statistics."""
    coefficients: Floats | None
    """For "smooth", groups by terms: the mean products of Legendre polynomials of the ranks."""
    indices: NDArray[np.uint16] | None
    """For "smooth", terms by variables: the degree of each variable's polynomial."""
    _data: Grouped
    _options: _core.equal_copula.Options

    def pairwise(self, *, workers: int | None = None, progress: bool | None = None) -> Table:
        """Run the same test, with the same seed, on every two groups.

        Each row has `first`, `second`, `statistic`, `pvalue`, and `adjusted_pvalue` by Holm's
        rule. With many groups, small adjusted p-values need a large `n_resamples`.
        """
        arrays = self._data.x.values, self._data.grouping
        call = context(workers, progress, self.variables, self.groups)
        found = _core.equal_copula.differences(call, *arrays, self._options)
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
        """Draw the ranks of two variables, by default the first two, in one panel a group."""
        samples = [self._data.x.values[rows] for rows in self._data.members()]
        panels = list(zip(self.groups, samples, strict=True))
        return plot_ranks(ax, panels, self.variables, variables)

    def to_frame(self) -> Any:
        """The groups as a pandas DataFrame: their rows, and for "smooth" all their coefficients."""
        return self._table(None).to_frame()

    def _table(self, most_terms: int | None) -> Table:
        """With `most_terms`, only the coefficients that differ most."""
        sizes = [len(rows) for rows in self._data.members()]
        columns: dict[str, Any] = {"group": self.groups, "rows": sizes}
        if self.coefficients is not None and self.indices is not None:
            widest = np.argsort(-np.ptp(self.coefficients, axis=0), kind="stable")[:most_terms]
            for term in np.sort(widest):
                degrees = self.indices[term]
                name = " ".join(f"L{degrees[c]}({self.variables[c]})" for c in degrees.nonzero()[0])
                columns[name] = self.coefficients[:, term].tolist()
        return Table(columns)

    def _summary(self) -> Summary:
        facts: dict[str, object] = {"paired": self.paired or None, "penalty": self.penalty}
        notes = ["The table has the coefficients that differ most; Ld is Legendre's polynomial d."]
        notes *= self.coefficients is not None
        if self.method == "asymptotic":
            notes.append("This statistic depends on the order of the groups and of the columns.")
        title = f"Test of equal copulas ({self.statistic_name})"
        return self._describe(title, facts, self._table(3), notes)

    def _limit_law(self) -> Any:
        from scipy import stats

        return stats.chi2(1)


def equal_copula_test(
    x: Data,
    groups: Data = None,
    *,
    statistic: CopulaStatistic = "smooth",
    method: CopulaMethod | None = None,
    paired: bool = False,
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
    cannot pass for a difference. With ties, the statistic therefore depends on `rng`.

    Args:
        x: Rows by variables, or without `groups` a list or dict of such samples.
        groups: One label a row, or a boolean matrix of rows by groups that do not overlap.
        statistic: "smooth" compares Legendre coefficients (Ngounou Bakam and Pommeret). "cvm"
            and "ks" are the integrated and the largest gap between the empirical copulas.
        method: "permutation" by default. "smooth" also has the paper's "asymptotic", which often
            misses its level; "cvm" and "ks" also have "multiplier" and "efron".
        paired: Whether the i-th rows of the groups form one unit, such as a patient at each
            visit. `nan_policy="omit"` then leaves out whole units.
        max_degree: For "smooth": the largest total degree of a coefficient, at least 2.
        penalty: For "smooth": the factor on log n that each selected coefficient costs, or
            "auto" to tune it on random splits of the pooled rows.

    Equal taus, but opposite tails:

    >>> from copulens.families import Clayton, Gumbel
    >>> lower, upper = Clayton(2).sample(500, rng=1), Gumbel(2).sample(500, rng=2)
    >>> equal_copula_test({"lower": lower, "upper": upper}, rng=0).pvalue
    0.001
    """
    data = read_grouped(x, groups, nan_policy, paired=paired)
    # Seeded results of released programs rely on the second hash.
    seed = seed_of(seed_of(rng))
    options = _core.equal_copula.Options(
        statistic=statistic,
        method=method,
        paired=paired,
        max_degree=max_degree,
        penalty=penalty,
        n_resamples=n_resamples,
        seed=seed,
    )
    call = context(workers, progress, data.x.names, data.labels)
    found = _core.equal_copula.test(call, data.x.values, data.grouping, options)
    return EqualCopulaResult(
        statistic_name=statistic,
        paired=bool(paired),
        groups=data.labels,
        variables=data.x.names,
        _data=ranked(data, workers),
        _options=options,
        penalty=found.penalty,
        coefficients=found.coefficients,
        indices=found.indices,
        **reported(found.outcome),
    )
