"""Every public function that takes data, behind one signature, for tests that apply to all."""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyvinecopulib as pv

import copulens as cl

ROWS = 240
POINTS = np.array([[0.3, 0.4], [0.8, 0.5]])
VINE = pv.Vinecop.from_data(cl.families.Gaussian(0.5).sample(200, dim=3, rng=0))


def table(rows=ROWS, columns=2):
    """Whole numbers from 0 to 119 with some ties, which every real dtype can hold."""
    return np.floor(120 * cl.families.Gaussian(0.5).sample(rows, dim=columns, rng=1))


def column(x, place):
    if isinstance(x, pd.DataFrame):
        return x.iloc[:, place]
    if isinstance(x, pl.DataFrame):
        return x.to_series(place)
    if isinstance(x, pa.Table):
        return x.column(place)
    return [row[place] for row in x] if isinstance(x, list) else x[:, place]


@dataclass(frozen=True)
class Entry:
    function: Callable
    takes: str = ""
    """What follows x: "y", "groups", "z" or nothing."""
    options: dict = field(default_factory=dict)
    figures: Callable = lambda result: result.to_dict()
    is_test: bool = False
    is_ordinal: bool = True
    """Whether only the order of the values of x matters."""
    gives_array: bool = False
    """Whether it returns plain numbers, and no result object."""
    long_call: tuple | None = None
    """Rows, columns and options that keep it busy for well over a second."""

    @property
    def name(self):
        return self.function.__name__

    @property
    def parameters(self):
        return inspect.signature(self.function).parameters

    def __call__(self, x, other=None, **options):
        """`other` is the groups or the covariate. It has a default as long as `x`."""
        if other is None and self.takes in ("groups", "z"):
            other = self.other(len(x))
        arguments = {"": lambda: [x], "y": lambda: [column(x, 0), column(x, 1)]}
        defaults = {"rng": 0, "n_resamples": 19}
        defaults = {name: value for name, value in defaults.items() if name in self.parameters}
        given = arguments.get(self.takes, lambda: [x, other])()
        return self.function(*given, **defaults | self.options | options)

    def other(self, rows):
        return np.arange(rows) % 3.0 if self.takes == "groups" else np.arange(rows) * 37 % 101 / 101

    def numbers(self, *arguments, **options):
        return flatten(self.figures(self(*arguments, **options)))


def flatten(value):
    return np.concatenate([np.ravel(np.asarray(part, float)) for part in value])


def hypothesis_test(function, takes="", long_call=None, **options):
    def figures(result):
        return [result.statistic, result.pvalue]

    return Entry(function, takes, options, figures, is_test=True, long_call=long_call)


AT = {"at": [0.4, 0.6]}
ENTRIES = [
    Entry(cl.kendall_tau, "y", figures=lambda tau: [tau]),
    Entry(cl.kendall_matrix, figures=lambda taus: [taus]),
    Entry(cl.block_kendall_matrix, "", {"blocks": [0, 1]}, lambda found: [found.between]),
    Entry(cl.find_blocks, figures=lambda labels: [labels]),
    Entry(cl.conditional_tau, "z", AT, lambda found: [found.tau]),
    Entry(cl.value_at_risk, figures=lambda found: [found.value], is_ordinal=False),
    Entry(cl.grow_tree, "z", {"max_leaves": 3}, lambda tree: [leaf.taus for leaf in tree.leaves]),
    Entry(cl.pseudo_observations, figures=lambda u: [u]),
    Entry(cl.EmpiricalCopula, figures=lambda copula: [copula.cdf(POINTS)]),
    Entry(cl.conditional_pseudo_observations, "z", figures=lambda u: [u]),
    Entry(cl.conditional_copula, "z", AT, lambda copula: [copula.cdf(POINTS)]),
    Entry(cl.conditional_parameter, "z", AT, lambda found: [found]),
    Entry(cl.cluster_copulas, "groups", {"n_resamples": 39}, lambda found: found.clusters, True),
    Entry(cl.select_khoudraji, "", {"families": ["frank"]}, lambda found: [found.best.tau], True),
    hypothesis_test(cl.kendall_test, "y"),
    hypothesis_test(cl.equal_tau_test, "groups", method="efron"),
    hypothesis_test(cl.tree_test, "z"),
    hypothesis_test(cl.scan_test, "z"),
    hypothesis_test(cl.change_points),
    hypothesis_test(cl.equal_copula_test, "groups"),
    hypothesis_test(cl.equal_parameter_test, "groups"),
    hypothesis_test(cl.simplifying_test, "z"),
    hypothesis_test(cl.symmetry_test),
    hypothesis_test(cl.khoudraji_test),
]
for area in ["groups", "regression", "shape", "everyday"]:
    more = importlib.import_module(f"entries_{area}").entries(Entry, hypothesis_test)
    ENTRIES = [entry for entry in ENTRIES if entry.name not in {new.name for new in more}] + more
