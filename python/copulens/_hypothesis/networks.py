"""Which links of a network differ between groups?"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import positive_count
from .._input.networks import NetworkData, read_network
from .._measures import Measure
from .._plots.networks import Changes, plot_changes, plot_differences, plot_hubs
from .._results import HypothesisResult, Summary, Table
from .._results.table import show_apart
from .._runtime.call import context, reported, seed_of, warn_of_estimate
from .._runtime.executors import Shared, spread
from .._types import Adjust, Data, Label, PairwisePolicy, Seed

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from matplotlib.axes import Axes

_MOST_SHOWN_EDGES = 10
_MOST_SHOWN_NAMES = 8


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NetworkComparison(HypothesisResult):
    """The result of `compare_networks`. Its `pvalue` is that of any difference at all."""

    measure: str
    """The measure of an edge."""
    groups: list[Label]
    """The labels of the groups, in the order to which `difference` and `kind` refer."""
    sizes: NDArray[np.int64]
    """The rows of each group that were used."""
    level: float
    """The level at which edges were found."""
    adjust: str | None
    """How the p-values of each table were adjusted."""
    n_edges: int
    """The number of edges that were tested."""
    coverage: float
    """The share of the edges in each permutation; under 1 only for very wide data."""
    edges: Table
    """The edges found at `level`, strongest first: the variables `first` and `second`, the estimate
    in each group (as `tau_control`), `difference` (the later group less the earlier), `pvalue`,
    `adjusted_pvalue` and `kind`: "gained", "lost", "reversed", "stronger" or "weaker". With over
    two groups, `from_group` and `to_group` name the two that differ most. It is also `table`."""
    variables: Table
    """All variables: `variable`, `statistic` (its edges' mean squared standardised difference,
    about 1 or less by chance), `pvalue`, `adjusted_pvalue` and `edges` (how many were found). The
    significant ones come first and then the others, each strongest first."""
    modules: Table
    """The same for the edges within each `module`, with its `size`. Empty without modules."""
    _changes: Changes

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw `plot_graph` beside `plot_heat_map`.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes. The two panels are its `child_axes`.
        """
        return plot_changes(ax, self._changes)

    def plot_graph(self, ax: Axes | None = None, *, hubs: int = 6) -> Axes:
        """Draw the edges that were found, around the variables that have most of them.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            hubs: The most variables to put at the centre of their partners.

        Returns:
            The axes.

        Raises:
            ValueError: If `hubs` is under 1.
        """
        return plot_hubs(ax, self._changes, positive_count(hubs, "hubs"))

    def plot_heat_map(self, ax: Axes | None = None) -> Axes:
        """Draw the differences among the leading variables, at most 150, ordered by blocks.

        The blocks are the modules, or else clusters of dependent variables. Above the diagonal
        are all differences, and below it those that were found.

        Args:
            ax: The axes to draw on; by default those of a new figure.

        Returns:
            The axes.
        """
        return plot_differences(ax, self._changes)

    def to_networkx(self) -> Any:
        """The edges that were found, as a `networkx.Graph` on all variables.

        Nodes carry the columns of `variables`, and edges those of `edges` and a `weight`, the
        absolute difference.

        Raises:
            ImportError: If networkx is not installed.
            ValueError: If two variables have one name.
        """
        try:
            import networkx
        except ImportError as error:
            raise ImportError(
                "to_networkx needs networkx; install copulens with its 'networks' extra"
            ) from error
        graph = networkx.Graph(measure=self.measure, pvalue=self.pvalue)
        graph.add_nodes_from((row.pop("variable"), row) for row in self.variables)
        if len(graph) < len(self.variables):
            raise ValueError("a graph needs a name for each variable, but x repeats some names")
        graph.add_edges_from(
            (row.pop("first"), row.pop("second"), {**row, "weight": abs(row.difference)})
            for row in self.edges
        )
        return graph

    def _table(self) -> Table:
        return self.edges

    def _significant(self, table: Table, column: str) -> str:
        names = table[column][table["adjusted_pvalue"] <= self.level]
        shown = ", ".join(map(str, names[:_MOST_SHOWN_NAMES]))
        more = ", ..." * (len(names) > _MOST_SHOWN_NAMES)
        return f"{len(names):,} of {len(table):,}" + (f": {shown}{more}" if len(names) else "")

    def _summary(self) -> Summary:
        sizes = zip(show_apart(self.groups), self.sizes.tolist(), strict=True)
        groups = [f"{name} ({size:,})" for name, size in sizes]
        facts: dict[str, object] = {
            "groups": groups[:_MOST_SHOWN_NAMES] + ["..."] * (len(groups) > _MOST_SHOWN_NAMES),
            "level": f"{self.level:g}, {self.adjust or 'not adjusted'}",
            "edges": f"{len(self.edges):,} of {self.n_edges:,}",
            "variables": self._significant(self.variables, "variable"),
            "modules": self._significant(self.modules, "module") if len(self.modules) else None,
        }
        rows = list(islice(self.edges, _MOST_SHOWN_EDGES))
        table = Table({name: [row[name] for row in rows] for name in self.edges.columns})
        notes = ["These are the strongest edges; `edges` has all."] * (len(rows) < len(self.edges))
        title = f"Comparison of networks ({self.measure})"
        return self._describe(title, facts, table if rows else None, notes)


