"""Is the copula symmetric, or else of Khoudraji's form?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from .. import _core
from .._estimators.empirical import pseudo_observations
from .._input import as_float, read_numbers
from .._input.one_sample import read_one_sample
from .._plots.profile import plot_profile
from .._plots.ranks import plot_ranks
from .._results import HypothesisResult, Summary, Table
from .._results.intervals import Interval
from .._runtime.call import context, reported, seed_of
from .._types import Data, Floats, Label, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NORMS = {"cvm": "Cramér-von Mises", "ks": "Kolmogorov-Smirnov"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SymmetryResult(HypothesisResult):
    """The result of `symmetry_test`."""

    statistic_name: str
    """Either "cvm" (Cramér-von Mises) or "ks" (Kolmogorov-Smirnov), as given."""
    variables: list[Label]
    """The two columns, by name or else by position."""
    block_length: int | None
    """The block length that was used, if any."""
    _x: Floats

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the ranks, with the diagonal about which a symmetric copula mirrors them."""
        ranks = pseudo_observations(self._x)
        ax = plot_ranks(ax, [(f"symmetry: p = {self.pvalue:.3g}", ranks)], self.variables)
        ax.plot((0, 1), (0, 1), color="C3", linewidth=1)
        return ax

    def _summary(self) -> Summary:
        title = f"Test of a symmetric copula ({_NORMS[self.statistic_name]})"
        return self._describe(
            title, {"variables": self.variables, "block length": self.block_length}
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KhoudrajiResult(HypothesisResult):
    """The result of `khoudraji_test`. Its `table` is the profile, with `beta` and `ratio`."""

    statistic_name: str
    """Either "cvm" (Cramér-von Mises) or "ks" (Kolmogorov-Smirnov), as given."""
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
    block_length: int | None
    """The block length that was used, if any."""
    _reductions: list[float]

    @property
    def swapped_fits_better(self) -> bool:
        """Whether the other order of the columns is closer to Khoudraji's form."""
        return self.swapped_statistic < self.statistic * (1 - 1e-9)

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The interval for an estimated beta, which holds if the copula has Khoudraji's form.

        It spans the betas whose squared distance exceeds the least by no more than estimating beta
        gains in that share of the replicates, with an allowance for the greater noise at larger
        betas. It needs no base family; `Khoudraji.fit` gives a narrower interval from one.

        Args:
            confidence_level: Strictly between 0 and 1.

        Returns:
            Its `low` and `high` ends.

        Raises:
            ValueError: If beta was given, or `confidence_level` is out of range.
        """
        profile = list(zip(self.betas.tolist(), self.profile.tolist(), strict=True))
        level = as_float(confidence_level, "confidence_level")
        return Interval(*_core.asymmetry.profile_interval(profile, self._reductions, level))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the profile, with beta, and the height above which the test rejects at 5%."""
        scale = 1 if self.beta_estimated else 1 - self.beta
        critical = float(np.quantile(np.asarray(self.null_distribution), 0.95)) / scale
        point = self.beta, self.statistic / scale
        return plot_profile(ax, self.betas, self.profile, point, critical, self.variables[0])

    def _table(self) -> Table:
        return Table({"beta": self.betas, "ratio": self.profile})

    def _summary(self) -> Summary:
        beta = f"{self.beta:.4g} (given)"
        if self.beta_estimated:
            low, high = self.confidence_interval()
            beta = f"{self.beta:.4g} (estimated; 95% interval {low:.3g} to {high:.3g})"
        note = (
            f"The other order of the columns fits better (statistic {self.swapped_statistic:.4g}); "
            "swap them and test again."
        )
        is_worth_swapping = self.swapped_fits_better and self.pvalue <= 0.05
        title = f"Test of Khoudraji's form ({_NORMS[self.statistic_name]})"
        facts: dict[str, object] = {
            "variables": self.variables,
            "beta": beta,
            "block length": self.block_length,
        }
        return self._describe(title, facts, None, [note] * is_worth_swapping)


def symmetry_test(
    x: Data,
    *,
    statistic: Literal["cvm", "ks"] = "cvm",
    grid_size: int = 50,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> SymmetryResult:
    """Test that the copula of two variables is symmetric: C(u, v) = C(v, u).

    The statistic is sqrt(n) times a norm of C(u, v) - C(v, u) for the checkerboard copula, and its
    p-value comes from a multiplier bootstrap. To compare the two tails, use `radial_symmetry_test`.

    Args:
        x: Rows of two variables.
        statistic: The norm of the difference: its root mean square ("cvm", Cramér-von Mises) or
            its largest value ("ks", Kolmogorov-Smirnov).
        grid_size: The number of midpoints along each side of the grid on which it is measured.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        n_resamples: The number of replicates.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        rng: A seed or a NumPy `Generator`. None takes a fixed stream.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `statistic` and its `pvalue`.

    Raises:
        ValueError: Unless `x` has two columns that vary and at least 4 rows.

    References:
        Quessy and Kortbi (2016), Statistica Sinica 26, 177-204.

    Examples:
        >>> from copulens.families import Gumbel, Khoudraji
        >>> x = Khoudraji(Gumbel(5), beta=0.4).sample(500, rng=0)
        >>> symmetry_test(x, rng=0).pvalue
        0.001
    """
    sample = read_one_sample(read_numbers(x), nan_policy, units, block_length)
    numbers = sample.x
    options = _core.asymmetry.Options(
        statistic=statistic,
        grid_size=grid_size,
        block_length=block_length,
        n_resamples=n_resamples,
        seed=seed_of(rng),
    )
    call = context(workers, progress, numbers.names)
    outcome, length = _core.asymmetry.symmetry_test(call, numbers.values, sample.units, options)
    kept = numbers.values.copy()
    return SymmetryResult(
        statistic_name=statistic,
        variables=numbers.names,
        block_length=length,
        _x=kept,
        **reported(outcome),
    )


def khoudraji_test(
    x: Data,
    *,
    beta: float | None = None,
    statistic: Literal["cvm", "ks"] = "cvm",
    grid_size: int = 50,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> KhoudrajiResult:
    """Test that the copula is u^beta D(u^(1 - beta), v) for some symmetric copula D.

    Here u belongs to the first column, so the order of the columns
    matters; the result says when the other order fits better. S(beta) is sqrt(n) times a norm of
    v^beta C(u, v^(1 - beta)) - u^beta C(v, u^(1 - beta)), which vanishes for such a copula.

    Args:
        x: Rows of two variables.
        beta: At least 0 and under 1, and the statistic is S(beta). If None, the statistic is the
            least S(beta) / (1 - beta) from 0 to 0.95, and beta is where that is reached.
        statistic: The norm of the difference: its root mean square ("cvm", Cramér-von Mises) or
            its largest value ("ks", Kolmogorov-Smirnov).
        grid_size: The number of midpoints along each side of the grid on which it is measured.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        n_resamples: The number of replicates.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        rng: A seed or a NumPy `Generator`. None takes a fixed stream.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `pvalue`, the estimate `beta` with its `confidence_interval`, and the `profile`.

    Raises:
        ValueError: Unless `x` has two columns that vary and at least 4 rows, or if `beta` is out
            of range.

    References:
        Quessy and Kortbi (2016), Statistica Sinica 26, 177-204.

    Examples:
        >>> from copulens.families import Gumbel, Khoudraji
        >>> x = Khoudraji(Gumbel(5), beta=0.4).sample(5000, rng=0)
        >>> round(khoudraji_test(x, rng=0).beta, 1)
        0.4
    """
    sample = read_one_sample(read_numbers(x), nan_policy, units, block_length)
    numbers = sample.x
    options = _core.asymmetry.Options(
        statistic=statistic,
        grid_size=grid_size,
        block_length=block_length,
        n_resamples=n_resamples,
        seed=seed_of(rng),
    )
    call = context(workers, progress, numbers.names)
    found = _core.asymmetry.khoudraji_test(call, numbers.values, beta, sample.units, options)
    betas, profile = np.transpose(found.profile)
    return KhoudrajiResult(
        statistic_name=statistic,
        variables=numbers.names,
        beta_estimated=beta is None,
        betas=betas,
        profile=profile,
        beta=found.beta,
        swapped_statistic=found.swapped_statistic,
        block_length=found.block_length,
        _reductions=found.reductions,
        **reported(found.outcome),
    )
