"""Which base family does a Khoudraji copula need?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .. import _core
from .._input import read_numbers
from .._input.one_sample import read_one_sample
from .._plots.fits import plot_fits
from .._results import Result, Summary, Table
from .._runtime.call import context, seed_of, warn_unreliable
from .._types import Data, Label, NanPolicy, Seed
from ..families import Khoudraji
from ..families._symmetric import FamilyLike, copula_of, kind_of, listed_families

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KhoudrajiSelection(Result):
    """The result of `select_khoudraji`."""

    best: Khoudraji
    """The asymmetric fit with the least statistic."""
    table: Table
    """The asymmetric and the symmetric fit of each family, by increasing statistic.

    A row has the base's `family` and `df`, whether it is the `symmetric` fit, its `beta`, the
    base's `parameter` and `base_tau`, the `statistic` and its `pvalue`, whether the base was
    `capped` because the sample's tau is out of reach, and its `rotation` in degrees.
    """
    models: list[Khoudraji]
    """The copula of each row of `table`."""
    variables: list[Label]
    """The two columns, by name or else by position. Beta applies to the first."""
    tau: float
    """The sample's Kendall's tau."""
    symmetry_pvalue: float
    """The p-value of `symmetry_test`. If it is small, even a leading symmetric fit is wrong."""
    n: int
    """The number of rows used."""
    block_length: int | None
    """The block length that was used, if any."""
    warnings: list[str]
    """The reasons why the p-values may be wrong that the call warned of."""

    @property
    def beta(self) -> float:
        """The given or estimated asymmetry, which all asymmetric fits share."""
        return self.best.beta

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each family's statistic, with and without asymmetry."""
        return plot_fits(ax, list(self.table))

    def _summary(self) -> Summary:
        facts = {"variables": self.variables, "rows": self.n, "tau": self.tau, "beta": self.beta}
        facts["p-value of symmetry"] = self.symmetry_pvalue
        notes = ["A capped base is at its limit, short of the sample's tau."]
        notes *= bool(self.table["capped"].any())
        if self.beta == 0:
            notes.append("Beta is 0, so each asymmetric fit equals the symmetric one.")
        if self.symmetry_pvalue <= 0.05 and self.table[0].beta == 0:
            notes.append(
                f"A symmetric fit comes first, but symmetry_test rejects symmetry (p = "
                f"{self.symmetry_pvalue:.3g}), so no symmetric model is right. Try the other order "
                "of the columns, or Khoudraji.fit, which estimates beta more precisely."
            )
        return Summary("Khoudraji copulas, best fit first", facts, self.table, tuple(notes))


def select_khoudraji(
    x: Data,
    *,
    families: Iterable[FamilyLike] | FamilyLike | None = None,
    beta: float | None = None,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> KhoudrajiSelection:
    """Fit Khoudraji's copula on several base families, test each fit, and rank them.

    Each model gets the sample's Kendall's tau. Its statistic is n times
    its integrated squared distance from the sample's copula, and its p-value comes from a
    parametric bootstrap that repeats the whole fit. Each family is also fitted without asymmetry.
    With `units` or `block_length`, a multiplier bootstrap gives the p-values.

    Args:
        x: Rows of two variables. Beta applies to the first; `khoudraji_test` tells which order
            fits better.
        families: Names, classes or instances, of which only `df` and the rotation count. By
            default Clayton, Frank, Gumbel, Plackett, Gaussian, and Student with 3, 5, 7 and 9 `df`.
        beta: At least 0 and under 1, or None for the estimate of `khoudraji_test`.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        n_resamples: The number of replicates.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        rng: A seed or a NumPy `Generator`. None takes a fixed stream.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `best` asymmetric model, and a `table` of all fits by increasing distance. The summary
        says so if a symmetric fit comes first although `symmetry_test` rejects symmetry.

    Raises:
        ValueError: Unless `x` has two columns that vary and at least 4 rows; if a family is unknown
            or lacks its `df`; or if beta is to be estimated on a base that is not symmetric.

    References:
        Quessy and Kortbi (2016), Statistica Sinica 26, 177-204.

    Examples:
        >>> from copulens.families import Clayton
        >>> x = Khoudraji(Clayton(6), beta=0.25).sample(1000, rng=0)
        >>> found = select_khoudraji(x, families=["gumbel", "clayton"], n_resamples=99, rng=0)
        >>> type(found.best.base).__name__
        'Clayton'
    """
    sample = read_one_sample(read_numbers(x), nan_policy, units, block_length)
    numbers = sample.x
    found = _core.asymmetry.select_khoudraji(
        context(workers, progress, numbers.names),
        numbers.values,
        None if families is None else [kind_of(family) for family in listed_families(families)],
        sample.units,
        _core.asymmetry.SelectionOptions(
            beta=beta, block_length=block_length, n_resamples=n_resamples, seed=seed_of(rng)
        ),
    )
    rows = found.candidates
    models = [Khoudraji(copula_of(row.base), row.beta) for row in rows]
    table = Table(
        {
            "family": [row.base.family for row in rows],
            "df": [row.base.df for row in rows],
            "symmetric": [row.symmetric for row in rows],
            "beta": [row.beta for row in rows],
            "parameter": [row.base.parameter for row in rows],
            "base_tau": [model.base.tau for model in models],
            "statistic": [row.statistic for row in rows],
            "pvalue": [row.pvalue for row in rows],
            "capped": [row.capped for row in rows],
            "rotation": [row.base.degrees for row in rows],
        }
    )
    return KhoudrajiSelection(
        best=models[[row.symmetric for row in rows].index(False)],
        table=table,
        models=models,
        variables=numbers.names,
        n=len(numbers),
        tau=found.tau,
        block_length=found.block_length,
        symmetry_pvalue=found.symmetry_pvalue,
        warnings=warn_unreliable(found.warnings),
    )
