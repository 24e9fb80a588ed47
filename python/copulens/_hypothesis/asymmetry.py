"""Is the copula symmetric, or else of Khoudraji's form?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _core
from .._input import read_complete
from .._plots.profile import plot_profile
from .._plots.ranks import plot_ranks
from .._results import HypothesisResult, Summary, Table
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Label, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SymmetryResult(HypothesisResult):
    """The result of `symmetry_test`."""

    statistic_name: str
    """Either "cvm" or "ks", as given."""
    variables: list[Label]
    """The two columns, by name or else by position."""
    _x: Floats

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the ranks, with the diagonal about which a symmetric copula mirrors them."""
        ranks = _core.empirical.pseudo_observations(context(), self._x, None)
        ax = plot_ranks(ax, [(f"symmetry: p = {self.pvalue:.3g}", ranks)], self.variables)
        ax.plot((0, 1), (0, 1), color="C3", linewidth=1)
        return ax

    def _summary(self) -> Summary:
        title = f"Test of a symmetric copula ({self.statistic_name})"
        return self._describe(title, {"variables": self.variables})


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KhoudrajiResult(HypothesisResult):
    """The result of `khoudraji_test`."""

    statistic_name: str
    """Either "cvm" or "ks", as given."""
    variables: list[Label]
    """The two columns, by name or else by position. Beta applies to the first."""
    beta: float
    """The given or estimated asymmetry."""
    beta_estimated: bool
    """Whether beta was estimated."""
    betas: Floats
    """The betas of the profile: 0 to 0.95 in steps of 0.01, and of 0.001 near the least."""
    profile: Floats
    """S(beta) / (1 - beta) at each of `betas`."""
    swapped_statistic: float
    """The statistic with the two columns swapped."""

    @property
    def swapped_fits_better(self) -> bool:
        """Whether the other order of the columns is closer to Khoudraji's form."""
        return self.swapped_statistic < self.statistic * (1 - 1e-9)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the profile, with beta, and the height above which the test rejects at 5%."""
        scale = 1 if self.beta_estimated else 1 - self.beta
        critical = float(np.quantile(np.asarray(self.null_distribution), 0.95)) / scale
        point = self.beta, self.statistic / scale
        return plot_profile(ax, self.betas, self.profile, point, critical, self.variables[0])

    def to_frame(self) -> Any:
        """The profile as a pandas DataFrame, with `beta` and `ratio`."""
        return Table({"beta": self.betas, "ratio": self.profile}).to_frame()

    def _summary(self) -> Summary:
        beta = f"{self.beta:.4g} ({'estimated' if self.beta_estimated else 'given'})"
        note = (
            f"The other order of the columns fits better (statistic {self.swapped_statistic:.4g}); "
            "swap them and test again."
        )
        is_worth_swapping = self.swapped_fits_better and self.pvalue <= 0.05
        title = f"Test of Khoudraji's form ({self.statistic_name})"
        facts: dict[str, object] = {"variables": self.variables, "beta": beta}
        return self._describe(title, facts, None, [note] * is_worth_swapping)


def symmetry_test(
    x: Data,
    *,
    statistic: Literal["cvm", "ks"] = "cvm",
    grid_size: int = 50,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> SymmetryResult:
    """Test that the copula of two variables is symmetric: C(u, v) = C(v, u).

    After Quessy and Kortbi, on the checkerboard copula, with a multiplier bootstrap.

    Args:
        x: Rows of two variables.
        statistic: The norm of the difference: its root mean square ("cvm") or its largest ("ks").
        grid_size: The midpoints along each side of the grid on which it is measured.

    >>> from copulens.families import Gumbel, Khoudraji
    >>> x = Khoudraji(Gumbel(5), beta=0.4).sample(500, rng=0)
    >>> symmetry_test(x, rng=0).pvalue
    0.001
    """
    numbers = read_complete(x, nan_policy)
    options = _core.asymmetry.Options(
        statistic=statistic, grid_size=grid_size, n_resamples=n_resamples, seed=seed_of(rng)
    )
    call = context(workers, progress, numbers.names)
    outcome = _core.asymmetry.symmetry_test(call, numbers.values, options)
    kept = numbers.values.copy()
    return SymmetryResult(
        statistic_name=statistic, variables=numbers.names, _x=kept, **reported(outcome)
    )


def khoudraji_test(
    x: Data,
    *,
    beta: float | None = None,
    statistic: Literal["cvm", "ks"] = "cvm",
    grid_size: int = 50,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> KhoudrajiResult:
    """Test that the copula is u^beta D(u^(1 - beta), v) for some symmetric copula D.

    After Quessy and Kortbi. Here u belongs to the first column, so the order of the columns
    matters; the result says when the other order fits better. S(beta) is sqrt(n) times a norm of
    v^beta C(u, v^(1 - beta)) - u^beta C(v, u^(1 - beta)), which vanishes for such a copula.

    Args:
        x: Rows of two variables.
        beta: At least 0 and under 1, and the statistic is S(beta). If None, the statistic is the
            least S(beta) / (1 - beta) from 0 to 0.95, and beta is where that is reached.
        statistic, grid_size: As for `symmetry_test`.

    >>> from copulens.families import Gumbel, Khoudraji
    >>> x = Khoudraji(Gumbel(5), beta=0.4).sample(5000, rng=0)
    >>> round(khoudraji_test(x, rng=0).beta, 1)
    0.4
    """
    numbers = read_complete(x, nan_policy)
    options = _core.asymmetry.Options(
        statistic=statistic, grid_size=grid_size, n_resamples=n_resamples, seed=seed_of(rng)
    )
    call = context(workers, progress, numbers.names)
    found = _core.asymmetry.khoudraji_test(call, numbers.values, beta, options)
    betas, profile = np.transpose(found.profile)
    return KhoudrajiResult(
        statistic_name=statistic,
        variables=numbers.names,
        beta_estimated=beta is None,
        betas=betas,
        profile=profile,
        beta=found.beta,
        swapped_statistic=found.swapped_statistic,
        **reported(found.outcome),
    )
