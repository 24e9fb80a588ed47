"""The comparison of networks: its levels, its false discoveries and its power."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

import copulens as cl

from .. import datasets
from ..pages import Row
from ..study import seed, study

Design = Callable[[np.random.Generator], dict[str, Any]]
"""Draws the arguments of one call."""


def results(name: str, design: Design, runs: int, **options: Any) -> list[cl.NetworkComparison]:
    def run(index: int) -> cl.NetworkComparison:
        rng = np.random.default_rng([seed(name), index])
        arguments = {"n_resamples": 39, **design(rng), **options}
        return cl.compare_networks(**arguments, rng=rng, workers=1, progress=False)

    with ThreadPoolExecutor(os.cpu_count()) as executor, warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        return list(executor.map(run, range(runs)))


def labels(*sizes: int) -> Any:
    return np.repeat(np.arange(len(sizes)), sizes)


def traits(rng: np.random.Generator, rows: int, variables: int) -> Any:
    """Normal variables in blocks of five, within which the correlation is one half."""
    shared = np.repeat(rng.normal(size=(rows, variables // 5)), 5, axis=1)
    return (shared + rng.normal(size=(rows, variables))) / np.sqrt(2)


def counts(rng: np.random.Generator) -> dict[str, Any]:
    return {"x": rng.poisson(0.1, (1200, 30)), "groups": labels(200, 1000)}


def unlike_sparsity(rng: np.random.Generator) -> dict[str, Any]:
    means = rng.permutation(np.geomspace(0.02, 10, 30)) * np.exp(traits(rng, 400, 30) - 0.5)
    return {"x": rng.poisson(means), "groups": labels(100, 300)}


def items(rng: np.random.Generator) -> dict[str, Any]:
    answers = np.digitize(traits(rng, 300, 20), [-1.3, -0.5, 0.2, 1.0])
    x = np.where(rng.random(answers.shape) < 0.05, np.nan, answers)
    return {"x": x, "groups": labels(100, 200)}


def shifted_means(rng: np.random.Generator) -> dict[str, Any]:
    groups = labels(50, 100)
    return {"x": traits(rng, 150, 30) + np.outer(groups, rng.normal(0, 2, 30)), "groups": groups}


def shifted_counts(rng: np.random.Generator, genes: int = 30) -> dict[str, Any]:
    groups = labels(100, 300)
    means = np.geomspace(0.1, 3, genes) * np.exp(rng.normal(0, 0.7, (2, genes)))
    return {"x": rng.poisson(means[groups]), "groups": groups}


def dependent_shifted_counts(rng: np.random.Generator) -> dict[str, Any]:
    """The rates have the same copula in both groups, but the counts are cut from them unlike."""
    groups = labels(100, 300)
    means = np.geomspace(0.1, 3, 30) * np.exp(rng.normal(0, 0.7, (2, 30)))
    return {"x": rng.poisson(means[groups] * np.exp(traits(rng, 400, 30))), "groups": groups}


def unlike_depths(rng: np.random.Generator, genes: int = 30) -> dict[str, Any]:
    groups = labels(150, 250)
    depth = np.exp(rng.normal(0.7 * groups, 0.3 + 0.4 * groups))
    x = rng.poisson(np.outer(depth, np.geomspace(0.1, 10, genes)))
    return {"x": x, "groups": groups, "given": depth}


def in_units(rng: np.random.Generator) -> dict[str, Any]:
    units, shares = np.arange(200) // 5, rng.uniform(0, 2, 20)
    x = shares * traits(rng, 40, 20)[units] + traits(rng, 200, 20)
    return {"x": x, "groups": labels(75, 125), "units": units}


def in_pairs(rng: np.random.Generator) -> dict[str, Any]:
    groups = labels(60, 60)
    x = np.tile(1.5 * traits(rng, 60, 20), (2, 1)) + traits(rng, 120, 20)
    return {"x": x + np.outer(groups, rng.normal(size=20)), "groups": groups, "paired": True}


def weighted(rng: np.random.Generator) -> dict[str, Any]:
    groups = labels(60, 90)
    weights = np.exp(rng.normal(groups, 0.3 + 0.4 * groups))
    return {"x": traits(rng, 150, 10), "groups": groups, "weights": weights}


def dominated(
    rng: np.random.Generator, largest: int, moved: int = 0, slope: float = 0.0, given: bool = False
) -> dict[str, Any]:
    """A unit of `largest` rows, with `moved` of them in the second group, and 50 units of 3.

    In the second group, variable 1 follows variable 0 with this `slope`.
    """
    units = np.r_[np.zeros(largest, int), 1 + np.arange(150) // 3]
    groups = np.where(np.arange(len(units)) < moved, 1, units % 2)
    table = rng.normal(size=(51, 5))[units] + rng.normal(size=(len(units), 5))
    x, z = table[:, :4], table[:, 4:]
    x[:, 1] += slope * groups * x[:, 0]
    return {"x": x + given * z, "groups": groups, "units": units, "given": z if given else None}


def heavy_tails(rng: np.random.Generator) -> dict[str, Any]:
    x = traits(rng, 180, 20) / np.sqrt(rng.chisquare(5, (180, 1)) / 5)
    return {"x": x, "groups": labels(30, 60, 90), "measure": "pearson"}


def pearson(design: Design) -> Design:
    return lambda rng: design(rng) | {"measure": "pearson"}


def split(name: str, columns: slice, variables: int) -> Design:
    """A random third of the rows against the rest, on some of the variables."""
    table = datasets.read(name).select_dtypes("number").to_numpy()[:, columns]

    def design(rng: np.random.Generator) -> dict[str, Any]:
        x = table[rng.permutation(len(table))[:700]][:, rng.permutation(table.shape[1])[:variables]]
        return {"x": x, "groups": np.arange(len(x)) % 3 == 0}

    return design


def null_designs() -> Iterator[tuple[str, Design, int]]:
    yield "30 Poisson(0.1) genes, 200 + 1,000", counts, 500
    yield "30 dependent genes with means from 0.02 to 10, 100 + 300", unlike_sparsity, 500
    yield "20 five-level items with 5% missing, 100 + 200", items, 500
    yield "30 normal variables with unlike means, 50 + 100", shifted_means, 500
    yield "30 independent genes with unlike means, 100 + 300", shifted_counts, 500
    yield "30 genes at unlike depths, with `given`, 150 + 250", unlike_depths, 500
    yield "20 variables, 15 + 25 units of 5 rows", in_units, 500
    yield "20 variables, 60 pairs", in_pairs, 500
    if datasets.FOLDER.exists():
        yield "25 of the genes of `cells.csv`, 234 + 466", split("cells", slice(None), 25), 500
        yield "the items of `bfi.csv`, 234 + 466", split("bfi", slice(25), 25), 500


def further_designs() -> Iterator[tuple[str, Design, int]]:
    yield "10 variables with unlike weights, 60 + 90", weighted, 300
    yield "Pearson, 20 Student variables with 5 df, 30 + 60 + 90", heavy_tails, 300
    yield "Pearson, 30 normal variables with unlike means", pearson(shifted_means), 300
    yield "Pearson, 30 independent genes with unlike means", pearson(shifted_counts), 300
    yield "30 dependent genes with unlike means", dependent_shifted_counts, 200
    yield "150 independent genes with unlike means", partial(shifted_counts, genes=150), 60
    yield "150 genes at unlike depths, with `given`", partial(unlike_depths, genes=150), 60


def share(happened: list[Any]) -> str:
    return f"{100 * np.mean(happened):.1f}"


def levels(found: list[cl.NetworkComparison]) -> Row:
    return {
        "Runs": len(found),
        "Overall": share([own.pvalue <= 0.05 for own in found]),
        "Any edge": share([len(own.edges) > 0 for own in found]),
        "Any variable": share([own.variables[0].adjusted_pvalue <= 0.05 for own in found]),
    }


@study
def networks_level() -> Iterator[Row]:
    for name, design, runs in null_designs():
        yield {"Design": name, **levels(results(name, design, runs))}


@study
def networks_further_levels() -> Iterator[Row]:
    for name, design, runs in further_designs():
        yield {"Design": name, **levels(results(name, design, runs))}


@study
def networks_dominated() -> Iterator[Row]:
    designs: dict[str, dict[str, Any]] = {
        "half of the rows": {"largest": 150},
        "two thirds": {"largest": 300},
        "80%": {"largest": 600},
        "two thirds, with a covariate `given`": {"largest": 300, "given": True},
        "two thirds, split evenly between the groups": {"largest": 300, "moved": 150},
        "two thirds, with 6 rows in the other group": {"largest": 300, "moved": 6},
        "two thirds, and one edge gains a tau of 0.5": {"largest": 300, "slope": 1},
        "3 rows, and one edge gains a tau of 0.5": {"largest": 3, "slope": 1},
    }
    for name, design in designs.items():
        yield {"The unit holds": name, **levels(results(name, partial(dominated, **design), 500))}


def changed_pairs(rng: np.random.Generator, as_counts: bool) -> dict[str, Any]:
    """Of the 435 edges of 30 variables, those among the first 7 and one more gain dependence."""
    groups, x = (
        labels(150, 150),
        np.column_stack([rng.normal(size=(300, 10)), traits(rng, 300, 20)]),
    )
    for block in slice(7), slice(7, 9):
        x[150:, block] = (x[150:, block] + rng.normal(size=(150, 1))) / np.sqrt(2)
    means = rng.permutation(np.geomspace(0.3, 10, 30)) * np.exp(x - 0.5)
    return {"x": rng.poisson(means) if as_counts else x, "groups": groups}


@study
def networks_discoveries() -> Iterator[Row]:
    true = {*combinations(range(7), 2), (7, 8)}
    for name, as_counts in ("normal", False), ("counts with means from 0.3 to 10", True):
        found = results(name, partial(changed_pairs, as_counts=as_counts), 200)
        edges = [{(edge.first, edge.second) for edge in own.edges} for own in found]
        yield {
            "Variables": name,
            "Runs": len(found),
            "False discovery rate": share([len(own - true) / max(len(own), 1) for own in edges]),
            "True edges found": share([len(own & true) / len(true) for own in edges]),
        }


def hub(rng: np.random.Generator, correlation: float) -> dict[str, Any]:
    """In the second group, variable 0 has this correlation with each of 30 independent others."""
    x = rng.normal(size=(400, 50))
    x[200:, 0] *= np.sqrt(1 - 30 * correlation**2)
    x[200:, 0] += correlation * x[200:, 1:31].sum(axis=1)
    return {"x": x, "groups": labels(200, 200)}


@study
def networks_hub() -> Iterator[Row]:
    for correlation in 0.13, 0.16:
        found = results(f"hub {correlation}", partial(hub, correlation=correlation), 200)
        rows = [next(row for row in own.variables if row.variable == 0) for own in found]
        yield {
            "Correlation": correlation,
            "Runs": len(found),
            "By `variables`": share([row.adjusted_pvalue <= 0.05 for row in rows]),
            "By any of its edges": share([row.edges > 0 for row in rows]),
            "Overall": share([own.pvalue <= 0.05 for own in found]),
        }


def knockdown(gene: str, measure: str, rng: int | None = None) -> tuple[int, int, int]:
    """The true edges among those found, those found, and the true ones in all."""
    table, truth, excluded = (
        datasets.read(f"knockdown{end}") for end in ("", "_truth", "_excluded")
    )
    left_out = [*table.filter(like="knocked_down"), *excluded.gene[excluded.condition == gene]]
    groups = table[f"{gene}_knocked_down"]
    found = cl.compare_networks(table.drop(columns=left_out), groups, measure=measure, rng=rng)
    true = set(map(frozenset, truth.loc[truth.condition == gene, ["first", "second"]].to_numpy()))
    hits = sum(frozenset((edge.first, edge.second)) in true for edge in found.edges)
    return hits, len(found.edges), len(true)


@study
def networks_knockdown() -> Iterator[Row]:
    for gene in "ADR1", "UME6":
        for measure in "tau", "spearman", "pearson":
            hits, found, true = knockdown(gene, measure)
            yield {
                "Knocked down": gene,
                "Measure": measure,
                "True edges": true,
                "Found": found,
                "True among them": f"{hits} ({hits / found:.0%})",
            }
