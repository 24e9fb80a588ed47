"""Trees that split the rows where Kendall's tau changes."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._input import (
    Column,
    complete_rows,
    covariate_for_core,
    listed,
    read_columns,
    read_numbers,
    row_labels,
    storable,
)
from .._input.clocks import from_nanoseconds, in_calendar, in_zone, zone_name, zone_named
from .._input.containers import are_positions
from .._input.kinds import check_same_calendar, check_same_zoning
from .._input.names import point_as_table, select_columns
from .._input.new_covariates import in_stored_terms, stand_in, unseen_levels
from .._input.text import spelled
from .._plots.tree import Box, plot_tree
from .._results import Summary, Table, pair_names, with_labels
from .._runtime.call import context
from .._types import Data, Floats, Label, Mask, NanPolicy

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False)
class TreeNode:
    """A node of a `TauTree`. In a leaf, all but `n` and `taus` is None."""

    n: int
    """The number of rows."""
    taus: Floats
    """Tau-b of each pair of variables."""
    variable: Label = None
    """The covariate that splits the node, by name or else by position."""
    threshold: Any = None
    """The largest value that goes left, or for unordered categories the set of such levels. A
    time keeps its zone or its calendar."""
    pair: tuple[Label, Label] | None = None
    """The pair of variables whose tau the split changes most."""
    difference: float | None = None
    """The absolute difference of that tau between the children."""
    left: TreeNode | None = field(default=None, repr=False)
    right: TreeNode | None = field(default=None, repr=False)

    @property
    def is_leaf(self) -> bool:
        return self.left is None


def _threshold(rule: dict[str, Any], covariate: dict[str, Any]) -> Any:
    if "levels" in rule:
        return frozenset(covariate["levels"][code] for code in rule["levels"]["left"])
    if "at_most" in rule:
        return float(rule["at_most"])
    whole, kind = rule["at_most_whole"], covariate["kind"]
    if kind not in ("date", "duration"):
        return covariate["levels"][whole] if kind == "ordered" else whole
    time = from_nanoseconds([whole], kind == "date")
    clock = covariate.get("clock", {})
    if "zone" in clock:
        return in_zone(zone_named(clock["zone"]), time)[0]
    return in_calendar(clock["calendar"], time)[0] if "calendar" in clock else time[0]


def _spelt(time: Any) -> str:
    """A date of Python or cftime, without its midnight."""
    return re.sub(r" 00:00:00([-+][\d:]+)?$", "", str(time))


class TauTree:
    """A partition of the covariates' values into leaves with different taus.

    Get one from `grow_tree`, `scan_test`, `tree_test` or `TauTree.from_json`. It never changes.
    """

    def __init__(self, core: _core.tree.Tree, z: Sequence[Column] = ()) -> None:
        for position, column in enumerate(z):
            if column.values.dtype.kind == "M" and column.zone is not None:
                core = core.with_clock(position, zone_name(column.zone, column.values), True)
            elif column.calendar is not None:
                core = core.with_clock(position, column.calendar, False)
        self._core = core
        self.warnings: list[str] = []
        """The warnings of the call that grew it. They are not stored."""
        self._stored: dict[str, Any] = json.loads(core.to_json())
        # Stored times without a clock may have had one in format 1, so they meet any new times.
        self._is_zoned = {position: column.is_zoned for position, column in enumerate(z)}
        for position, covariate in enumerate(self._stored["covariates"]):
            if "clock" in covariate:
                self._is_zoned[position] = "zone" in covariate["clock"]

    @property
    def pairs(self) -> list[tuple[Label, Label]]:
        """The pairs of variables, in the order of every node's `taus`."""
        return list(combinations(self._stored["variables"], 2))

    @property
    def covariates(self) -> list[Label]:
        """The names of the covariates, or else their positions."""
        return [covariate["name"] for covariate in self._stored["covariates"]]

    @cached_property
    def _nodes(self) -> list[TreeNode]:
        nodes: dict[int, TreeNode] = {}
        pairs = self.pairs
        for index, stored in reversed(list(enumerate(self._stored["nodes"]))):
            taus, details = np.array(stored["taus"], np.float64), {}
            taus.flags.writeable = False
            if split := stored["split"]:
                covariate = self._stored["covariates"][split["covariate"]]
                details = {
                    "variable": covariate["name"],
                    "threshold": _threshold(split["rule"], covariate),
                    "pair": pairs[split["pair"]],
                    "difference": split["difference"],
                    "left": nodes[split["left"]],
                    "right": nodes[split["right"]],
                }
            nodes[index] = TreeNode(n=stored["n"], taus=taus, **details)
        return list(reversed(nodes.values()))

    @property
    def root(self) -> TreeNode:
        """The node of all rows."""
        return self._nodes[0]

    @property
    def leaves(self) -> list[TreeNode]:
        """The leaves from left to right, which is how they are numbered."""
        return [node for node in self._nodes if node.is_leaf]

    @property
    def n_leaves(self) -> int:
        """The number of leaves."""
        return (len(self._stored["nodes"]) + 1) // 2

    def rules(self) -> list[str]:
        """For each leaf, the conditions that its rows meet. Thresholds show six digits."""
        return self._core.rules(self._dates)

    @cached_property
    def _dates(self) -> dict[tuple[int, int], str]:
        """The thresholds in a zone or a calendar, which the core cannot spell."""
        return {
            (split["covariate"], split["rule"]["at_most_whole"]): _spelt(node.threshold)
            for stored, node in zip(self._stored["nodes"], self._nodes, strict=True)
            if (split := stored["split"])
            and "clock" in self._stored["covariates"][split["covariate"]]
            and not isinstance(node.threshold, np.datetime64)
        }

    def apply(self, z: Data, *, nan_policy: NanPolicy = "raise") -> NDArray[np.intp]:
        """The leaf of each row.

        A level that a split has not seen goes to its larger child. If the whole tree has not seen
        it, a warning names it.

        Args:
            z: Rows by covariates, or one labelled point. A table's columns are found by name, and
                it needs only those on which the tree splits. An array needs all, in their order.
            nan_policy: "raise" refuses a missing value in a column on which the tree splits, and
                "omit" gives its row the leaf -1.

        Returns:
            One number per row: a `LabelledArray` with the index of `z`, if that has one.

        Raises:
            ValueError: If a column is absent, or is of another kind than the tree grew on, such
                as numbers for bins.
            TypeError: If times have a zone and those of the tree had none, or the reverse, or if
                they are in another calendar.

        Examples:
            >>> time = np.arange(100)
            >>> tree = grow_tree(np.c_[time, abs(time - 49.5)], {"time": time, "odd": time % 2})
            >>> tree.apply({"time": [10, 90]}).tolist()
            [0, 1]
        """
        return with_labels(*self._route(z, nan_policy))

    def predict(self, z: Data, *, nan_policy: NanPolicy = "raise") -> Floats:
        """The taus of each row's leaf.

        Args:
            z: As in `apply`.
            nan_policy: As in `apply`. A row that is left out has NaN taus.

        Returns:
            Rows by pairs: a `LabelledArray` with the index of `z` and the names of the pairs, if
            `z` or the variables have labels.

        Raises:
            ValueError, TypeError: As in `apply`.

        Examples:
            >>> time = np.arange(100)
            >>> grow_tree(np.c_[time, abs(time - 49.5)], time).predict([10, 90]).tolist()
            [[-1.0], [1.0]]
        """
        taus = np.array([*(leaf.taus for leaf in self.leaves), np.full(len(self.pairs), np.nan)])
        leaves, index = self._route(z, nan_policy)
        is_labelled = index is not None or not are_positions(self._stored["variables"])
        return with_labels(taus[leaves], index, pair_names(self.pairs) if is_labelled else None)

    @cached_property
    def _placed(self) -> dict[int, set[int]]:
        """For each covariate with a split, the levels to which a split gives a side."""
        codes: dict[int, set[int]] = {}
        for split in filter(None, (node["split"] for node in self._stored["nodes"])):
            position, sides = split["covariate"], split["rule"].get("levels")
            every = range(len(self._stored["covariates"][position]["levels"]))
            codes.setdefault(position, set()).update(
                sides["left"] + sides["right"] if sides else every
            )
        return dict(sorted(codes.items()))

    @cached_property
    def _is_asked(self) -> Mask:
        """Leaves by covariates: whether a split on the way to the leaf reads the covariate."""
        nodes = self._stored["nodes"]
        asked = np.zeros((len(nodes), len(self.covariates)), bool)
        for index, node in enumerate(nodes):
            if split := node["split"]:
                asked[index, split["covariate"]] = True
                asked[[split["left"], split["right"]]] = asked[index]
        return asked[[node["split"] is None for node in nodes]]

    def _route(self, z: Data, nan_policy: NanPolicy) -> tuple[NDArray[np.intp], Any]:
        """The leaf of each row, and the labels of the rows."""
        stored, z = self._stored["covariates"], point_as_table(z, self.covariates)
        if not self._placed:
            complete_rows(nan_policy)
            return np.zeros(
                max(map(len, read_columns(z, "z", as_text=True)), default=0), np.intp
            ), row_labels(z)
        needed = list(self._placed)
        given = select_columns(z, "z", self.covariates, "the tree", needed, storable, as_text=True)
        # Text stays text where the tree grew on levels, whatever it spells.
        given = [
            column if stored[position]["levels"] else spelled(column, categories=False)
            for position, column in zip(needed, given, strict=True)
        ]
        rows = complete_rows(nan_policy, *given, allow_empty=True)
        leaves = np.full(len(given[0]), -1, np.intp)
        if not (count := len(leaves[rows])):
            return leaves, row_labels(z)
        columns = {}
        for position, column in zip(self._placed, given, strict=True):
            if position in self._is_zoned and column.values.dtype.kind in "mM":
                check_same_zoning(self._is_zoned[position], "the tree's covariate", column)
                calendar = stored[position].get("clock", {}).get("calendar")
                check_same_calendar(calendar, "the tree's covariate", column)
            columns[position] = in_stored_terms(column.take(rows), stored[position])
        covariates = [
            covariate_for_core(columns[position]) if position in columns else stand_in(one, count)
            for position, one in enumerate(stored)
        ]
        leaves[rows] = found = self._core.apply(context(), covariates)
        messages = [
            unseen_levels(
                column, stored[position], self._placed[position], self._is_asked[found, position]
            )
            for position, column in columns.items()
            if column.levels is not None
        ]
        if any(messages):
            warn(f"{'; '.join(filter(None, messages))}; a split sends them to its larger child")
        return leaves, row_labels(z)

    def prune(
        self,
        *,
        min_size: float | None = None,
        min_difference: float = 0.0,
        max_leaves: int | None = None,
        max_depth: int | None = None,
    ) -> TauTree:
        """A new tree without the splits that break one of these limits.

        Args:
            min_size: The least size of a leaf: a share of all rows (float) or a count (int).
            min_difference: The least change of tau at a split.
            max_leaves: The most leaves. The best splits are kept.
            max_depth: The most splits between the root and a leaf.

        Returns:
            The smaller tree.

        Raises:
            ValueError: If a limit is out of range.

        Examples:
            >>> time = np.arange(100)
            >>> grow_tree(np.c_[time, abs(time - 49.5)], time).prune(max_leaves=1).rules()
            ['all rows']
        """
        limits = _core.tree.Limits(
            min_size=min_size,
            min_difference=min_difference,
            max_leaves=max_leaves,
            max_depth=max_depth,
        )
        pruned = TauTree(self._core.prune(context(), limits))
        pruned._is_zoned = self._is_zoned
        return pruned

    def to_json(self) -> str:
        """The tree as versioned JSON, which this and every later release reads back whole."""
        return self._core.to_json()

    @classmethod
    def from_json(cls, text: str | bytes) -> TauTree:
        """Read what `to_json` wrote.

        Args:
            text: The JSON itself, not the name of a file.

        Returns:
            A tree equal to the one that was stored.

        Raises:
            ValueError: If the text is damaged, nested too deeply or of a newer format.

        Examples:
            >>> time = np.arange(100)
            >>> tree = grow_tree(np.c_[time, abs(time - 49.5)], time)
            >>> TauTree.from_json(tree.to_json()) == tree
            True
        """
        if not isinstance(text, str | bytes):
            raise TypeError(f"text must be the JSON itself, but is {type(text).__name__}")
        try:
            text = text.decode(json.detect_encoding(text)) if isinstance(text, bytes) else text
            tree = cls(_core.tree.Tree(text))
            _ = tree.root  # What cannot be shown is refused now, and not on first use.
        except (UnicodeError, OverflowError) as error:
            raise ValueError(f"cannot read the tree: the text is damaged: {error}") from None
        return tree

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes, in built-in types."""
        return dict(json.loads(self.to_json()))

    def to_frame(self) -> Any:
        """The leaves as a pandas DataFrame."""
        return self.table.to_frame()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tree as a diagram on `ax`, or on a new figure, and return the axes."""
        splits = (stored["split"] for stored in self._stored["nodes"])
        boxes = [
            Box(condition, node.n, node.taus, (split["left"], split["right"]) if split else ())
            for condition, node, split in zip(
                self._core.conditions(self._dates), self._nodes, splits, strict=True
            )
        ]
        return plot_tree(ax, boxes, pair_names(self.pairs))

    @property
    def table(self) -> Table:
        """One row per leaf: its number, its `rule`, its `n` rows and its taus."""
        leaves = self.leaves
        taus = zip(
            pair_names(self.pairs), np.transpose([leaf.taus for leaf in leaves]), strict=True
        )
        sizes = [leaf.n for leaf in leaves]
        return Table({"leaf": range(len(leaves)), "rule": self.rules(), "n": sizes, **dict(taus)})

    def _summary(self) -> Summary:
        facts: dict[str, object] = {"rows": self.root.n, "leaves": self.n_leaves}
        return Summary("Tree of Kendall's taus", facts, self.table)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TauTree) and self._stored == other._stored

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return (
            TauTree.from_json,
            (self.to_json(),),
            {"_is_zoned": self._is_zoned, "warnings": self.warnings},
        )


