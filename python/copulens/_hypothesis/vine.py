"""The simplifying assumption on each conditional edge of a fitted vine."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from .. import _core
from .._errors import ReliabilityWarning, warn
from .._input import read_units
from .._input.vine import conditional_edges, read_vine
from .._plots.edges import plot_edges
from .._results import HypothesisResult, Summary, Table
from .._results.table import show
from .._runtime.call import context, seed_of
from .._runtime.progress import Bar
from .._types import Data, Label, NanPolicy, Seed
from .equal_tau import EqualTauResult, equal_tau_result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHOWN_WARNINGS = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VineSimplifyingResult(HypothesisResult):
    """The result of `vine_simplifying_test`.

    Its p-value is the smallest adjusted one, and its statistic and null distribution are those
    of that edge. A vine without a conditional edge has p-value 1, and warns.
    """

    table: Table
    """One row per conditional edge: its `tree` (from 2), `variables` and `conditioning` variables
    (columns of `u`, by name or else by position from 0), `statistic`, `df`, `pvalue`, and
    `adjusted_pvalue` by Holm's rule."""
    _strongest: EqualTauResult | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the p-values of the edges, the smallest first."""
        names = [f"{show(edge.variables)} | {show(edge.conditioning)}" for edge in self.table]
        return plot_edges(ax, names, self.table["pvalue"], self.table["adjusted_pvalue"])

    def _summary(self) -> Summary:
        title, facts = "Test of the simplifying assumption on a vine", {"edges": len(self.table)}
        return self._describe(title, {**facts}, self.table)

    def _limit_distribution(self) -> Any:
        return None if self._strongest is None else self._strongest._limit_distribution()


class _EdgeTest(NamedTuple):
    tree: int
    variables: tuple[Label, ...]
    conditioning: tuple[Label, ...]
    between: _core.equal_tau.Test | None
    outcome: _core.Outcome


def vine_simplifying_test(
    vine: Any,
    u: Data,
    *,
    method: Literal["asymptotic", "permutation", "efron", "multiplier"] | None = None,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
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
        vine: A simplified `pyvinecopulib.Vinecop` or `Vinedist` of continuous variables.
        u: Its data, with the columns in the order of the fit, or matched by name where a
            `Vinedist` has names. For a `Vinecop` it is on the copula scale. For a `Vinedist` it is
            on the original scale, unless it is plainly uniform between 0 and 1 already.
        method: How each edge's p-value is found, as in `simplifying_test`. The default is
            "asymptotic", since adjusting for many edges needs very small p-values.
        units: One label per row, for rows that belong together, such as the years of one policy.
        block_length: For rows in time order: how many consecutive rows may be dependent, or "auto".
        weights: One sampling weight per row, of any scale.
        n_bins: The number of groups of rows whose taus are compared on an edge.
        n_splits: From the third tree up, an edge has several conditions, and a tree grown on half
            of the rows makes the groups. This many random halves are combined.
        n_resamples: The number of replicates of a resampled p-value.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        rng: A seed or a NumPy `Generator`, for the halves and the replicates.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only for a long, interactive call.

    Returns:
        A `VineSimplifyingResult`, with the overall `pvalue` and a `table` of the edges.

    Raises:
        TypeError: If `vine` is not a vine of pyvinecopulib.
        ValueError: If the vine has discrete variables, a non-simplified context or external
            covariates, if `u` does not match it, or if there are too few rows for `n_bins`.

    References:
        Derumigny and Fermanian (2017), About tests of the "simplifying" assumption for conditional
        copulas, Dependence Modeling 5, 154-197.

        Holm (1979), A simple sequentially rejective multiple test procedure, Scandinavian Journal
        of Statistics 6, 65-70.

    Examples:
        >>> import pyvinecopulib as pv
        >>> x = np.random.default_rng(0).normal(size=(500, 4)).cumsum(axis=1)
        >>> u = pv.to_pseudo_obs(x)
        >>> controls = pv.FitControlsVinecop(family_set=[pv.families.gaussian])
        >>> vine = pv.Vinecop.from_data(u, controls=controls)
        >>> vine_simplifying_test(vine, u, rng=0).table["tree"].tolist()
        [2, 2, 3]
    """
    vine, numbers, rows = read_vine(vine, u, nan_policy, read_units(units, block_length), weights)
    values, names = numbers.values, numbers.names
    n_trees, streams = min(vine.trunc_lvl, len(names) - 1), np.random.default_rng(seed_of(rng))
    total, bar = sum(len(names) - 1 - tree for tree in range(1, n_trees)), Bar(progress)

    def options(seed: int) -> _core.vine.Options:
        return _core.vine.Options(
            method=method,
            block_length=block_length,
            n_bins=n_bins,
            n_splits=n_splits,
            n_resamples=n_resamples,
            seed=seed,
        )

    messages = _core.vine.check(context(workers, False, names), values, options(0))
    tests: list[_EdgeTest] = []
    try:
        for edge in conditional_edges(vine, values, n_trees):
            variables = tuple(names[column] for column in edge.variables)
            given = tuple(names[column] for column in edge.conditioning)
            title = f"edge {show(variables)} | {show(given)}"
            try:
                arrays = edge.pseudo_observations, values[:, edge.conditioning]
                call = context(workers, False, variables)
                test = _core.vine.edge_test(call, *arrays, *rows, options(seed_of(streams)))
            except ValueError as error:
                raise type(error)(f"on {title}: {error}") from None
            messages += [f"on {title}, {message}" for message in test.outcome.warnings]
            tests.append(_EdgeTest(edge.tree, variables, given, test.between, test.outcome))
            bar.report(len(tests), total)
    finally:
        bar.close()
    return _result(tests, method or "asymptotic", len(values), messages)


def _result(
    tests: list[_EdgeTest], method: str, n: int, messages: list[str]
) -> VineSimplifyingResult:
    pvalues = [test.outcome.pvalue for test in tests]
    columns: dict[str, Any] = {
        "tree": [test.tree for test in tests],
        "variables": [test.variables for test in tests],
        "conditioning": [test.conditioning for test in tests],
        "statistic": [test.outcome.statistic for test in tests],
        "df": [0 if test.between is None else test.between.df for test in tests],
        "pvalue": pvalues,
    }
    combined = _core.vine.combine(pvalues)
    least = None if combined.strongest is None else tests[combined.strongest].outcome
    between = None if combined.strongest is None else tests[combined.strongest].between
    if messages := messages + combined.warnings:
        more = len(messages) - _MOST_SHOWN_WARNINGS
        rest = f" (and {more} more in the result's warnings)" * (more > 0)
        warn("; ".join(messages[:_MOST_SHOWN_WARNINGS]) + rest, ReliabilityWarning)
    return VineSimplifyingResult(
        statistic=0.0 if least is None else least.statistic,
        pvalue=combined.pvalue,
        method=method if least is None else least.method,
        n=n,
        null_distribution=None if least is None else least.null_distribution,
        warnings=messages,
        _strongest=between and equal_tau_result(between, [], []),
        table=Table({**columns, "adjusted_pvalue": combined.adjusted_pvalues}),
    )
