"""The simplifying assumption on each conditional edge of a fitted vine."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from .. import _core
from .._errors import ReliabilityWarning, warn
from .._input import complete_rows, read_numbers
from .._plots.edges import plot_edges
from .._results import HypothesisResult, Summary, Table
from .._results.table import show
from .._runtime.call import context, seed_of
from .._runtime.progress import Bar
from .._types import Data, Floats, Label, NanPolicy, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VineSimplifyingResult(HypothesisResult):
    """The result of `vine_simplifying_test`.

    Its p-value is the smallest adjusted one, and its statistic and null distribution are those
    of that edge. A vine without a conditional edge has p-value 1, and warns.
    """

    table: Table
    """One row a conditional edge: its `tree` (from 2), `variables` and `conditioning` variables
    (columns of `u`, by name or else by position from 0), `statistic`, `df`, `pvalue`, and
    `adjusted_pvalue` by Holm's rule."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the p-values of the edges, the smallest first."""
        names = [f"{show(edge.variables)} | {show(edge.conditioning)}" for edge in self.table]
        return plot_edges(ax, names, self.table["pvalue"], self.table["adjusted_pvalue"])

    def _summary(self) -> Summary:
        title, facts = "Test of the simplifying assumption on a vine", {"edges": len(self.table)}
        return self._describe(title, {**facts}, self.table)

    def _limit_law(self) -> Any:
        from scipy import stats

        df = min(self.table, key=lambda edge: edge.pvalue).df if len(self.table) else 0
        return stats.chi2(df) if df else None


class _Edge(NamedTuple):
    tree: int
    variables: tuple[int, int]
    conditioning: list[int]
    pseudo_observations: Floats


class _EdgeTest(NamedTuple):
    tree: int
    variables: tuple[Label, ...]
    conditioning: tuple[Label, ...]
    df: int
    outcome: _core.Outcome


def _conditional_edges(vine: Any, u: Floats, n_trees: int) -> Iterator[_Edge]:
    """Walk up the trees, holding only the h-function values of one at a time."""
    matrix, size = np.asarray(vine.matrix, np.int64) - 1, u.shape[1]
    values = {(column, frozenset[int]()): u[:, column] for column in range(size)}
    for tree in range(n_trees):
        above = {}
        for edge in range(size - 1 - tree):
            first, second = int(matrix[size - 1 - edge, edge]), int(matrix[tree, edge])
            given = frozenset(matrix[:tree, edge].tolist())
            pair = np.array([values[first, given], values[second, given]]).T
            if given:
                yield _Edge(tree + 1, (first, second), sorted(given), pair)
            if tree + 1 < n_trees:
                copula = vine.get_pair_copula(tree, edge)
                above[first, given | {second}] = copula.hfunc2(pair)
                above[second, given | {first}] = copula.hfunc1(pair)
        values = above


def _check(vine: Any, u: Floats) -> None:
    if not all(hasattr(vine, name) for name in ("matrix", "get_pair_copula", "trunc_lvl")):
        raise TypeError(f"vine must be a pyvinecopulib.Vinecop, but is {type(vine).__name__}")
    if "d" in vine.var_types:
        raise ValueError(
            "vine has discrete variables, whose h-functions are not pseudo-observations; "
            "use simplifying_test with the discrete variables as z"
        )
    if u.shape[1] != len(vine.matrix):
        raise ValueError(f"u has {u.shape[1]} columns, but the vine has {len(vine.matrix)}")
    if not len(u):
        raise ValueError("u has no usable rows")
    if u.min() < 0 or u.max() > 1:
        raise ValueError("u must lie between 0 and 1; pass the pseudo-observations of the fit")