def grow_tree(
    x: Data,
    z: Data,
    *,
    min_size: float = 0.05,
    min_difference: float = 0.0,
    max_leaves: int | None = None,
    max_depth: int | None = None,
    criterion: Literal["standardized", "difference"] = "standardized",
    size_penalty: float = 0.0,
    gamma: float = 1.0,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> TauTree:
    """Grow a tree that splits the rows on `z` wherever a tau of `x` changes most.

    Every threshold is tried. A tree always finds differences, even in noise: `scan_test` and
    `tree_test` say whether they are real.

    Args:
        x: Rows by variables.
        z: Rows by covariates: numbers, times, durations, booleans, categories or text.
        min_size: The least size of a leaf: a share of all rows (float) or a count (int).
        min_difference: A node whose best cut changes tau by less stays a leaf.
        max_leaves: The most leaves. The best cuts are made first.
        max_depth: The most splits between the root and a leaf.
        criterion: The contrast of a cut: the "difference" of its taus, or that "standardized" by
            sqrt(n_left n_right / n), which does not favour cuts at the edges.
        size_penalty: The weight of the smaller side's share of the rows in the score of a cut.
        gamma: A cut scores contrast ** gamma + size_penalty * (the smaller side's share).
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        workers: The most threads to use. None uses all that the process may.
        progress: Whether to show a progress bar. None shows one in long interactive calls.

    Returns:
        The tree. A tau is NaN, with a warning, where a column is constant in a leaf.

    Raises:
        ValueError: If an option is out of range, `x` and `z` differ in length, or a value is
            missing.
        TypeError: If `x` holds text, or `z` holds ambiguous text.

    References:
        Derumigny, Fermanian and Min (2022), Testing for equality between conditional copulas
        given discretized conditioning events.

    Examples:
        >>> time = np.arange(100)
        >>> grow_tree(np.column_stack([time, abs(time - 49.5)]), {"time": time}).rules()
        ['time <= 49', 'time > 49']
    """
    numbers, columns = read_numbers(x), read_columns(z, "z")
    rows = complete_rows(nan_policy, numbers, *columns)
    core = _core.tree.grow(
        context(workers, progress),
        numbers.values[rows],
        [covariate_for_core(column.take(rows)) for column in columns],
        [storable(name) for name in numbers.names],
        _core.tree.Limits(
            min_size=min_size,
            min_difference=min_difference,
            max_leaves=max_leaves,
            max_depth=max_depth,
        ),
        _core.tree.Scoring(criterion=criterion, size_penalty=size_penalty, gamma=gamma),
    )
    tree = TauTree(core, columns)
    undefined: Any = np.isnan([leaf.taus for leaf in tree.leaves]).any(axis=0)
    if undefined.any():
        pairs = listed([pair for position, pair in enumerate(tree.pairs) if undefined[position]])
        warn(f"the taus of {pairs} are undefined (NaN) in some leaves, where a column is constant")
    return tree
