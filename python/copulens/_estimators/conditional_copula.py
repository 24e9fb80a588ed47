"""Kernel estimates of margins and copulas, given covariates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._errors import warn
from .._input import is_flat, read_conditioned, read_points
from .._plots.curves import plot_curves
from .._results import Result, Summary, Table, point_columns
from .._results.table import show
from .._runtime.call import context
from .._types import Conditioning, Data, Floats, Kernel, Label, NanPolicy
from ..families._symmetric import Family, kind_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _undefined_message(undefined: Any) -> str:
    return (
        f"the estimate is undefined (NaN) at {undefined.sum()} of {len(undefined)} points, first "
        f"at point {undefined.argmax()}: the window is empty, or a column is constant in it"
    )


def conditional_pseudo_observations(
    x: Data,
    z: Data,
    *,
    rank_bandwidth: Data = None,
    kernel: Kernel = "epanechnikov",
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> Floats:
    """Each value's rank among the rows whose covariates are near its own, between 0 and 1.

    It is the kernel weight below the value, plus half the weight tied with it, over the total.
    This takes out margins that move with `z`, and leaves the conditional copula.

    Args:
        x: Rows by variables. The result has its shape, less any rows that `nan_policy` drops.
        z: Up to three continuous covariates, which count by their ranks, and any discrete ones:
            categorical, boolean or with at most 10 values. Those must match exactly.
        rank_bandwidth: The kernel's half-width (or standard deviation) as a share of the rows,
            for all d continuous covariates or for each. By default n^(-1/(d+4)) / sqrt(12).
        kernel: "epanechnikov", "gaussian", "triangular" or "uniform".

    >>> conditional_pseudo_observations([1, 2, 30, 20], list("aabb")).tolist()
    [0.25, 0.75, 0.75, 0.25]
    """
    data = read_conditioned(x, z, rank_bandwidth, kernel, nan_policy)
    u = _core.conditional_copula.pseudo_observations(
        context(workers, progress), data.x.values, data.for_core()
    )
    if 2 * np.count_nonzero(u == 0.5) > u.size:
        warn(
            "most pseudo-observations are 1/2, which says nothing: the windows hold no row but "
            "their own, or x is constant in them; widen rank_bandwidth, or merge levels of z"
        )
    return u[:, 0] if u.shape[1] == 1 and is_flat(x) else u


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConditionalCopula(Result):
    """The result of `conditional_copula`. It keeps a copy of the data."""

    rank_bandwidth: Floats
    """One for each continuous covariate."""
    effective_rows: Floats
    """How many equally weighted rows the window of each point is worth."""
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
    _arrays: tuple[Floats, Conditioning, Floats]
    _running: tuple[int | None, bool | None]

    def cdf(self, u: Data) -> Floats:
        """The copula at each point of `at` (down) and each row of `u` (across).

        If `u` is one flat point, the result is one value for each point of `at`.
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
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> ConditionalCopula:
    """The copula of `x` where the covariates equal each point of `at`, without a family.

    It is the kernel-weighted joint distribution function at the margins' weighted quantiles, as
    in Derumigny and Fermanian (2017). An empty window gives NaN, with one warning.

    Args:
        x, z, rank_bandwidth, kernel: As in `conditional_pseudo_observations`.
        at: The values of one covariate, or points by covariates, in the units of `z`. A value
            beyond the range of a continuous covariate gives the estimate at its edge.

    >>> x = [[1, 1], [2, 2], [1, 2], [2, 1]]
    >>> conditional_copula(x, list("aabb"), at=["a", "b"]).cdf([0.5, 0.5]).tolist()
    [0.5, 0.0]
    """
    data = read_conditioned(x, z, rank_bandwidth, kernel, nan_policy)
    columns = data.read_at(at)
    (values, categorical, widths, _), points = data.with_points(columns)
    given = values, categorical, None if widths is None else widths.copy(), kernel
    arrays = data.x.values.copy(), given, points
    corner = np.ones((1, len(data.x.names)))
    found = _core.conditional_copula.cdf(context(workers, progress), *arrays, corner)
    if (undefined := np.isnan(found.values[:, 0])).any():
        warn(_undefined_message(undefined))
    coded = [column.factorize() for column in columns]
    return ConditionalCopula(
        variables=data.x.names,
        covariates=data.covariates,
        at=list(zip(*([labels[code] for code in codes] for codes, labels in coded), strict=True)),
        kernel=kernel,
        n=len(data.x),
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
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> Floats:
    """The parameter of a bivariate copula family at each point of `at`.

    It maximises the kernel-weighted likelihood of the conditional pseudo-observations, as in
    section 2.3 of Derumigny and Fermanian (2017). An empty window gives NaN, with one warning.

    Args:
        x, z, at, rank_bandwidth, kernel: As in `conditional_copula`, with two columns in `x`.
        family: A name, class or instance from `copulens.families`.

    >>> from copulens.families import Gaussian
    >>> x = np.vstack([Gaussian(rho).sample(5000, rng=0) for rho in (-0.7, 0.8)])
    >>> conditional_parameter(x, range(10_000), at=[2000, 8000]).round(1).tolist()
    [-0.7, 0.8]
    """
    data = read_conditioned(x, z, rank_bandwidth, kernel, nan_policy)
    found = _core.conditional_copula.fit(
        context(workers, progress, data.x.names),
        data.x.values,
        *data.with_points(data.read_at(at)),
        kind_of(family),
    )
    parameters = found.parameters
    doubts = [_undefined_message(np.isnan(parameters))] if np.isnan(parameters).any() else []
    if found.limit is not None:
        doubts.append(f"some fits stopped at the end of their range: {found.limit}")
    if doubts:
        warn("; and ".join(doubts))
    return parameters
