"""Is the copula given the covariates the same for all their values?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import is_discrete, read_conditioned, read_units
from .._input.cycles import covariates_for_core
from .._results import HypothesisResult, Summary, Table, pair_names
from .._results.group_names import describe_groups
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Kernel, Label, NanPolicy, Seed
from ..families._symmetric import Family, copula_of, kind_of
from .equal_tau import EqualTauResult, equal_tau_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BY_GROUP = ("groups", "sizes", "n_units", "taus", "standard_errors", "mean_taus", "_group_df")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimplifyingResult(HypothesisResult):
    """The result of `simplifying_test`. What concerns groups is None unless it compared taus.

    Its statistic and null distribution are those of the interior. Where there are `edges`, its
    p-value combines theirs with that of the interior, by Simes' rule.
    """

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
    between: EqualTauResult | None
    """The test of equal taus between the groups. Its `pairwise()` says which ones differ."""
    edges: EqualTauResult | None
    """The test of equal taus between the ends of a continuous covariate and its interior; of
    several covariates, the one with the least p-value. None if the ends have too few rows or
    units, or cannot be ranked as the interior is."""
    ranking: str
    """How the variables were ranked: "local", within windows; "kept_ties" or "drawn_ties" for
    heavily tied columns whose margins are still or move; "residuals" for nearly equal columns."""
    on_residuals: bool
    """Whether a fit of the margins was taken out first, as local ranks would have failed."""
    effect_sizes: Table
    """How much tau varies between the bins or leaves of the default statistic, whichever one was
    tested. One row per `pair`: its `mean` tau, its `lowest` and `highest`, their `range`, and its
    `standard_deviation` beyond sampling noise. Empty if no groups could be formed."""
    _has_several_covariates: bool

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the taus of the groups and edges with 95% intervals, or else the null distribution.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes.
        """
        return self.plot_null(ax) if self.between is None else self._shown(self.between).plot(ax)

    def _shown(self, between: EqualTauResult) -> EqualTauResult:
        """The groups to show: those of the interior, and around them the edges."""
        if self.edges is None or self._has_several_covariates:
            return between
        edges, sizes = self.edges, self.edges.sizes.tolist()
        inside = 1 if len(sizes) == 3 else sizes.index(self.interior_rows)

        def around(name: str) -> Any:
            outer, inner = getattr(edges, name), getattr(between, name)
            if outer is None or inner is None:
                return None
            joined = [*outer[:inside], *inner, *outer[inside + 1 :]]
            return np.array(joined) if isinstance(inner, np.ndarray) else joined

        return replace(between, _covariances=None, **{name: around(name) for name in _BY_GROUP})

    def to_frame(self) -> Any:
        """The groups' taus as a pandas DataFrame; without groups, one row of figures."""
        return super().to_frame() if self.between is None else self.between.to_frame()

    def _summary(self) -> Summary:
        between = self.between and self._shown(self.between)
        facts: dict[str, object] = {
            "rows away from the edges": self.interior_rows,
            "rank bandwidth": self.rank_bandwidth.tolist() or None,
            "df": self.df,
            "p-value of the interior": self.edges and between and between.pvalue,
            "p-value of the edges": self.edges and self.edges.pvalue,
            "block length": between and between.block_length,
            "pooled fit": self.pooled,
        }
        notes = [] if between is None else between._view().notes()
        if self.on_residuals:
            notes.append("A fit of the margins on z was taken out first.")
        if self.ranking == "drawn_ties":
            notes.append("The values behind the ties were drawn from a Gaussian copula.")
        if self.edges is not None and self._has_several_covariates:
            taus = zip(self.edges.groups, self.edges.mean_taus, strict=True)
            shown = "; ".join(f"{tau:.3f} for {name}" for name, tau in taus)
            notes.append(f"At the edges that differ most, the mean tau is {shown}.")
        if self.edges is None and len(self.rank_bandwidth):
            notes.append("The rows at the edges of z were not tested; scan_test covers them.")
        if len(self.effect_sizes):
            row = self.effect_sizes[int(np.argmax(self.effect_sizes["standard_deviation"]))]
            notes.append(
                f"Effect size: {pair_names([row.pair])[0]} runs from {row.lowest:.3f} to "
                f"{row.highest:.3f} in the interior; its standard deviation beyond noise is "
                f"{row.standard_deviation:.3f}."
            )
            if (count := len(self.effect_sizes)) > 1:
                notes.append(f"That is the largest of {count:,} pairs, so chance adds to it.")
        title = f"Test of the simplifying assumption ({self.statistic_name})"
        return self._describe(title, facts, None if between is None else between._table(), notes)

    def _limit_distribution(self) -> Any:
        return None if self.between is None else self.between._limit_distribution()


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
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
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
    Fermanian (2017). They leave out the rows within a bandwidth of an edge of `z`. The default
    allows for ties, and tests those rows too where that holds its level: not with many ties, few
    units or blocks, or a nearly perfect dependence on `z` or within `x`. `edges` is then None.

    Args:
        x: Rows by variables.
        z: Covariates. Categories, and columns with at most 10 values, form groups; up to three
            others are smoothed.
        statistic: "tau" compares the taus of the conditional pseudo-observations between bins of
            `z`, or between the leaves of a tree if `z` has several columns. The others also see
            changes that leave tau alone. Between copulas: "cvm" (Cramér-von Mises), "ks"
            (Kolmogorov-Smirnov), "cvm_empirical", "cvm_pointwise",
            "pairwise_cvm", "pairwise_ks" and "pairwise_cvm_empirical". Of
            independence from `z`: "chi2", "independence_ks", "independence_l2" and
            "independence_cvm". With `family`: "parameter_l2", "parameter_max",
            "copula_distance" and "density_distance".
        method: For "tau", as in `equal_tau_test`. For the others the first that applies is the
            default. Between copulas: "efron" or "conditional". Of independence:
            "pseudo_independent", "pseudo_efron" or those two. With `family`:
            "parametric_independent", "parametric_conditional" or those four.
        family: A name, class or instance from `copulens.families`, for two variables.
        partial: The estimate of the common copula: the "average" of the conditional ones (the
            default between copulas), the "ecdf" of the pseudo-observations (the default of the
            independence statistics), or their empirical "copula".
        rank_bandwidth: The half-width of a window as a share of the rows, for all smoothed
            covariates or for each. By default it follows from the number of rows.
        kernel: "epanechnikov", "gaussian", "triangular" or "uniform".
        units: For "tau": one label per row. Rows of one unit may be dependent.
        block_length: For "tau" on rows in time order: the reach of their dependence in rows, or
            "auto".
        weights: For "tau": one sampling weight per row. A row whose weight is 0 is left out.
        n_bins: The bins or most leaves of "tau", or the cells per axis of "chi2".
        n_splits: As in `tree_test`. A tree splits the rows at random, so its p-value depends on
            `rng`, and less so with more splits.
        grid_size: The Gauss-Legendre nodes per axis of integrals and suprema.
        n_resamples: The number of replicates. The asymptotic method draws none.
        nan_policy: "raise" refuses missing values, and "omit" leaves out their rows.
        rng: The seed or generator of the replicates, of a tree's split, and of the values drawn
            behind ties. Without it, the same call gives the same answer.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call.

    Returns:
        The p-value, the `effect_sizes` that say whether a rejection matters, and for "tau" the
        groups with their taus.

    Raises:
        ValueError: If under 2 columns vary, the windows or groups are too small, an option does not
            apply to the statistic, or over three covariates need smoothing. For more, see
            `scan_test`, `tau_regression`, `learn_tau` and `partial_tau`.
        TypeError: If an argument is of the wrong kind.

    References:
        Derumigny and Fermanian (2017), About tests of the "simplifying" assumption for conditional
        copulas, Dependence Modeling 5.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> z, first, noise = rng.normal(size=(3, 1000))
        >>> simplifying_test(np.c_[z + first, z + first + noise], z).pvalue > 0.05
        True
        >>> result = simplifying_test(np.c_[z + first, z * first + noise], z)
        >>> result.pvalue < 0.001, result.effect_sizes[0].range > 0.5
        (True, True)
    """
    labels = read_units(units, block_length)
    data = read_conditioned(x, z, rank_bandwidth, kernel, nan_policy, labels, weights)
    is_grouped = len(data.z) == 1 and is_discrete(data.z[0])
    found = _core.simplifying.test(
        context(workers, progress, data.x.names, data.z[0].factorize()[1] if is_grouped else []),
        data.x.values,
        covariates_for_core(data.z),
        data.windows,
        None if family is None else kind_of(family),
        data.units,
        _core.simplifying.Options(
            statistic=statistic,
            method=method,
            partial=partial,
            block_length=block_length,
            grid_size=grid_size,
            n_bins=n_bins,
            n_splits=n_splits,
            n_resamples=n_resamples,
            seed=seed_of(rng),
        ),
    )
    codes, between, pairs = found.row_groups, found.between, data.x.pairs_among(found.columns)
    groups = None if codes is None else describe_groups(codes, data.z)
    ends = []
    if found.row_edges is not None:
        ends = describe_groups(found.row_edges, data.z, found.edge_covariate)
    return SimplifyingResult(
        statistic_name=statistic,
        pairs=pairs,
        groups=groups,
        between=between and equal_tau_result(between, [*(groups or ())], pairs),
        edges=found.edges and equal_tau_result(found.edges, [*ends], pairs),
        ranking=found.ranking,
        on_residuals=found.on_residuals,
        effect_sizes=_effect_sizes(found.effects, pairs),
        _has_several_covariates=len(data.z) > 1,
        row_groups=codes,
        pooled=None if found.pooled is None else copula_of(found.pooled),
        interior_rows=found.interior_rows,
        rank_bandwidth=found.rank_bandwidth,
        df=found.df,
        taus=found.taus,
        standard_errors=found.standard_errors,
        **reported(found.outcome),
    )


def _effect_sizes(
    effects: list[tuple[float, float, float, float]], pairs: list[tuple[Label, Label]]
) -> Table:
    mean, lowest, highest, spread = np.reshape(effects, (-1, 4)).T.tolist()
    return Table(
        {
            "pair": pairs if effects else [],
            "mean": mean,
            "lowest": lowest,
            "highest": highest,
            "range": np.subtract(highest, lowest).tolist(),
            "standard_deviation": spread,
        }
    )
