"""Along which covariates does dependence change, and where?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _core
from .._estimators.tree import TauTree
from .._input import (
    Column,
    complete_rows,
    covariate_for_core,
    read_columns,
    read_numbers,
    read_units,
    storable,
)
from .._input.cycles import covariates_for_core
from .._measures import Measure, measure_title
from .._plots.scan import Profile, plot_scans
from .._results import HypothesisResult, Summary, Table
from .._results.moved_pairs import Sides, moved_pairs
from .._results.table import show
from .._runtime.call import context, reported, seed_of
from .._types import Data, Label, PairwisePolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Statistic = Literal["combined", "mean", "largest", "total"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScanResult(HypothesisResult):
    """The result of `scan_test`. Its `pvalue` is for a change along any covariate at all."""

    statistic_name: str
    """How the pairs of variables are summed up."""
    measure: str
    """What was scanned, such as "tau"."""
    level: float
    """The level at which the tree splits."""
    pairs: list[tuple[Label, Label]]
    """The pairs of variables."""
    table: Table
    """One row per covariate, in the order of `z`.

    `pvalue` tests that `covariate` alone, and `adjusted_pvalue` allows for all of them. The best
    cut sends values up to `threshold` to the left, and `low` and `high` bound its 95% interval.
    For a category without an order, `threshold` is the set of levels on the left and there is no
    interval. `left` and `right` are the measure on each side, for the `pair` that changes most.
    With more than two variables, `mean_left` and `mean_right` average over all pairs.

    Where a range of values fits better than one cut, and for a cyclic covariate, it runs from
    `range_start` to `range_end`, and `inside` and `outside` are the measure in it and elsewhere,
    averaged over the pairs. The threshold is then one of its ends.
    """
    tree: TauTree
    """The significant splits. Its nodes hold the ordinary tau of their rows, for any measure."""
    block_length: int | None
    """The block length, if the rows were taken to be in time order."""
    _cuts: list[Sides]
    _profiles: list[Profile]

    def moved_pairs(self, top: int | None = 5) -> Table:
        """The pairs of variables that change most at each covariate's best cut.

        Args:
            top: The number of pairs for each covariate, or None for all.

        Returns:
            A table of `covariate`, `pair`, `left`, `right`, their `difference` and its
            `standard_error`, by decreasing standardised difference. The errors do not allow for
            the choice of the cut or of the pairs, so they describe and do not test.
        """
        return moved_pairs(self._cuts, self.pairs, top, ("covariate", "pair", "left", "right"))

    def plot(self, ax: Axes | None = None, covariate: Label = None) -> Axes:
        """Draw each covariate's scan against the critical value. `tree.plot()` draws the tree.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            covariate: The covariate whose values label the axis; by default the strongest. The
                others are drawn at the same shares of their rows.
        """
        null = np.sort(np.asarray(self.null_distribution))[::-1]
        allowed = math.floor(self.level * (len(null) + 1) + 1e-9) - 1
        critical = float(null[allowed]) if allowed >= 0 else None
        names, statistics = self.table["covariate"].tolist(), self.table["statistic"]
        quantity = measure_title(self.measure)
        ordered = [name for name, own in zip(names, self._profiles, strict=True) if len(own.shares)]
        if covariate is not None and covariate not in ordered:
            raise ValueError(f"covariate must be one of {ordered}, but is {covariate!r}")
        lead = None if covariate is None else names.index(covariate)
        return plot_scans(
            ax, names, statistics, self._profiles, lead, critical, self.level, quantity
        )

    def _summary(self) -> Summary:
        title = f"Scan for a change in {measure_title(self.measure)}"
        title += f" ({self.statistic_name})" if len(self.pairs) > 1 else ""
        hidden = {"statistic", "pair"} if len(self.pairs) == 1 else {"statistic"}
        hidden |= {"range_start", "range_end", "inside", "outside"}
        shown = Table({name: self.table[name] for name in self.table.columns if name not in hidden})
        rules = self.tree.rules()
        notes = [f"Leaves at level {self.level:g}:", *(f"  {rule}" for rule in rules)]
        if len(rules) == 1:
            notes = [f"No split at level {self.level:g}. For interactions, see learn_tau."]
        notes += [
            f"Along {row.covariate}, the measure is {show(row.inside)} from "
            f"{show(row.range_start)} to {show(row.range_end)}, and {show(row.outside)} elsewhere."
            for row in self.table
            if row.range_start is not None and row.adjusted_pvalue <= self.level
        ]
        return self._describe(title, {"block length": self.block_length}, shown, notes)


def _table_row(
    column: Column, scan: _core.scan.CovariateScan, pairs: list[tuple[Label, Label]]
) -> dict[str, Any]:
    cut, low, threshold, high = scan.cut, None, None, None
    if cut is not None and cut.rows is not None:
        low, threshold, high = column.labels_at(cut.rows)
    elif cut is not None and column.levels is not None:
        threshold = frozenset(column.levels[code] for code in cut.left_levels)
    row = {
        "covariate": column.label,
        "statistic": scan.statistic,
        "pvalue": scan.pvalue,
        "adjusted_pvalue": scan.adjusted_pvalue,
        "threshold": threshold,
        "low": low,
        "high": high,
        "left": math.nan if cut is None else float(cut.left.pairs[cut.pair]),
        "right": math.nan if cut is None else float(cut.right.pairs[cut.pair]),
        "pair": None if cut is None else pairs[cut.pair],
    }
    if len(pairs) > 1:
        row["mean_left"] = math.nan if cut is None else cut.left.mean
        row["mean_right"] = math.nan if cut is None else cut.right.mean
    found = None if cut is None else cut.range
    row["range_start"], row["range_end"] = column.labels_at(found.rows) if found else (None, None)
    row["inside"] = found.inside.mean if found else math.nan
    row["outside"] = found.outside.mean if found else math.nan
    return row


def _profile(column: Column, scan: _core.scan.CovariateScan) -> Profile:
    shares, evidence = np.reshape(scan.profile, (-1, 2)).T
    rows = np.array(scan.profile_rows, np.intp)
    is_plain = column.levels is None and column.values.dtype != bool
    values = column.on_axis()[rows] if is_plain else np.array(column.labels_at(rows), str)
    return Profile(shares, values, evidence)


def scan_test(
    x: Data,
    z: Data,
    *,
    cyclic: Data = None,
    given: Data = None,
    statistic: Statistic = "combined",
    measure: Measure = "tau",
    q: float | None = None,
    level: float = 0.05,
    min_size: float | None = None,
    window: int | None = None,
    max_leaves: int | None = 8,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    n_resamples: int = 999,
    nan_policy: PairwisePolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> ScanResult:
    """Test whether the dependence of `x` changes along any covariate, and find where.

    The scan uses all rows. It compares only rows that are close in the covariate, so means and
    scales that move with that covariate do not pass for a change in dependence. The statistics
    and the cuts do not depend on the seed. A change that shows only in an interaction of
    covariates escapes the scan: see `learn_tau`.

    Args:
        x: Rows by two or more variables.
        z: Rows by covariates: numbers, dates, durations, booleans, categories or text.
        cyclic: The length of the cycle of each covariate that has one, such as `{"month": 12}`,
            so that December lies next to January. Its values must lie within one cycle.
        given: Covariates whose effect on the margins and on the dependence is not of interest.
        statistic: With more than two variables, "mean" looks for a change in the average over
            pairs, "largest" in any one pair and "total" in many, in either direction.
            "combined" looks for all three.
        measure: Kendall's "tau", "spearman", "pearson", or the "lower_tail" or "upper_tail"
            dependence at `q`.
        q: The share of the rows in a tail; 0.1 by default. For the tail measures only.
        level: The tree splits a node if its adjusted p-value is at most this. Below the root, a
            p-value is also divided by the node's share of the rows.
        min_size: The fewest rows on each side of a cut: a share of all rows (float) or a count
            (int). By default a tenth of the rows, and at least 15; the levels of a category
            without an order can then be split off from 15 rows.
        window: The number of neighbours on each side with which a row is compared. By default
            the square root of the number of rows, up to 63, and more with `units`.
        max_leaves: The most leaves of the tree, or None for no limit.
        units: One label per row. Rows with the same label, such as one policy's years, may be
            dependent.
        block_length: Rows are in time order, and those within about this many of each other may
            be dependent. "auto" takes it from the data.
        n_resamples: The number of replicates of each test.
        nan_policy: "raise" refuses missing values, "omit" drops their rows, and with "pairwise"
            each pair of variables uses the rows that it has.
        rng: The seed of the replicates: None for a fixed stream, an int or a NumPy `Generator`.
        workers: The most threads to use. None uses every core.
        progress: Whether to show a progress bar. None shows one for long calls on a terminal.

    Returns:
        The overall p-value, a table with each covariate's p-value and best cut, and the tree of
        the significant splits. A covariate that cannot be cut, such as a constant, has a p-value
        of 1 and causes a warning.

    Raises:
        ValueError: If there are under 30 rows, under two columns of `x` vary, no covariate can
            be cut, `given` explains a column wholly, or an option is outside its range.
        TypeError: If `x` is not numeric, or a covariate holds ambiguous text.

    References:
        Andrews and Ploberger (1994) for the mean of likelihood ratios, Westfall and Young (1993)
        for the adjusted p-values, and Siegmund (1988) for the interval.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> x, z = rng.normal(size=(1000, 2)), rng.uniform(size=(1000, 3))
        >>> x[:, 1] += 2 * x[:, 0] * (z[:, 2] > 0.5)
        >>> result = scan_test(x, z, rng=1)
        >>> result.pvalue, result.tree.root.variable, round(result.table[2].threshold, 1)
        (0.001, 2, 0.5)
    """
    numbers, columns = read_numbers(x), read_columns(z, "z")
    labels = read_units(units, block_length)
    known = [] if given is None else read_columns(given, "given")
    rows = complete_rows(nan_policy, numbers, *columns, *known, labels, pairwise=True)
    columns = [column.take(rows) for column in columns]
    options = _core.scan.Options(
        statistic=statistic,
        measure=measure,
        q=q,
        level=level,
        min_size=min_size,
        window=window,
        block_length=block_length,
        n_resamples=n_resamples,
        seed=seed_of(rng),
    )
    found = _core.scan.test(
        context(workers, progress, numbers.names),
        numbers.values[rows],
        covariates_for_core(columns, cyclic),
        [covariate_for_core(column.take(rows)) for column in known],
        None if labels is None else labels.take(rows).factorize()[0],
        options,
        _core.scan.Growth(
            max_leaves=max_leaves,
            variables=[*map(storable, numbers.names)],
            pairwise=nan_policy == "pairwise",
        ),
    )
    scans, pairs = [*zip(columns, found.covariates, strict=True)], numbers.pairs
    cells = [_table_row(column, scan, pairs) for column, scan in scans]
    return ScanResult(
        statistic_name=statistic,
        measure=measure,
        level=float(level),
        pairs=pairs,
        table=Table({name: [row[name] for row in cells] for name in cells[0]}),
        tree=TauTree(found.tree, columns),
        block_length=found.block_length,
        _cuts=[
            Sides(z.label, cut.left.pairs, cut.right.pairs, cut.difference_errors)
            for z, scan in scans
            if (cut := scan.cut)
        ],
        _profiles=[_profile(column, scan) for column, scan in scans],
        **reported(found.outcome),
    )