def vine_simplifying_test(
    vine: Any,
    u: Data,
    *,
    method: Literal["asymptotic", "efron", "multiplier"] | None = None,
    n_bins: int = 5,
    n_splits: int = 1,
    n_resamples: int = 999,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> VineSimplifyingResult:
    """Test each conditional edge of a fitted vine for a copula that moves with its conditions.

    This is the default `simplifying_test`, on the vine's own h-function values. Those trust the
    lower trees, so read a rejection in the lowest tree first. Trees beyond a truncation are not
    tested.

    Args:
        vine: A `pyvinecopulib.Vinecop` of continuous variables.
        u: Its data on the copula scale, with the columns in the order of the fit.
        method, n_bins, n_splits: As in `simplifying_test`. From the third tree up, an edge has
            several conditions and grows a tree, so its p-value depends on `rng`.

    >>> import pyvinecopulib as pv
    >>> x = np.random.default_rng(0).normal(size=(500, 4)).cumsum(axis=1)
    >>> u = pv.to_pseudo_obs(x)
    >>> controls = pv.FitControlsVinecop(family_set=[pv.families.gaussian])
    >>> vine = pv.Vinecop.from_data(u, controls=controls)
    >>> vine_simplifying_test(vine, u, rng=0).table["tree"].tolist()
    [2, 2, 3]
    """
    numbers = read_numbers(u, "u", ordinal=False)
    values, names = numbers.values[complete_rows(nan_policy, numbers)], numbers.names
    _check(vine, values)
    n_trees, streams = min(vine.trunc_lvl, len(names) - 1), np.random.default_rng(seed_of(rng))
    total, bar = sum(len(names) - 1 - tree for tree in range(1, n_trees)), Bar(progress)

    def options(seed: int) -> _core.simplifying.Options:
        return _core.simplifying.Options(
            statistic="tau",
            method=method,
            n_bins=n_bins,
            n_splits=n_splits,
            n_resamples=n_resamples,
            seed=seed,
        )

    messages = _core.simplifying.vine_warnings(context(workers, False, names), values, options(0))
    if not total:
        messages.append("the vine has no conditional edge, so nothing was tested")
    tests: list[_EdgeTest] = []
    try:
        for edge in _conditional_edges(vine, values, n_trees):
            variables = tuple(names[column] for column in edge.variables)
            given = tuple(names[column] for column in edge.conditioning)
            title = f"edge {show(variables)} | {show(given)}"
            try:
                arrays = edge.pseudo_observations, values[:, edge.conditioning]
                call = context(workers, False, variables)
                test = _core.simplifying.vine_edge_test(call, *arrays, options(seed_of(streams)))
            except ValueError as error:
                raise type(error)(f"on {title}: {error}") from None
            messages += [f"on {title}, {message}" for message in test.outcome.warnings]
            tests.append(_EdgeTest(edge.tree, variables, given, test.df or 0, test.outcome))
            bar.report(len(tests), total)
    finally:
        bar.close()
    return _combine(tests, method or "asymptotic", len(values), messages)


def _combine(
    tests: list[_EdgeTest], method: str, n: int, messages: list[str]
) -> VineSimplifyingResult:
    pvalues = [test.outcome.pvalue for test in tests]
    columns: dict[str, Any] = {
        "tree": [test.tree for test in tests],
        "variables": [test.variables for test in tests],
        "conditioning": [test.conditioning for test in tests],
        "statistic": [test.outcome.statistic for test in tests],
        "df": [test.df for test in tests],
        "pvalue": pvalues,
    }
    adjusted = _core.simplifying.holm(pvalues)
    least = tests[pvalues.index(min(pvalues))].outcome if tests else None
    if messages:
        more = f" (and {len(messages) - 1} more in the result's warnings)" * (len(messages) > 1)
        warn(messages[0] + more, ReliabilityWarning)
    return VineSimplifyingResult(
        statistic=0.0 if least is None else least.statistic,
        pvalue=min(adjusted, default=1.0),
        method=method,
        n=n,
        null_distribution=None if least is None else least.null_distribution,
        warnings=messages,
        table=Table({**columns, "adjusted_pvalue": adjusted}),
    )
