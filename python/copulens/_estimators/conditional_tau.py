"""Kendall's tau as a function of covariates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import (
    Averaging,
    Blocking,
    Column,
    is_table,
    probability,
    read_at,
    read_optional_blocks,
    read_units,
)
from .._input.points import read_bandwidths
from .._input.predictors import BlockLength
from .._input.scales import Scale, categorical_positions, days, encode_all
from .._input.with_covariates import read_with_covariates
from .._plots.curves import plot_curves
from .._results import Result, Summary, Table, pair_names, point_columns
from .._results.intervals import Interval
from .._runtime.call import context, seed_of, warn_of_estimate
from .._types import Data, Floats, Kernel, Label, Mask, NanPolicy, Seed
from .windows import warn_of_windows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConditionalTau(Result):
    """The result of `conditional_tau`."""

    tau: Floats
    """Points by variables by variables; or by blocks by blocks, with NaN for the averages that
    were not asked for. By default those are the ones within a block, on the diagonal."""
    standard_errors: Floats
    """The jackknife standard errors of `tau`. They leave out the bias of smoothing."""
    bandwidth: Floats
    """One per numeric covariate, in its units; for dates and durations, in days."""
    effective_rows: Floats
    """The effective sample size of each point's window."""
    at: NDArray[Any]
    """Points by covariates. Dates without a zone, beside numbers alone, are days from 1970."""
    labels: list[Label]
    """The variables, or the blocks, in the order of `tau`."""
    covariates: list[Label]
    """The columns of `z`, by name or else by position."""
    kernel: str
    """The kernel."""
    n: int
    """The number of rows used."""
    block_length: int | None
    """The block length that was used, if any."""
    warnings: list[str]
    """What the call warned of."""
    _df: Floats
    _cells: Mask
    _categorical: list[int]

    @property
    def within(self) -> Floats:
        """Points by blocks: the average tau within each block, where that was asked for."""
        return np.diagonal(self.tau, axis1=1, axis2=2)

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Intervals for `tau`, each on its own. They leave out the bias of smoothing.

        Args:
            confidence_level: Between 0 and 1.

        Returns:
            The arrays `low` and `high`, shaped like `tau`.
        """
        return Interval(*self._bounds(probability(confidence_level, "confidence_level")))

    def _bounds(self, level: float) -> tuple[Floats, Floats]:
        sizes = self.effective_rows[:, None, None], self._df[:, None, None]
        estimates = np.stack(np.broadcast_arrays(self.tau, self.standard_errors, *sizes), axis=-1)
        ends = _core.conditional_tau.intervals(context(), estimates.reshape(-1, 4), level)
        low, high = ends.T.reshape(2, *self.tau.shape)
        # The tau of a variable with itself is no estimate.
        is_known = np.diag(~self._cells.diagonal())
        return np.where(is_known, self.tau, low), np.where(is_known, self.tau, high)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each tau against the covariate that varies in `at`, with its 95% band."""
        low, high = self._bounds(0.95)
        band = self._by_pair(low), self._by_pair(high)
        names, title = pair_names(self._pairs()), "Kendall's tau"
        return plot_curves(
            ax,
            self.at,
            self.covariates,
            self._by_pair(self.tau),
            names,
            title,
            band,
            self._categorical,
        )

    def _by_pair(self, matrices: Floats) -> Floats:
        return matrices[:, self._cells]

    def _pairs(self) -> list[tuple[Label, Label]]:
        return [(self.labels[i], self.labels[j]) for i, j in np.argwhere(self._cells).tolist()]

    def _summary(self) -> Summary:
        pairs = self._pairs()
        figures: dict[str, Any] = {
            "pair": pairs * len(self.at),
            "tau": self._by_pair(self.tau).ravel(),
            "standard_error": self._by_pair(self.standard_errors).ravel(),
        }
        points = point_columns(np.repeat(self.at, len(pairs), axis=0), self.covariates)
        facts = {
            "rows": self.n,
            "kernel": self.kernel,
            "bandwidth": self.bandwidth.tolist() or None,
            "block length": self.block_length,
        }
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
    block_pairs: Sequence[tuple[Label, Label]] | None = None,
    within: bool = False,
    units: Data = None,
    block_length: BlockLength = None,
    weights: Data = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ConditionalTau:
    """Kendall's tau of every pair of variables, or between blocks, at given values of covariates.

    Rows are weighted by a product kernel in the numeric covariates, and must match the point in the
    categorical ones. A window with too few rows gives NaN, and one with an effective sample size
    under 10 gives a noisy estimate; the call warns of both.

    Args:
        x: Rows by variables.
        z: One covariate, or rows by covariates: numbers, dates, durations, text or categories.
        at: The values of one covariate, or points by covariates. Names are matched to those of `z`.
        bandwidth: The half-width, or for "gaussian" the standard deviation, in the units of `z`:
            one for all numeric covariates, or one for each. For dates and durations it is a
            duration, or a number of days. None is a rule of thumb, and "cv" cross-validates it,
            which costs as much as some 700 points.
        kernel: "epanechnikov", "gaussian", "triangular" or "uniform".
        blocks: One label per column of `x`, to get the average tau between each two blocks.
        averaging: The pairs of columns that stand for two blocks: "block" (all of them), "row",
            "diagonal" or "random", as in `block_kendall_matrix`.
        n_pairs: How many such pairs to average; by default the size of the smaller block.
        block_pairs: The pairs of block labels to estimate; by default all pairs of different
            blocks. A block paired with itself gets the average of all the taus within it.
        within: Whether every block gets the average of all the taus within it.
        units: One label per row, for rows that belong together, such as the years of one policy.
        block_length: For rows in time order: how many consecutive rows may be dependent, or "auto".
        weights: One sampling weight per row, of any scale. A row whose weight is 0 is left out.
        nan_policy: "raise", or "omit" to leave out the rows with a missing value.
        rng: A seed or a NumPy Generator, for the "random" averaging.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call in a terminal.

    Returns:
        One matrix of taus per point in `tau`, their `standard_errors`, and the methods
        `confidence_interval` and `plot`.

    Raises:
        ValueError: If `z` is not finite, `at` does not fit it or has an unseen level, a bandwidth
            is not positive, or an option of blocks is given without `blocks`.
        TypeError: If `at` or `bandwidth` is of another kind than `z`, such as numbers for dates.

    References:
        van der Spek and Derumigny (2025).

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> z, first, noise = rng.uniform(-1, 1, (3, 5000))
        >>> found = conditional_tau(np.c_[first, z * first + noise], z, at=[-0.7, 0.7])
        >>> found.tau[:, 0, 1].round(1).tolist()
        [-0.4, 0.4]
    """
    data = read_with_covariates(x, z, nan_policy, read_units(units, block_length), weights)
    numbers, columns = data.x, data.z
    scales = [Scale.of(column) for column in columns]
    given = read_at(at, columns, is_named=is_table(z))
    blocking = read_optional_blocks(blocks, numbers, averaging, n_pairs, block_pairs)
    is_word = isinstance(bandwidth, str)
    if is_word and bandwidth != "cv":
        raise ValueError(
            f"bandwidth must be None, 'cv', numbers or durations such as a pandas.Timedelta, but "
            f"is the text {bandwidth!r}"
        )
    values, seed = numbers.values, seed_of(rng)
    encoded = encode_all(scales, columns, len(values))
    if bandwidth is None or is_word:
        _refuse_constant(columns, encoded)
    found = _core.conditional_tau.estimate(
        context(workers, progress, numbers.names),
        values,
        (encoded, encode_all(scales, given, len(given[0]))),
        (data.units, data.weights),
        None if is_word else read_bandwidths(bandwidth, [s for s in scales if s.levels is None]),
        None if blocking is None else blocking.for_core(averaging, n_pairs, seed),
        _core.conditional_tau.Options(
            kernel=kernel,
            cross_validate=is_word,
            categorical=categorical_positions(scales),
            within=within,
            block_length=block_length,
        ),
    )
    points = _shown_points(scales, given)
    return ConditionalTau(
        at=points,
        labels=numbers.names if blocking is None else blocking.labels,
        covariates=[column.label for column in columns],
        kernel=kernel,
        n=len(values),
        tau=found.tau,
        standard_errors=found.standard_errors,
        bandwidth=found.bandwidth,
        effective_rows=found.effective_rows,
        block_length=found.block_length,
        warnings=warn_of_estimate(found.warnings) + warn_of_windows(found.sparse, points),
        _df=found.df,
        _categorical=categorical_positions(scales),
        _cells=_estimated_cells(found.tau.shape[1], blocking, within),
    )


