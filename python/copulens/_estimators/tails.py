"""How often are two variables extreme together?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from .. import _core
from .._input import (
    read_constants,
    read_numbers,
)
from .._input.one_sample import read_one_sample
from .._input.samples import holds_samples, read_samples
from .._plots.tails import plot_tails
from .._results import Result, Summary, Table
from .._runtime.call import context, seed_of, warn_of_estimate, warn_unreliable
from .._types import Codes, Data, Floats, Grouping, Label, PairwisePolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = ["estimate", "standard_error", "low", "high", "gaussian", "excess", "joint_rows"]
_MOST_SHOWN_VARIABLES = 4
_PLOT_STEPS = 30


class TailData(NamedTuple):
    """The checked input of a call, which a result keeps in order to draw its curves."""

    values: Floats
    variables: list[Label]
    grouping: Grouping | None
    groups: list[Label]
    """Without groups, this holds None."""
    units: Codes | None
    weights: Floats | None

    def table(self, rows: Sequence[_core.tails.Estimate]) -> Table:
        names = self.variables
        columns: dict[str, list[Any]] = {
            "group": [self.groups[row.group] for row in rows],
            "pair": [(names[row.pair[0]], names[row.pair[1]]) for row in rows],
            "tail": [row.tail for row in rows],
            "estimate": [row.estimate for row in rows],
            "standard_error": [row.standard_error for row in rows],
            "low": [row.interval[0] for row in rows],
            "high": [row.interval[1] for row in rows],
            "gaussian": [row.gaussian for row in rows],
            "excess": [row.excess for row in rows],
            "excess_standard_error": [row.excess_standard_error for row in rows],
            "joint_rows": [row.joint_rows for row in rows],
            "q": [row.q for row in rows],
        }
        return Table(columns)

    def over_pairs(self, found: _core.tails.Estimates) -> Table:
        rows, counts, strongest = zip(*found.means, strict=True) if found.means else ((), (), ())
        columns = self.table(rows).to_dict()
        columns["group"] = [self.groups[row.group] for row in rows]
        del columns["pair"]
        columns["pairs"] = list(counts)
        columns["strongest_pair"] = [tuple(self.variables[k] for k in row.pair) for row in rows]
        columns["strongest"] = list(strongest)
        return Table(columns)

    def shown(self, table: Table, over_pairs: Table) -> Table:
        """The table without the columns that say nothing here, or for many pairs their means."""
        is_long = len(self.variables) > _MOST_SHOWN_VARIABLES
        table = over_pairs if is_long else table
        labels = {
            "group": self.grouping is not None,
            "pair": len(self.variables) > 2 and not is_long,
            "q": len(set(table["q"])) > 1,
            "tail": True,
        }
        names = [name for name, is_useful in labels.items() if is_useful] + _SHOWN
        if is_long:
            names[-1:] = ["strongest_pair", "strongest"]
        return Table({name: table[name] for name in names})

    def notes(self) -> list[str]:
        note = "These are means over the pairs of variables; `table` has each pair."
        return [note] * (len(self.variables) > _MOST_SHOWN_VARIABLES)

    def plot(
        self,
        ax: Axes | None,
        pair: tuple[Label, Label] | None,
        marks: list[float],
        sizes: list[int],
        block_length: int | None,
    ) -> Axes:
        names = self.variables
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2 and pair[0] != pair[1]
        if pair is not None and not (is_pair and all(name in names for name in pair)):
            raise ValueError(f"pair must be two of {names}, but is {pair!r}")
        columns = [0, 1] if pair is None else [names.index(name) for name in pair]
        # Further out than 15 rows of the smallest group, a curve is mostly noise.
        least = min(max(15 / min(sizes), 0.005), *marks)
        steps = np.linspace(least**0.5, 0.5**0.5, _PLOT_STEPS) ** 2
        q = sorted({*steps.clip(least, 0.5).tolist(), *marks})
        options = _core.tails.Options(
            block_length=block_length, pairwise=True, n_resamples=1, seed=0
        )
        values = self.values[:, columns]
        found = _core.tails.estimate(
            context(None, False, [names[k] for k in columns], self.groups),
            values,
            self.grouping,
            self.units,
            self.weights,
            q,
            options,
        ).rows
        curves = [
            (group, self.table([row for row in found if row.group == index]))
            for index, group in enumerate(self.groups)
        ]
        return plot_tails(ax, curves, [names[column] for column in columns], marks)


def read_tail_data(
    x: Data, groups: Data, nan_policy: str, units: Data, block_length: object, weights: Data
) -> TailData:
    """Rows in groups, given by `groups` or by a list or dict of samples."""
    data, scale, _ = read_samples(
        x, groups, nan_policy, units, block_length, weights, pairwise=True
    )
    grouping = data.grouping
    # Copies, since the result keeps them.
    kept = (grouping[0].copy(), grouping[1]) if isinstance(grouping, tuple) else grouping
    return TailData(data.x.values.copy(), data.x.names, kept, data.labels, data.units, scale)


def _read_ungrouped(
    x: Data, nan_policy: str, units: Data, block_length: object, weights: Data
) -> TailData:
    numbers = read_numbers(x)
    data = read_one_sample(numbers, nan_policy, units, block_length, weights=weights, pairwise=True)
    scale = None if data.weights is None else data.weights.copy()
    return TailData(data.x.values.copy(), numbers.names, None, [None], data.units, scale)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TailDependence(Result):
    """The result of `tail_dependence`."""

    table: Table
    """One row per `group`, `pair`, `tail` and `q`.

    A row has the `estimate`, its `standard_error` and its 95% interval from `low` to `high`; the
    tail dependence `gaussian` of the Gaussian copula with the same tau; the `excess` over that,
    with its `excess_standard_error`; and the `joint_rows` that lie in both variables' tails.
    """
    over_pairs: Table
    """The summary over pairs: one row per `group`, `tail` and `q`.

    A row has the means of the figures in `table`, with standard errors and an interval that allow
    for the pairs sharing their rows. It also has the number of `pairs`, and the `strongest_pair`
    with its estimate, `strongest`.
    """
    q: float | list[float]
    """The probability of a tail, or several."""
    variables: list[Label]
    """The columns, by name or else by position."""
    groups: list[Label]
    """The labels of the groups. Without groups, the one label is None."""
    sizes: list[int]
    """The number of rows in each group."""
    n: int
    """The number of rows used."""
    block_length: int | None
    """The block length that was used, if any."""
    warnings: list[str]
    """The reasons why the intervals may be wrong that the call warned of."""
    _data: TailData

    def plot(self, ax: Axes | None = None, pair: tuple[Label, Label] | None = None) -> Axes:
        """Draw each group's tail dependence over q, beside the Gaussian copula's.

        Args:
            ax: The matplotlib axes to draw on; by default those of a new figure.
            pair: The two variables to draw; by default the first two.

        Returns:
            The axes.

        Raises:
            ValueError: If `pair` is not two of the variables.
        """
        marks = self.q if isinstance(self.q, list) else [self.q]
        return self._data.plot(ax, pair, marks, self.sizes, self.block_length)

    def _summary(self) -> Summary:
        facts: dict[str, object] = {
            "variables": self.variables,
            "q": self.q,
            "rows": self.n,
            "block length": self.block_length,
        }
        notes = tuple(self._data.notes())
        return Summary(
            "Tail dependence, with 95% intervals",
            facts,
            self._data.shown(self.table, self.over_pairs),
            notes,
        )


def tail_dependence(
    x: Data,
    groups: Data = None,
    *,
    q: float | Sequence[float] = 0.1,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    n_resamples: int = 999,
    nan_policy: PairwisePolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> TailDependence:
    """Estimate the chance that one variable is in its tail, given that another is.

    The lower tail dependence at q is C(q, q) / q, and the upper one is its mirror image. It is q
    under independence and 1 under perfect dependence. It grows with the strength of dependence
    alone, so the table also gives its `excess` over the Gaussian copula with the same tau.
    Variables are ranked within each group. The call warns where fewer than ten rows lie in a joint
    tail.

    Args:
        x: Rows by variables, or without `groups` also a list or dict of such samples.
        groups: One label per row, or a boolean matrix of rows by groups. By default all rows are
            one group.
        q: The probability of a tail, over 0 and at most 0.5, or several of them.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        weights: One sampling weight per row, not negative.
        n_resamples: No longer needed, since the standard errors take no replicates.
        nan_policy: "raise" refuses missing values, "omit" drops their rows, and with "pairwise"
            each pair of variables uses the rows that it has.
        rng: No longer needed, since nothing is random.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        A `table` with a row for each group, pair of variables and tail, the means `over_pairs`,
        and a `plot` over q.

    Raises:
        ValueError: If `q` is out of range, or a group has under 4 rows, one unit only, or under
            two columns that vary. A constant column among several gives NaN, with a warning.

    References:
        Schmidt and Stadtmüller (2006), Scandinavian Journal of Statistics 33, 307-335.
        Bücher and Dette (2013), Bernoulli 19, 1655-1687.

    Examples:
        >>> from copulens.families import Clayton
        >>> lower, upper = tail_dependence(Clayton(2.0).sample(5000, rng=0)).table
        >>> round(lower.estimate, 1), lower.low > lower.gaussian, upper.high < upper.gaussian
        (0.7, True, True)
    """
    if groups is None and not holds_samples(x):
        data = _read_ungrouped(x, nan_policy, units, block_length, weights)
    else:
        data = read_tail_data(x, groups, nan_policy, units, block_length, weights)
    levels = read_constants(q, "q")
    if levels.ndim > 1:
        raise ValueError(f"q must be a number or a list of numbers, but has shape {levels.shape}")
    found = _core.tails.estimate(
        context(workers, progress, data.variables, data.groups),
        data.values,
        data.grouping,
        data.units,
        data.weights,
        levels.ravel().tolist(),
        _core.tails.Options(
            block_length=block_length,
            pairwise=nan_policy == "pairwise",
            n_resamples=n_resamples,
            seed=seed_of(rng),
        ),
    )
    grouping = data.grouping
    return TailDependence(
        table=data.table(found.rows),
        over_pairs=data.over_pairs(found),
        q=levels.tolist(),
        variables=data.variables,
        groups=data.groups,
        sizes=found.sizes,
        n=int(grouping.any(axis=1).sum()) if isinstance(grouping, np.ndarray) else len(data.values),
        block_length=found.block_length,
        warnings=warn_unreliable([f"the intervals may be wrong: {why}" for why in found.warnings])
        + warn_of_estimate(found.undefined),
        _data=data,
    )
