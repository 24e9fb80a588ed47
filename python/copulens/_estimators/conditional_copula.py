"""Kernel estimates of margins and copulas, given covariates."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._errors import warn
from .._input import Column, is_flat, read_conditioned, read_points
from .._input.series import index_at
from .._plots.curves import plot_curves
from .._results import Result, Summary, Table, point_columns, with_labels
from .._results.table import show
from .._runtime.call import context
from .._types import Conditioning, Data, Floats, Kernel, Label, NanPolicy
from ..families._symmetric import Family, kind_of
from .windows import warn_of_windows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def conditional_pseudo_observations(
    x: Data,
    z: Data,
    *,
    rank_bandwidth: Data = None,
    kernel: Kernel = "epanechnikov",
    weights: Data = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> Floats:
    """Each value's rank among the rows whose covariates are near its own, between 0 and 1.

    It is the kernel weight below the value, plus half the weight tied with it, over the total.
    This takes out margins that move with `z`, and leaves the conditional copula.

    Args:
        x: One variable, or rows by variables.
        z: Up to three continuous covariates, which count by their ranks, and any discrete ones:
            categorical, boolean or with at most 10 values. Those must match exactly.
        rank_bandwidth: The kernel's half-width (or standard deviation) as a share of the rows,
            for all d continuous covariates or for each. By default n^(-1/(d+4)) / sqrt(12).
        kernel: "epanechnikov", "gaussian", "triangular" or "uniform".
        weights: One positive sampling weight per row, of any scale.
        nan_policy: "raise", or "omit" to leave out the rows with a missing value.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call in a terminal.

    Returns:
        An array of the shape of `x`, less any rows that `nan_policy` drops. It is a
        `LabelledArray` if `x` has an index.

    Raises:
        ValueError: If over three covariates are continuous, or a bandwidth is not in (0, 1].
        TypeError: If `x` is not numeric or ordered, or `z` holds ambiguous text.

    References:
        Derumigny and Fermanian (2017).

    Examples:
        >>> conditional_pseudo_observations([1, 2, 30, 20], list("aabb")).tolist()
        [0.25, 0.75, 0.75, 0.25]
    """
    data = read_conditioned(x, z, rank_bandwidth, kernel, nan_policy, weights=weights, by_row=True)
    u, warning = _core.conditional_copula.pseudo_observations(
        context(workers, progress), data.x.values, data.for_core()
    )
    if warning is not None:
        warn(warning)
    return with_labels(u[:, 0] if u.shape[1] == 1 and is_flat(x) else u, index_at(x, data.kept))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConditionalCopula(Result):
    """The result of `conditional_copula`. It keeps a copy of the data."""

    rank_bandwidth: Floats
    """One for each continuous covariate."""
    effective_rows: Floats
    """The effective sample size of each point's window."""
    variables: list[Label]
    """The columns of `x`, by name or else by position."""
    covariates: list[Label]
    """The columns of `z`, by name or else by position."""
    at: list[tuple[Label, ...]]
    """Each point, as its value of each covariate."""
    kernel: str
    """The kernel."""
    n: int
    """The number of rows used."""
    warnings: list[str]
    """What the call warned of."""
    _arrays: tuple[Floats, Conditioning, Floats]
    _running: tuple[int | None, bool | None]

    def cdf(self, u: Data) -> Floats:
        """The copula at each point of `at` (down) and each row of `u` (across).

        Args:
            u: Rows by variables, between 0 and 1; or one point.

        Returns:
            Points of `at` by rows of `u`. If `u` is one point, one value for each point of `at`.
        """
        points, is_single = read_points(u, "u", self.variables)
        values = _core.conditional_copula.cdf(context(*self._running), *self._arrays, points).values
        return values[:, 0] if is_single else values

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the diagonal of each copula, C(u, ..., u), less that of independence."""
        grid, count = np.linspace(0, 1, 51)[:, None], len(self.variables)
        excess = self.cdf(grid.repeat(count, axis=1)).T - grid**count
        names = [f"at {show(point)}" for point in self.at]
        return plot_curves(ax, grid, ["u"], excess, names, "C(u, ..., u) less independence")

    def _summary(self) -> Summary:
        widths = self.rank_bandwidth.tolist() or None
        facts = {"rows": self.n, "kernel": self.kernel, "rank bandwidth": widths}
        table = Table(
            {**point_columns(self.at, self.covariates), "effective_rows": self.effective_rows}
        )
        return Summary("Conditional copula", {"variables": self.variables, **facts}, table)


def conditional_copula(
    x: Data,
    z: Data,
    at: Data,
    *,
    rank_bandwidth: Data = None,
    kernel: Kernel = "epanechnikov",
    weights: Data = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> ConditionalCopula:
    """The copula of `x` where the covariates equal each point of `at`, without a family.

    It is the kernel-weighted joint distribution function at the margins' weighted quantiles. An
    empty window gives NaN, and one with an effective sample size under 10 gives a noisy estimate;
    the call warns of both.

    Args:
        x: Rows by variables.
        z: Up to three continuous covariates, which count by their ranks, and any discrete ones:
            categorical, boolean or with at most 10 values. Those must match exactly.
        at: The values of one covariate, or points by covariates, in the units of `z`. A value
            beyond the range of a continuous covariate gives the estimate at its edge.
        rank_bandwidth: The kernel's half-width (or standard deviation) as a share of the rows,
            for all d continuous covariates or for each. By default n^(-1/(d+4)) / sqrt(12).
        kernel: "epanechnikov", "gaussian", "triangular" or "uniform".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
        nan_policy: "raise", or "omit" to leave out the rows with a missing value.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call in a terminal.

    Returns:
        The copulas, with the methods `cdf` and `plot`.

    Raises:
        ValueError: If over three covariates are continuous, a bandwidth is not in (0, 1], or `at`
            does not fit `z`.
        TypeError: If `x` is not numeric or ordered, or `z` holds ambiguous text.

    References:
        Derumigny and Fermanian (2017).

    Examples:
        >>> rising = np.arange(20)
        >>> x = np.r_[np.c_[rising, rising], np.c_[rising, -rising]]
        >>> copulas = conditional_copula(x, ["a"] * 20 + ["b"] * 20, at=["a", "b"])
        >>> copulas.cdf([0.5, 0.5]).round(1).tolist()
        [0.5, 0.0]
    """
    data = read_conditioned(x, z, rank_bandwidth, kernel, nan_policy, weights=weights)
    columns = data.read_at(at)
    given, points = data.with_points(columns)
    arrays = data.x.values.copy(), deepcopy(given), points
    corner = np.ones((1, len(data.x.names)))
    found = _core.conditional_copula.cdf(context(workers, progress), *arrays, corner)
    shown = _as_tuples(columns)
    return ConditionalCopula(
        variables=data.x.names,
        covariates=data.covariates,
        at=shown,
        kernel=kernel,
        n=len(data.x),
        warnings=warn_of_windows(found.sparse, shown),
        _arrays=arrays,
        _running=(workers, progress),
        rank_bandwidth=found.rank_bandwidth,
        effective_rows=found.effective_rows,
    )


def conditional_parameter(
    x: Data,
    z: Data,
    at: Data,
    *,
    family: str | Family | type[Family] = "gaussian",
    rank_bandwidth: Data = None,
    kernel: Kernel = "epanechnikov",
    weights: Data = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> Floats:
    """The parameter of a bivariate copula family at each point of `at`.

    It maximises the kernel-weighted likelihood of the conditional pseudo-observations. An empty
    window gives NaN, and one with an effective sample size under 10 gives a noisy estimate; the
    call warns of both, and of heavy ties in `x`, which bias the fit.

    Args:
        x: Rows by two variables.
        z: Up to three continuous covariates, which count by their ranks, and any discrete ones:
            categorical, boolean or with at most 10 values. Those must match exactly.
        at: The values of one covariate, or points by covariates, in the units of `z`. A value
            beyond the range of a continuous covariate gives the estimate at its edge.
        family: A name, class or instance from `copulens.families`.
        rank_bandwidth: The kernel's half-width (or standard deviation) as a share of the rows,
            for all d continuous covariates or for each. By default n^(-1/(d+4)) / sqrt(12).
        kernel: "epanechnikov", "gaussian", "triangular" or "uniform".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
        nan_policy: "raise", or "omit" to leave out the rows with a missing value.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call in a terminal.

    Returns:
        One parameter per point.

    Raises:
        ValueError: If over three covariates are continuous, a bandwidth is not in (0, 1], or `at`
            does not fit `z`.
        TypeError: If `x` is not numeric or ordered, or `z` holds ambiguous text.

    References:
        Derumigny and Fermanian (2017), section 2.3.

    Examples:
        >>> from copulens.families import Gaussian
        >>> x = np.vstack([Gaussian(rho).sample(5000, rng=0) for rho in (-0.7, 0.8)])
        >>> conditional_parameter(x, range(10_000), at=[2000, 8000]).round(1).tolist()
        [-0.7, 0.8]
    """
    data = read_conditioned(x, z, rank_bandwidth, kernel, nan_policy, weights=weights)
    columns = data.read_at(at)
    found = _core.conditional_copula.fit(
        context(workers, progress, data.x.names),
        data.x.values,
        *data.with_points(columns),
        kind_of(family),
    )
    warn_of_windows(found.sparse, _as_tuples(columns), found.warnings)
    return found.parameters


def _as_tuples(columns: list[Column]) -> list[tuple[Label, ...]]:
    coded = [column.factorize() for column in columns]
    return list(zip(*([labels[code] for code in codes] for codes, labels in coded), strict=True))