def compare_networks(
    x: Data,
    groups: Data = None,
    *,
    measure: Measure = "tau",
    given: Data = None,
    paired: bool = False,
    units: Data = None,
    weights: Data = None,
    modules: Data = None,
    adjust: Adjust = "fdr",
    level: float = 0.05,
    q: float | None = None,
    layer: str | None = None,
    n_resamples: int | None = None,
    nan_policy: PairwisePolicy = "pairwise",
    rng: Seed = None,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> NetworkComparison:
    """Find the edges, variables and modules whose dependence differs between groups.

    An edge is a pair of variables. The p-values come from permutations of the rows, so they hold
    for sparse counts and survey items too. A shift in a variable's level or spread alone is no
    difference. It suits two variables or 20,000.

    Args:
        x: Rows by variables: a table, a SciPy sparse matrix or an AnnData. Without `groups`, a list
            or dict of tables. With an AnnData, `groups`, `given`, `units` and `weights` may name
            columns of `obs`, and `modules` one of `var`.
        groups: One label per row, for two or more groups.
        measure: The measure of an edge. "pearson" has the most power for linear links without
            outliers.
        given: Covariates, such as sequencing depth or batch, that are taken out of each variable
            within each group. Ties are split at random, so estimates then depend on `rng`.
        paired: Whether the i-th rows of the groups belong together. With `units`, each unit must
            be in every group, and the order of the rows does not matter.
        units: One label per row. Rows of one unit, such as a donor's cells, may be dependent. A
            unit that dominates its group is thinned, and a warning says by how many rows.
        weights: Sampling weights, one per row, or one per pair if `paired`.
        modules: A label per variable, or a dict from names to lists of variables, which may
            overlap. The edges within each module are tested together.
        adjust: How the edges, the variables and the modules are each adjusted for their number.
            "fdr" bounds the expected share of false findings, and "holm" the chance of any.
        level: Edges are kept if their adjusted p-value is at most this.
        q: The share of the rows in a tail, for the measures of a tail; by default 0.1.
        layer: The layer of an AnnData to use instead of its `X`.
        n_resamples: The number of permutations, each of which then covers every edge. By default
            it is 999 for small data and falls to 99, and with thousands of variables each
            permutation covers a share of the edges.
        nan_policy: "pairwise" uses for each edge the rows that it has, "omit" leaves out every row
            with a missing value, and "raise" refuses them.
        rng: The seed or generator of the permutations. By default a fixed stream.
        executor: Runs the tiles of edges, of up to 1,024 variables a side, with the same result.
            For Dask, pass `client.get_executor()`.
        workers: The number of threads, here or in each task; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call.

    Returns:
        The p-value of any difference, and the tables `edges`, `variables` and `modules`. A
        variable that varies in fewer than two groups gets NaN, with one warning for all.

    Raises:
        ValueError: If a group has under 4 rows, pairs do not match, a module names an unknown
            variable, or no edge is defined in two groups.
        TypeError: If an argument is of the wrong kind.
        TooLargeError: If the work cannot fit in memory.

    References:
        Storey and Tibshirani (2003), Statistical significance for genomewide studies, PNAS 100.

        Dunn and Smyth (1996), Randomized quantile residuals, Journal of Computational and
        Graphical Statistics 5.

    Examples:
        Among 30 genes, number 0 drives three others after a treatment:

        >>> control, treated = np.random.default_rng(0).normal(size=(2, 150, 30))
        >>> treated[:, 1:4] += treated[:, :1]
        >>> found = compare_networks({"control": control, "treated": treated})
        >>> found.pvalue < 0.01, found.variables[0].variable
        (True, 0)
        >>> found.edges[0].first, found.edges[0].kind
        (0, 'gained')
    """
    data = read_network(
        x,
        groups,
        given=given,
        paired=paired,
        units=units,
        weights=weights,
        modules=modules,
        layer=layer,
        nan_policy=nan_policy,
    )
    options = _core.networks.Options(
        measure=measure,
        q=q,
        paired=paired,
        modules=list(data.modules.values()),
        adjust=adjust,
        level=level,
        n_resamples=n_resamples,
        seed=seed_of(rng),
    )
    call = context(workers, progress, data.names, data.labels)
    prepared = _core.networks.prepare(
        call, data.x, data.grouping, data.given, data.units, data.weights, options
    )
    if executor is None:
        found = prepared.run(call)
    else:
        found = prepared.finish(call, _summaries(prepared, executor, workers, progress))
    undefined, outcome = warn_of_estimate(found.undefined), reported(found.outcome)
    outcome["warnings"] = undefined + outcome["warnings"]
    sizes = [len(members) for members in data.modules.values()]
    return NetworkComparison(
        measure=measure,
        groups=data.labels,
        sizes=np.array(found.sizes, np.int64),
        level=float(level),
        adjust=adjust,
        n_edges=found.n_edges,
        coverage=found.coverage,
        edges=_edge_table(found, data, measure),
        variables=_set_table(found.variables, variable=data.names),
        modules=_set_table(found.modules, module=list(data.modules), size=sizes),
        _changes=_changes(found, data, measure, level),
        **outcome,
    )


def _summaries(
    prepared: _core.networks.Prepared,
    executor: Executor,
    workers: int | None,
    progress: bool | None,
) -> list[NDArray[np.uint8]]:
    plan, blocks = Shared(prepared.plan()), [Shared(block) for block in prepared.blocks()]
    tasks = [(plan, tile, blocks[tile[0]], blocks[tile[1]], workers) for tile in prepared.tiles()]
    ended = dict(spread(executor, _summarize, tasks, progress))
    return [ended[position] for position in range(len(tasks))]


def _summarize(
    plan: NDArray[np.uint8],
    tile: tuple[int, int],
    down: NDArray[np.uint8],
    across: NDArray[np.uint8],
    workers: int | None,
) -> NDArray[np.uint8]:
    return _core.networks.summarize(context(workers, False), plan, tile, down, across)


def _edge_table(found: _core.networks.Test, data: NetworkData, measure: str) -> Table:
    def named(labels: list[Label], pairs: NDArray[np.uintp]) -> list[list[Label]]:
        return [[labels[position] for position in side] for side in pairs.T.tolist()]

    edges = found.edges
    headings = ["first", "second", *(f"{measure}_{name}" for name in show_apart(data.labels))]
    cells: list[Any] = named(data.names, edges.variables) + edges.estimates.T.tolist()
    if len(data.labels) > 2:
        headings += ["from_group", "to_group"]
        cells += named(data.labels, edges.groups)
    headings += ["difference", "pvalue", "adjusted_pvalue", "kind"]
    cells += [edges.differences.tolist(), found.pvalues, found.adjusted_pvalues, edges.kinds]
    return Table(dict(zip(headings, cells, strict=True)))


def _set_table(sets: _core.networks.EdgeSets, **labels: list[Any]) -> Table:
    columns = {name: [cells[index] for index in sets.indices] for name, cells in labels.items()}
    return Table(
        {
            **columns,
            "statistic": sets.statistics,
            "pvalue": sets.pvalues,
            "adjusted_pvalue": sets.adjusted_pvalues,
            "edges": sets.edges,
        }
    )


def _changes(found: _core.networks.Test, data: NetworkData, measure: str, level: float) -> Changes:
    leading = found.leading_edges
    return Changes(
        names=data.names,
        groups=data.labels,
        measure=measure,
        modules=data.modules,
        found=found.edges.variables.astype(np.intp),
        kinds=found.edges.kinds,
        ranking=np.array(found.variables.indices),
        n_significant=int((np.array(found.variables.adjusted_pvalues) <= level).sum()),
        leading=leading.variables.astype(np.intp),
        differences=leading.differences,
        strengths=np.nanmax(np.abs(leading.estimates), axis=1),
    )
