"""Kendall's tau as a function of covariates."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._input import (
    Averaging,
    complete_rows,
    is_table,
    read_at,
    read_columns,
    read_numbers,
    read_optional_blocks,
    read_widths,
)
from .._plots.curves import plot_curves
from .._results import Result, Summary, Table, pair_names, point_columns
from .._results.intervals import Interval, tau_bounds
from .._results.table import show
from .._runtime.call import context, seed_of
from .._types import Data, Floats, Kernel, Label, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConditionalTau(Result):
    """The result of `conditional_tau`."""

    tau: Floats
    """Points by variables by variables; or by blocks by blocks, with NaN on each diagonal."""
    standard_errors: Floats
    """The jackknife standard errors of `tau`. They leave out the bias of smoothing."""
    bandwidth: Floats
    """One a covariate, in its units."""
    effective_rows: Floats
    """How many equally weighted rows the window of each point is worth."""
    at: NDArray[Any]
    """Points by covariates. Dates stay dates if they are the only covariate, and else are days."""
    labels: list[Label]
    """The variables, or the blocks, in the order of `tau`."""
    covariates: list[Label]
    """The columns of `z`, by name or else by position."""
    kernel: str
    """The kernel."""
    n: int
    """The number of rows used."""

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Normal intervals for `tau`, each on its own, cut off at -1 and 1."""
        return Interval(*tau_bounds(self.tau, self.standard_errors, confidence_level))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each tau against the covariate that varies in `at`, with its 95% band."""
        low, high = tau_bounds(self.tau, self.standard_errors, 0.95)
        band = self._by_pair(low), self._by_pair(high)
        names, title = pair_names(combinations(self.labels, 2)), "Kendall's tau"
        return plot_curves(
            ax, self.at, self.covariates, self._by_pair(self.tau), names, title, band
        )

    def _by_pair(self, matrices: Floats) -> Floats:
        first, second = np.triu_indices(len(self.labels), 1)
        return matrices[:, first, second]

    def _summary(self) -> Summary:
        pairs = list(combinations(self.labels, 2))
        figures: dict[str, Any] = {
            "pair": pairs * len(self.at),
            "tau": self._by_pair(self.tau).ravel(),
            "standard_error": self._by_pair(self.standard_errors).ravel(),
        }
        points = point_columns(np.repeat(self.at, len(pairs), axis=0), self.covariates)
        facts = {"rows": self.n, "kernel": self.kernel, "bandwidth": self.bandwidth.tolist()}
        return Summary("Conditional Kendall's tau", facts, Table({**points, **figures}))


def conditional_tau(
    x: Data,
    z: Data,
    at: Data,
    *,
    bandwidth: Data = None,
    kernel: Kernel = "epanechnikov",
    blocks: Data = None,
    averaging: Averaging = "block",
    n_pairs: int | None = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ConditionalTau:
    """Kendall's tau of every pair of variables, or between blocks, at given values of covariates.

    Rows are weighted by a product kernel, after van der Spek and Derumigny (2025). A window with
    too few rows gives NaN, with one warning a call.

    Args:
        x: Rows by variables.
        z: One covariate, or rows by covariates. Dates and durations count in days.
        at: The values of one covariate, or points by covariates.
        bandwidth: In the units of `z`: one number, or one a covariate. It is the half-width, or
            for "gaussian" the standard deviation. None is a rule of thumb, and "cv"
            cross-validates it, which costs as much as some 700 points.
        kernel: "epanechnikov", "gaussian", "triangular" or "uniform".
        blocks, averaging, n_pairs, rng: As in `block_kendall_matrix`.

    >>> rng = np.random.default_rng(0)
    >>> z, first, noise = rng.uniform(-1, 1, (3, 5000))
    >>> found = conditional_tau(np.c_[first, z * first + noise], z, at=[-0.7, 0.7])
    >>> found.tau[:, 0, 1].round(1).tolist()
    [-0.4, 0.4]
    """
    numbers, columns = read_numbers(x), read_columns(z, "z")
    if not columns:
        raise ValueError("z has no columns")
    rows = complete_rows(nan_policy, numbers, *columns)
    covariates = np.column_stack([column.amounts() for column in columns])
    names = [column.label for column in columns]
    given = read_at(at, columns, is_named=is_table(z))
    points = np.column_stack([column.amounts() for column in given])
    is_dated = len(given) == 1 and given[0].values.dtype.kind == "M"
    blocking = read_optional_blocks(blocks, numbers, averaging, n_pairs)
    is_word = isinstance(bandwidth, str)
    if is_word and bandwidth != "cv":
        raise ValueError(f"bandwidth must be None, 'cv' or numbers, but is {bandwidth!r}")
    values, seed = numbers.values[rows], seed_of(rng)
    found = _core.conditional_tau.estimate(
        context(workers, progress, numbers.names),
        values,
        covariates[rows],
        points,
        None if is_word else read_widths(bandwidth, "bandwidth", names),
        None if blocking is None else blocking.for_core(averaging, n_pairs, seed),
        _core.conditional_tau.Options(kernel=kernel, cross_validate=is_word),
    )
    labels = numbers.names if blocking is None else blocking.labels
    result = ConditionalTau(
        at=given[0].values[:, None].copy() if is_dated else points,
        labels=labels,
        covariates=names,
        kernel=kernel,
        n=len(values),
        tau=found.tau,
        standard_errors=found.standard_errors,
        bandwidth=found.bandwidth,
        effective_rows=found.effective_rows,
    )
    undefined = np.isnan(result._by_pair(result.standard_errors)).any(axis=1)
    if undefined.any():
        warn(
            f"taus or their standard errors are undefined (NaN) at {undefined.sum()} of "
            f"{len(points)} points, first at {show(list(result.at[undefined][0]))}: the window is "
            "empty or nearly so, or a column is constant in it; widen the bandwidth"
        )
    return result
