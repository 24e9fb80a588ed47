"""Does a copula's parameter differ between groups?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .. import _core
from .._input.samples import read_samples
from .._results import HypothesisResult, Summary, Table
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Label, NanPolicy, Seed
from ..families._symmetric import Family, FamilyLike, copula_of, kind_of, title_of


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EqualParameterResult(HypothesisResult):
    """The result of `equal_parameter_test`."""

    statistic_name: str
    """The name of the statistic."""
    groups: list[Label]
    """The labels of the groups."""
    parameters: Floats
    """The parameter fitted to each group."""
    taus: Floats
    """Kendall's tau of each group's fit."""
    pooled: Family
    """The fit to all groups together."""
    block_length: int | None
    """The length of the blocks that were drawn, if any."""

    def _summary(self) -> Summary:
        table = Table({"group": self.groups, "parameter": self.parameters, "tau": self.taus})
        family = title_of(self.pooled)
        title = f"Test of equal {family} copula parameters ({self.statistic_name})"
        facts: dict[str, object] = {
            "pooled parameter": self.pooled.parameter,
            "block length": self.block_length,
        }
        return self._describe(title, facts, table)


def equal_parameter_test(
    x: Data,
    groups: Data = None,
    *,
    family: FamilyLike = "gaussian",
    statistic: Literal["parameter_l2", "parameter_max", "copula_distance"] = "parameter_l2",
    method: str | None = None,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> EqualParameterResult:
    """Test that two variables have the same copula in all groups, given its family.

    Each group is fitted as by `Family.fit`, with the likelihood for ties. The parametric methods
    trust the family; if it may be wrong, use "efron" or `equal_copula_test`.

    Args:
        x: Rows of two variables, or without `groups` a list or dict of such samples.
        groups: One label per row, or a boolean matrix of rows by groups that do not overlap.
        family: A name, class or instance from `copulens.families`.
        statistic: The mean squared ("parameter_l2") or largest ("parameter_max") difference
            between a group's parameter and the pooled one, or the mean squared "copula_distance".
        method: "parametric_independent" (the default) draws from the pooled fit, and
            "parametric_conditional" from each group's. "pseudo_independent" draws from the
            pooled pseudo-observations, "conditional" from each group's rows, and "efron" from
            all rows. Between groups, "pseudo_efron" is the same scheme as "efron", which is the
            default and the only one with `units`, `block_length` or `weights`.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
            A unit that dominates a group is weighted down, in the fits too.
        block_length: For rows in time order: the length of the blocks to draw, or "auto".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
        n_resamples: The number of replicates.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        rng: The seed or generator of the replicates; by default a fixed stream.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `pvalue`, each group's `parameters` and `taus`, and the `pooled` fit.

    Raises:
        ValueError: If groups overlap, one has under 4 rows or a constant column, or the family
            cannot fit the pooled rows.

    References:
        Derumigny and Fermanian (2017), Dependence Modeling 5, 154-197.

    Examples:
        >>> from copulens.families import Clayton
        >>> samples = [Clayton(theta).sample(200, rng=theta) for theta in (1, 4)]
        >>> equal_parameter_test(samples, family="clayton", n_resamples=99, rng=0).pvalue
        0.01
    """
    samples = read_samples(x, groups, nan_policy, units, block_length, weights)
    data = samples.data
    options = _core.equal_parameter.Options(
        statistic=statistic,
        method=method,
        block_length=block_length,
        n_resamples=n_resamples,
        seed=seed_of(rng),
    )
    call = context(workers, progress, data.x.names, data.labels)
    found = _core.equal_parameter.test(call, samples.for_core(), kind_of(family), options)
    return EqualParameterResult(
        statistic_name=statistic,
        groups=data.labels,
        parameters=found.parameters,
        taus=found.taus,
        block_length=found.block_length,
        pooled=copula_of(found.pooled),
        **reported(found.outcome),
    )
