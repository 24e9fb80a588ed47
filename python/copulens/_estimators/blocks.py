"""Kendall matrices with a block structure."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._input import Averaging, column_labels, complete_rows, is_pandas, read_blocks, read_numbers
from .._input.row_design import read_row_design
from .._plots.heat_map import plot_blocks
from .._results import Result, Summary, Table, with_labels
from .._results.intervals import Interval, tau_bounds
from .._runtime.call import context, seed_of, warn_of_estimate
from .._types import Codes, Data, Floats, Label, PairwisePolicy, Seed
from .tables import why_undefined

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BlockKendallMatrix(Result):
    """The result of `block_kendall_matrix`. It keeps a copy of the data, for `matrix`."""

    between: Floats
    """The averaged tau-b, blocks by blocks. NaN on the diagonal and where not averaged."""
    standard_errors: Floats
    """The jackknife standard errors of `between`."""
    n_pairs: NDArray[np.int64]
    """How many pairs of columns each entry of `between` averages."""
    blocks: list[Label]
    """The labels of the blocks, in the order of `between`."""
    variables: list[Label]
    """The columns, by name or else by position."""
    averaging: str
    """The estimator."""
    n: int
    """The number of rows used."""
    warnings: list[str]
    """The warnings that the call issued."""
    _sizes: tuple[Floats, Floats]
    _weights: Floats | None
    _x: Floats
    _blocking: tuple[Codes, _core.blocks.Options]
    _running: tuple[int | None, bool | None]
    _index: Any
    _is_named: bool

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """Confidence intervals for `between`, each on its own and within -1 and 1.

        Args:
            confidence_level: The chance that one interval covers its tau.

        Returns:
            The `low` and `high` ends, each shaped like `between`.
        """
        return Interval(
            *tau_bounds(self.between, self.standard_errors, confidence_level, *self._sizes)
        )

    def matrix(self) -> Any:
        """The full tau matrix: averages between blocks, and pairwise taus everywhere else.

        Each call computes the taus within the blocks, which takes time quadratic in their size.

        Returns:
            An array in the order of the columns. It is a DataFrame for pandas input, and a
            `LabelledArray` for other tables.
        """
        taus = self._taus()
        if np.isnan(taus).any():
            warn(f"some taus are undefined (NaN): {self._why_undefined()}")
        return self._labelled(taus)

    def correlation(self) -> Any:
        """The correlations `sin(pi * tau / 2)` of an elliptical distribution.

        If they are not positive definite, all are shrunk by the least share that makes them so,
        with a warning.

        Returns:
            A positive definite matrix, labelled like `matrix()`.

        Raises:
            ValueError: If a column is constant.
        """
        if np.isnan(taus := self._taus()).any():
            raise ValueError(f"correlations are undefined: {self._why_undefined()}")
        matrix, warning = _core.blocks.correlation(context(*self._running), taus)
        if warning:
            warn(warning)
        return self._labelled(matrix)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw `matrix()` as a heat map, with the columns ordered by block."""
        return plot_blocks(ax, self._taus(), self._blocking[0], self.blocks, self.variables)

    def _why_undefined(self) -> str:
        return why_undefined(self._x, self.variables) if self.n else "no row is complete"

    def _taus(self) -> Floats:
        return _core.blocks.matrix(context(*self._running), self._x, self._blocking, self._weights)

    def _labelled(self, matrix: Floats) -> Any:
        if self._index is None:
            names = self.variables if self._is_named else None
            return with_labels(matrix, names, names)
        return sys.modules["pandas"].DataFrame(matrix, self._index, self._index, copy=False)

    def _summary(self) -> Summary:
        cells = [cell for cell in combinations(range(len(self.blocks)), 2) if self.n_pairs[cell]]
        table = {
            "first": [self.blocks[first] for first, _ in cells],
            "second": [self.blocks[second] for _, second in cells],
            "tau": [self.between[cell] for cell in cells],
            "standard_error": [self.standard_errors[cell] for cell in cells],
            "n_pairs": [self.n_pairs[cell] for cell in cells],
        }
        sizes = np.bincount(self._blocking[0]).tolist()
        facts = {"rows": self.n, "columns": len(self.variables), "block sizes": sizes}
        return Summary(f"Kendall's taus between blocks ({self.averaging})", facts, Table(table))


