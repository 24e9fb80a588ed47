"""Trees that split the rows where Kendall's tau changes."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._input import (
    complete_rows,
    covariate_for_core,
    is_table,
    read_columns,
    read_numbers,
    storable,
)
from .._plots.tree import Box, plot_tree
from .._results import Summary, Table, pair_names
from .._runtime.call import context
from .._types import Data, Floats, Label, NanPolicy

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
    """The largest value that goes left, or for unordered categories the set of such levels."""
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
    units = {"D": 86_400 * 10**9, "s": 10**9, "us": 10**3, "ns": 1}
    unit = next(unit for unit, size in units.items() if whole % size == 0)
    if abs(whole // units[unit]) >= 2**63:
        raise ValueError("cannot read the tree: it is damaged: a time is out of range")
    return np.int64(whole // units[unit]).astype(f"{'M' if kind == 'date' else 'm'}8[{unit}]")


class TauTree:
    """A partition of the covariates' values into leaves with different taus.

    Get one from `grow_tree`, `tree_test` or `TauTree.from_json`. It never changes.
    """

    def __init__(self, core: _core.tree.Tree) -> None:
        self._core = core
        self._stored: dict[str, Any] = json.loads(core.to_json())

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
        return self._core.rules()

    def apply(self, z: Data, *, nan_policy: NanPolicy = "raise") -> NDArray[np.intp]:
        """The leaf of each row, or -1 for a row that `nan_policy="omit"` leaves out.

        A table's columns are found by name if the tree has names, and else by position. A level
        that a split has not seen goes to its larger child.
        """
        columns, names = read_columns(z, "z"), self.covariates
        given = [storable(column.name) for column in columns]
        if is_table(z) and given != names and names != list(range(len(names))):
            if absent := [name for name in names if given.count(name) != 1]:  # type: ignore[arg-type]
                raise ValueError(f"z needs one column of each of the tree's covariates {absent}")
            columns = [columns[given.index(name)] for name in names]  # type: ignore[arg-type]
        if len(columns) != len(names):
            raise ValueError(f"z has {len(columns)} columns, but the tree grew on {len(names)}")
        rows = complete_rows(nan_policy, *columns)
        covariates = [
            covariate_for_core(column.take(rows), as_levels=bool(stored["levels"]))
            for column, stored in zip(columns, self._stored["covariates"], strict=True)
        ]
        leaves = np.full(len(columns[0]), -1, np.intp)
        leaves[rows] = self._core.apply(context(), covariates)
        return leaves

    def predict(self, z: Data, *, nan_policy: NanPolicy = "raise") -> Floats:
        """The taus of each row's leaf, rows by pairs. NaN for a row that is left out."""
        taus = np.array([*(leaf.taus for leaf in self.leaves), np.full(len(self.pairs), np.nan)])
        return taus[self.apply(z, nan_policy=nan_policy)]

    def prune(
        self,
        *,
        min_size: float | None = None,
        min_difference: float = 0.0,
        max_leaves: int | None = None,
        max_depth: int | None = None,
    ) -> TauTree:
        """A new tree without the splits that break one of these limits of `grow_tree`."""
        limits = _core.tree.Limits(
            min_size=min_size,
            min_difference=min_difference,
            max_leaves=max_leaves,
            max_depth=max_depth,
        )
        return TauTree(self._core.prune(context(), limits))

    def to_json(self) -> str:
        """The tree as versioned JSON, which this and every later release reads back whole."""
        return self._core.to_json()

    @classmethod
    def from_json(cls, text: str | bytes) -> TauTree:
        """Read what `to_json` wrote. Damaged, too deep or newer text raises `ValueError`."""
        if not isinstance(text, str | bytes):
            raise TypeError(f"text must be the JSON itself, but is {type(text).__name__}")
        try:
            text = text.decode(json.detect_encoding(text)) if isinstance(text, bytes) else text
            tree = cls(_core.tree.Tree(text))
        except UnicodeError as error:
            raise ValueError(f"cannot read the tree: the text is damaged: {error}") from None
        _ = tree.root  # What cannot be shown is refused now, and not on first use.
        return tree

    def to_dict(self) -> dict[str, Any]:
        """What `to_json` writes, in built-in types."""
        return dict(json.loads(self.to_json()))

    def to_frame(self) -> Any:
        """The leaves as a pandas DataFrame."""
        return self._table().to_frame()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the tree as a diagram."""
        splits = (stored["split"] for stored in self._stored["nodes"])
        boxes = [
            Box(condition, node.n, node.taus, (split["left"], split["right"]) if split else ())
            for condition, node, split in zip(
                self._core.conditions(), self._nodes, splits, strict=True
            )
        ]
        return plot_tree(ax, boxes, pair_names(self.pairs))

    def _table(self) -> Table:
        leaves = self.leaves
        taus = zip(
            pair_names(self.pairs), np.transpose([leaf.taus for leaf in leaves]), strict=True
        )
        sizes = [leaf.n for leaf in leaves]
        return Table({"leaf": range(len(leaves)), "rule": self.rules(), "n": sizes, **dict(taus)})

    def _summary(self) -> Summary:
        facts: dict[str, object] = {"rows": self.root.n, "leaves": self.n_leaves}
        return Summary("Tree of Kendall's taus", facts, self._table())

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TauTree) and self._stored == other._stored

    def __hash__(self) -> int:
        return hash(self.to_json())

    def __reduce__(self) -> tuple[Any, ...]:
        return TauTree.from_json, (self.to_json(),)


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

    Every threshold is tried. A tree always finds differences, even in noise: `tree_test` says
    whether they are real. After Derumigny, Fermanian and Min (2022).

    Args:
        x: Rows by variables.
        z: Rows by covariates: numbers, dates, durations, booleans, categories or text.
        min_size: The least size of a leaf: a share of all rows (float) or a count (int).
        min_difference: A node whose best cut changes tau by less stays a leaf.
        max_leaves: The most leaves. The best cuts are made first.
        max_depth: The most splits between the root and a leaf.
        criterion: The gap of a cut: the "difference" of its taus, or that "standardized" by
            sqrt(n_left n_right / n), which does not favour cuts at the edges.
        size_penalty, gamma: A cut scores gap ** gamma + size_penalty * (the smaller side's share).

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
    tree = TauTree(core)
    undefined = np.isnan([leaf.taus for leaf in tree.leaves]).any(axis=0)
    if undefined.any():
        pair = tree.pairs[undefined.argmax()]
        warn(f"some taus are undefined (NaN): a column of {pair} is constant in a leaf")
    return tree
