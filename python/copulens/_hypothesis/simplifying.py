"""Is the copula given the covariates the same for all their values?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import is_discrete, read_conditioned
from .._plots.group_taus import plot_group_taus
from .._results import HypothesisResult, Summary, Table, pair_names, tau_columns, tau_frame
from .._results.group_names import describe_groups
from .._results.intervals import tau_bounds
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Kernel, Label, NanPolicy, Seed
from ..families._symmetric import Family, copula_of, kind_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimplifyingResult(HypothesisResult):
    """The result of `simplifying_test`. What concerns groups is None unless it compared taus."""

    statistic_name: str
    """The statistic, as given."""
    interior_rows: int
    """The rows away from the edges of `z`, over which the statistic runs."""
    rank_bandwidth: Floats
    """One for each continuous covariate."""
    pairs: list[tuple[Label, Label]]
    """The pairs of variables, by name or else by position."""
    df: int | None
    """The number of contrasts between the groups."""
    groups: list[str] | None
    """The bins, leaves or discrete values, named by the covariates of their rows."""
    row_groups: NDArray[np.int64] | None
    """The group of each row used; -1 at the edges, and for the rows on which a tree grew."""
    taus: Floats | None
    """Tau-b of the conditional pseudo-observations, groups by pairs."""
    standard_errors: Floats | None
    """Their jackknife standard errors."""
    pooled: Family | None
    """With a family, its fit to all interior rows."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the taus by group with 95% intervals, or else the null distribution."""
        if self.groups is None or self.taus is None or self.standard_errors is None:
            return self.plot_null(ax)
        bounds = tau_bounds(self.taus, self.standard_errors, 0.95)
        return plot_group_taus(ax, self.groups, pair_names(self.pairs), self.taus, bounds)

    def to_frame(self) -> Any:
        """The groups' taus as a pandas DataFrame; without groups, one row of figures."""
        if self.groups is None or self.taus is None or self.standard_errors is None:
            return super().to_frame()
        return tau_frame(self.groups, self.pairs, self.taus, self.standard_errors)

    def _summary(self) -> Summary:
        facts: dict[str, object] = {
            "rows away from the edges": self.interior_rows,
            "rank bandwidth": self.rank_bandwidth.tolist() or None,
            "df": self.df,
            "pooled fit": self.pooled,
        }
        table = None
        if self.groups is not None and self.taus is not None and self.standard_errors is not None:
            columns = tau_columns(self.pairs, self.taus, self.standard_errors)
            table = Table({"group": self.groups, **columns})
        title = f"Test of the simplifying assumption ({self.statistic_name})"
        return self._describe(title, facts, table)

    def _limit_law(self) -> Any:
        from scipy import stats

        return self.df and stats.chi2(self.df)


def simplifying_test(
    x: Data,
    z: Data,
    *,
    statistic: str = "tau",
    method: str | None = None,
    family: str | Family | type[Family] | None = None,
    partial: Literal["average", "ecdf", "copula"] | None = None,
    rank_bandwidth: Data = None,
    kernel: Kernel = "epanechnikov",
    n_bins: int = 5,
    n_splits: int = 1,
    grid_size: int = 10,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> SimplifyingResult:
    """Test that the copula of `x` given `z` is the same for every value of `z`.

    The margins may move with `z`. All statistics but the default are those of Derumigny and
    Fermanian (2017). Rows within a bandwidth of an edge of `z` serve only the windows of others.

    Args:
        x, z, rank_bandwidth, kernel: As in `conditional_pseudo_observations`.
        statistic: "tau" compares the taus of the conditional pseudo-observations between bins of
            `z`, or between the leaves of a tree if `z` has several columns. The others also see
            changes that leave tau alone. Between copulas: "cvm", "ks", "cvm_empirical",
            "cvm_pointwise", "pairwise_cvm", "pairwise_ks" and "pairwise_cvm_empirical". Of
            independence from `z`: "chi2", "independence_ks", "independence_l2" and
            "independence_cvm". With `family`: "parameter_l2", "parameter_max",
            "copula_distance" and "density_distance".
        method: By default the first that applies. For "tau": "asymptotic", "efron" or
            "multiplier". Between copulas: "efron" or "conditional". Of independence:
            "pseudo_independent", "pseudo_efron" or those two. With `family`:
            "parametric_independent", "parametric_conditional" or those four.
        family: A name, class or instance from `copulens.families`, for two variables.
        partial: The estimate of the common copula: the "average" of the conditional ones (the
            default between copulas), the "ecdf" of the pseudo-observations (the default of the
            independence statistics), or their empirical "copula".
        n_bins: The bins or most leaves of "tau", or the cells an axis of "chi2".
        n_splits: As in `tree_test`. A tree splits the rows at random, so its p-value depends on
            `rng`, and less so with more splits.
        grid_size: The Gauss-Legendre nodes an axis of integrals and suprema.

    >>> rng = np.random.default_rng(0)
    >>> z, first, noise = rng.normal(size=(3, 1000))
    >>> simplifying_test(np.c_[z + first, z + first + noise], z).pvalue > 0.05
    True
    >>> simplifying_test(np.c_[z + first, z * first + noise], z).pvalue < 0.001
    True
    """
    data = read_conditioned(x, z, rank_bandwidth, kernel, nan_policy)
    is_grouped = len(data.z) == 1 and is_discrete(data.z[0])
    found = _core.simplifying.test(
        context(workers, progress, data.x.names, data.z[0].factorize()[1] if is_grouped else []),
        data.x.values,
        data.for_core(),
        None if family is None else kind_of(family),
        _core.simplifying.Options(
            statistic=statistic,
            method=method,
            n_bins=n_bins,
            n_splits=n_splits,
            n_resamples=n_resamples,
            seed=seed_of(rng),
        ),
        _core.simplifying.CopulaOptions(partial=partial, grid_size=grid_size),
    )
    codes = found.row_groups
    return SimplifyingResult(
        statistic_name=statistic,
        pairs=data.x.pairs,
        groups=None if codes is None else describe_groups(codes, data.z),
        row_groups=codes,
        pooled=None if found.pooled is None else copula_of(found.pooled),
        interior_rows=found.interior_rows,
        rank_bandwidth=found.rank_bandwidth,
        df=found.df,
        taus=found.taus,
        standard_errors=found.standard_errors,
        **reported(found.outcome),
    )