def _refuse_constant(columns: list[Column], encoded: Floats) -> None:
    """The core knows a covariate only by its position."""
    for column, values in zip(columns, encoded.T, strict=True):
        if column.levels is None and len(values) > 1 and values.min() == values.max():
            raise ValueError(
                f"{column.title} is constant, so no bandwidth follows from it; drop the column or "
                "give a bandwidth"
            )


def _estimated_cells(size: int, blocking: Blocking | None, within: bool) -> Mask:
    """The cells on or above the diagonal that were asked for."""
    cells = ~np.tri(size, dtype=bool)
    if blocking is None:
        return cells
    if blocking.pairs is not None:
        cells[:] = False
        for pair in blocking.pairs:
            cells[min(pair), max(pair)] = True
    np.fill_diagonal(cells, (cells.diagonal() | within) & (np.bincount(blocking.codes) > 1))
    return cells


def _shown_points(scales: list[Scale], given: list[Column]) -> NDArray[Any]:
    """Floats where they can hold the points, and else the points' own values."""
    if any(column.is_zoned or column.calendar for column in given):
        return np.column_stack([np.fromiter(column.index(), object) for column in given])
    if len(given) == 1 and given[0].values.dtype.kind == "M":
        return given[0].values[:, None].copy()
    if all(scale.levels is None and (scale.is_time or scale.origin is None) for scale in scales):
        return np.column_stack(
            [days(c.values) if c.values.dtype.kind in "mM" else c.amounts() for c in given]
        )
    coded = [replace(column, as_labels=None).factorize() for column in given]
    return np.column_stack([np.fromiter(own, object, len(own))[codes] for codes, own in coded])
