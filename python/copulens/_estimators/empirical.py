"""Pseudo-observations and the empirical copula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._input import (
    column_labels,
    complete_rows,
    in_order_if_named,
    is_flat,
    is_table,
    read_complete,
    read_constants,
    read_grouped,
    read_numbers,
    read_points,
)
from .._input.row_design import read_row_design
from .._input.samples import holds_samples
from .._input.series import index_at
from .._plots.ranks import plot_ranks
from .._results import with_labels
from .._runtime.call import context
from .._types import Data, Floats, Label, NanPolicy
from .slices import SlicePolicy, strict_policy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pseudo_observations(
    x: Data,
    groups: Data = None,
    *,
    weights: Data = None,
    nan_policy: SlicePolicy = "raise",
    workers: int | None = None,
) -> Any:
    """Each value's average rank in its column over (n + 1): the data without its margins.

    Args:
        x: A column, or rows by variables; or a list or dict of such tables, each ranked alone.
        groups: One label per row, to rank within each group. A boolean matrix of rows by groups
            may leave rows out, which are then NaN.
        weights: One number per row, not negative. They are scaled so that the positive ones have
            a mean of 1, and each row then counts as that many in the ranks.
        nan_policy: For missing values, "raise"; "omit", so that the result has only the complete
            rows; or "propagate", so that they stay in place as NaN and each column is ranked
            among the values that it has.
        workers: The number of threads; by default one per core.

    Returns:
        An array shaped like `x`, which is a `LabelledArray` if `x` has names or an index; or a
        list or dict of arrays.

    Raises:
        ValueError: If the groups overlap, a weight is negative, or a value is missing and
            `nan_policy` is "raise".
        TypeError: If a column holds text or unordered categories.

    References:
        Genest, Ghoudi and Rivest (1995).

    Examples:
        >>> pseudo_observations([[5, 1], [3, 1], [9, 2]]).tolist()
        [[0.5, 0.375], [0.25, 0.375], [0.75, 0.75]]
        >>> pseudo_observations([5, None, 3, 9], nan_policy="propagate").tolist()
        [0.5, nan, 0.25, 0.75]
    """
    policy = strict_policy(nan_policy)
    if groups is None and holds_samples(x):
        if weights is not None:
            raise ValueError("weights needs x as one table; stack the samples and pass groups")
        samples = _rank_samples(x, nan_policy, workers)
        return dict(zip(x, samples, strict=True)) if isinstance(x, Mapping) else samples
    numbers, propagates = read_numbers(x), nan_policy == "propagate"
    scale = read_row_design(weights).weights
    kept = complete_rows(policy, numbers, scale, allow_empty=True)
    # The rows to rank: those that the policy leaves, and that have a group.
    is_ranked = np.zeros(len(numbers), bool)
    is_ranked[complete_rows(policy, scale, allow_empty=True) if propagates else kept] = True
    grouping, rows = None, slice(None) if is_ranked.all() else is_ranked
    if groups is not None:
        data = read_grouped(np.where(is_ranked, 0.0, np.nan), groups, policy, allow_empty=True)
        grouping, rows = data.grouping, data.kept
    counts = None if scale is None else scale.values[rows]
    call = context(workers)
    values = _core.empirical.pseudo_observations(call, numbers.values[rows], grouping, counts, True)
    if propagates and not isinstance(rows, slice):
        values, ranked = np.full(numbers.values.shape, np.nan), values
        values[rows] = ranked
    index = index_at(x, slice(None) if propagates else rows)
    if values.shape[1] == 1 and is_flat(x):
        return with_labels(values[:, 0], index)
    return with_labels(values, index, column_labels(x))


def _rank_samples(x: Data, nan_policy: SlicePolicy, workers: int | None) -> list[Floats]:
    stack = read_grouped(x, None, strict_policy(nan_policy), allow_empty=True)
    given = list(x.values() if isinstance(x, Mapping) else x)
    names, found = stack.x.names if any(map(is_table, given)) else None, []
    for sample in given:
        own = in_order_if_named(read_numbers(sample), stack.x.names, "x")
        kept = (
            slice(None)
            if nan_policy == "propagate"
            else complete_rows("omit", own, allow_empty=True)
        )
        ranks = _core.empirical.pseudo_observations(
            context(workers), own.values[kept], None, None, True
        )
        found.append(with_labels(ranks, index_at(sample, kept), names))
    return found


class EmpiricalCopula:
    """The share of a sample's pseudo-observations that are at or below a point, in any dimension.

    Args:
        x: Rows by variables.
        nan_policy: For missing values, "raise", or "omit" their rows.
        workers: The number of threads; by default one per core.

    Raises:
        ValueError: If `x` has no rows, or a value is missing and `nan_policy` is "raise".
        TypeError: If a column holds text or unordered categories.

    References:
        Deheuvels (1979).

    Examples:
        >>> copula = EmpiricalCopula([[1, 1], [2, 4], [3, 2], [4, 3]])
        >>> copula.cdf([0.5, 0.5])
        0.25
        >>> copula.cdf_grid([0.5, 0.7], [0.5, 1.0]).tolist()
        [[0.25, 0.5], [0.5, 0.75]]
    """

    n: int
    """The number of rows used."""
    variables: list[Label]
    """The columns, by name or else by position."""

    def __init__(
        self, x: Data, *, nan_policy: NanPolicy = "raise", workers: int | None = None
    ) -> None:
        numbers = read_complete(x, nan_policy)
        self._model = _core.empirical.Empirical(context(workers), numbers.values)
        self.n, self.variables = len(numbers), numbers.names

    @property
    def pseudo_observations(self) -> Floats:
        """Rows by variables."""
        return self._model.pseudo_observations()

    def cdf(self, u: Data, *, workers: int | None = None) -> Any:
        """The copula at some points.

        Args:
            u: One point, or rows of points, with coordinates from 0 to 1.
            workers: The number of threads; by default one per core.

        Returns:
            A float for one point, and else one value per row.

        Raises:
            ValueError: If `u` has other columns than the data, or a value outside [0, 1].
        """
        points, is_single = read_points(u, "u", self.variables)
        values = self._model.cdf(context(workers), points)
        return float(values[0]) if is_single else values

    def cdf_grid(self, *axes: Data, workers: int | None = None) -> Floats:
        """The copula at every combination of one value from each axis, far quicker than `cdf`.

        Args:
            *axes: For each variable, a vector of coordinates from 0 to 1.
            workers: The number of threads; by default one per core.

        Returns:
            An array with one dimension per variable.

        Raises:
            ValueError: If there is not one vector per variable, or a value is outside [0, 1].
        """
        vectors = [np.atleast_1d(read_constants(axis, "axes")) for axis in axes]
        if any(vector.ndim != 1 for vector in vectors):
            raise ValueError("axes must be vectors, each passed as an argument of its own")
        return self._model.cdf_grid(context(workers), vectors)

    def plot(self, ax: Axes | None = None, variables: tuple[Label, Label] | None = None) -> Axes:
        """Draw the pseudo-observations of two variables.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            variables: The two columns; by default the first two.
        """
        return plot_ranks(ax, [("", self.pseudo_observations)], self.variables, variables)

    def __repr__(self) -> str:
        return f"EmpiricalCopula({self.n} rows, {len(self.variables)} variables)"

    def __reduce__(self) -> tuple[Any, ...]:
        return EmpiricalCopula, (self.pseudo_observations,), {"variables": self.variables}
