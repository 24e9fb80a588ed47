"""Pseudo-observations and the empirical copula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._input import is_flat, is_table, read_complete, read_constants, read_grouped, read_points
from .._plots.ranks import plot_ranks
from .._runtime.call import context
from .._types import Data, Floats, Label, NanPolicy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def pseudo_observations(
    x: Data, groups: Data = None, *, nan_policy: NanPolicy = "raise", workers: int | None = None
) -> Any:
    """Each value's average rank in its column over (n + 1): the data without its margins.

    Args:
        x: A column, or rows by variables, which gives an array of that shape. A list or dict of
            samples gives a list or dict of arrays.
        groups: One label a row, to rank within each group. A boolean matrix of rows by groups may
            leave rows out, which are then NaN.
        nan_policy: With "omit", the result has only the complete rows.

    >>> pseudo_observations([[5, 1], [3, 1], [9, 2]]).tolist()
    [[0.5, 0.375], [0.25, 0.375], [0.75, 0.75]]
    """
    if groups is None and _holds_samples(x):
        stack = read_grouped(x, None, nan_policy)
        stacked = _core.empirical.pseudo_observations(
            context(workers), stack.x.values, stack.grouping
        )
        samples = [stacked[rows] for rows in stack.members()]
        return dict(zip(x, samples, strict=True)) if isinstance(x, Mapping) else samples
    if groups is None:
        numbers, grouping = read_complete(x, nan_policy), None
    else:
        data = read_grouped(x, groups, nan_policy)
        numbers, grouping = data.x, data.grouping
    values = _core.empirical.pseudo_observations(context(workers), numbers.values, grouping)
    is_column = values.shape[1] == 1 and is_flat(x)
    return values[:, 0] if is_column else values


def _holds_samples(x: Data) -> bool:
    if not isinstance(x, Mapping | list | tuple) or not x:
        return False
    first = next(iter(x.values() if isinstance(x, Mapping) else x))
    if isinstance(first, list | tuple):
        return bool(first) and np.ndim(first[0]) > 0
    return is_table(first) or getattr(first, "ndim", 0) == 2


class EmpiricalCopula:
    """The share of a sample's pseudo-observations that are at or below a point, in any dimension.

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
        """The copula at each row of `u`, or a float at one point. Coordinates are from 0 to 1."""
        points, is_single = read_points(u, "u", self.variables)
        values = self._model.cdf(context(workers), points)
        return float(values[0]) if is_single else values

    def cdf_grid(self, *axes: Data, workers: int | None = None) -> Floats:
        """The copula at every combination of one value from each axis, with one axis a variable.

        This is far quicker than `cdf` on the same points.
        """
        vectors = [np.atleast_1d(read_constants(axis, "axes")) for axis in axes]
        if any(vector.ndim != 1 for vector in vectors):
            raise ValueError("axes must be vectors, each passed as an argument of its own")
        return self._model.cdf_grid(context(workers), vectors)

    def plot(self, ax: Axes | None = None, variables: tuple[Label, Label] | None = None) -> Axes:
        """Draw the pseudo-observations of two variables, by default the first two."""
        return plot_ranks(ax, [("", self.pseudo_observations)], self.variables, variables)

    def __repr__(self) -> str:
        return f"EmpiricalCopula({self.n} rows, {len(self.variables)} variables)"

    def __reduce__(self) -> tuple[Any, ...]:
        return EmpiricalCopula, (self.pseudo_observations,), {"variables": self.variables}