def block_kendall_matrix(
    x: Data,
    blocks: Data,
    *,
    averaging: Averaging = "block",
    n_pairs: int | None = None,
    block_pairs: Any = None,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    nan_policy: PairwisePolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> BlockKendallMatrix:
    """Estimate a tau matrix that is constant between blocks of columns, by averaging.

    Only the pairs that are averaged are computed.

    Args:
        x: Rows by variables.
        blocks: One label per column, such as those of `find_blocks`, or a dict or Series by name.
        averaging: "block" takes all pairs between two blocks, and is the most precise. "diagonal"
            pairs their first columns, their second and so on, and is nearly as precise in linear
            time. "row" pairs the first column of the smaller block with those of the larger.
            "random" draws pairs without replacement, from `rng`.
        n_pairs: How many pairs the last three take. By default, the smaller block's size.
        block_pairs: The pairs of labels to average; by default all. The rest keep their taus.
        units: One label per row. Rows with the same label, such as one subject's, may be dependent.
        block_length: For rows in time order, about how many rows apart they still depend on each
            other, or "auto" to choose it from the data.
        weights: One sampling weight per row, not negative.
        nan_policy: "raise" refuses missing values, "omit" drops their rows, and "pairwise" lets
            each pair of columns use the rows that both have.
        rng: The seed or NumPy `Generator` of "random".
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only for a long, interactive call.

    Returns:
        A `BlockKendallMatrix`, with the taus `between` the blocks, their `standard_errors`, and
        the full `matrix()`. A constant column is left out of the averages, with a warning.

    Raises:
        ValueError: If `blocks` does not match the columns, or `n_pairs` exceeds the pairs that
            the averaging has.
        TypeError: If a column is not numeric.

    References:
        van der Spek and Derumigny (2025), Fast estimation of Kendall's tau and conditional
        Kendall's tau matrices under structural assumptions, Dependence Modeling 13.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> x = rng.normal(size=(2000, 6)) + rng.normal(size=(2000, 1))
        >>> found = block_kendall_matrix(x, list("aaabbb"))
        >>> found.between[0, 1].round(1).item(), found.matrix().shape
        (0.3, (6, 6))
    """
    numbers = read_numbers(x)
    blocking = read_blocks(blocks, numbers, block_pairs)
    design = read_row_design(weights, units, block_length)
    rows = complete_rows(nan_policy, numbers, *design, allow_empty=True, pairwise=True)
    values, (scale, codes) = np.array(numbers.values[rows], order="F"), design.for_core(rows)
    averaged = blocking.for_core(averaging, n_pairs, seed_of(rng))
    call = context(workers, progress, numbers.names)
    found = _core.blocks.taus(call, values, averaged, scale, codes, block_length)
    return BlockKendallMatrix(
        blocks=blocking.labels,
        variables=numbers.names,
        averaging=averaging,
        n=len(values),
        warnings=warn_of_estimate(found.warnings),
        _sizes=(found.effective_rows, found.degrees_of_freedom),
        _weights=None if scale is None else scale.copy(),
        _x=values,
        _blocking=averaged,
        _running=(workers, progress),
        _index=x.columns if is_pandas(x) else None,
        _is_named=column_labels(x) is not None,
        between=found.between,
        standard_errors=found.standard_errors,
        n_pairs=found.n_pairs,
    )


def find_blocks(
    x: Data,
    *,
    n_blocks: int | None = None,
    absolute: bool = False,
    nan_policy: PairwisePolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> NDArray[np.int64]:
    """Group columns that have the same taus with all other columns.

    Ward's method clusters the rows of the tau matrix.

    Args:
        x: Rows by variables.
        n_blocks: By default, blocks are split while their columns differ by more than sampling
            noise. Real data is never exactly in blocks, so more rows give more of them.
        absolute: Whether only the sizes of the taus count. A reversed variable, such as a
            reverse-keyed item of a survey, then joins its block.
        nan_policy: "raise" refuses missing values, "omit" drops their rows, and "pairwise" lets
            each pair of columns use the rows that both have.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only for a long, interactive call.

    Returns:
        One block number per column, from 0 in the order of first appearance. For a table it is a
        `LabelledArray`: `to_pandas()` shows the names, and `blocks=` matches it by them. Constant
        columns form one more block, the last, with a warning.

    Raises:
        ValueError: If under two columns vary, `n_blocks` exceeds their number, or it is to be
            chosen from under 20 rows.
        TypeError: If a column is not numeric.

    References:
        Ward (1963), Hierarchical grouping to optimize an objective function, Journal of the
        American Statistical Association 58, 236-244.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> x = rng.normal(size=(500, 6)) + rng.normal(size=(500, 2))[:, [0, 1, 0, 0, 1, 1]]
        >>> find_blocks(x).tolist()
        [0, 1, 0, 0, 1, 1]
    """
    numbers = read_numbers(x)
    values = numbers.values[complete_rows(nan_policy, numbers, pairwise=True)]
    call = context(workers, progress, numbers.names)
    labels, warnings = _core.blocks.find(call, values, n_blocks, absolute)
    warn_of_estimate(warnings)
    return with_labels(labels.astype(np.int64), column_labels(x))
