"""Every public function that takes data, behind one signature, for tests that apply to all."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyvinecopulib as pv
from sklearn.linear_model import Ridge

import copulens as cl
from copulens._input import read_numbers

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


def hypothesis_test(function, takes="", **options):
    def figures(result):
        return [result.statistic, result.pvalue]

    return Entry(function, takes, options, figures, is_test=True)


@functools.wraps(cl.compare_taus)
def with_a_mirror_image(x, **options):
    """The catalogue's tables have two columns, so the third is the second negated."""
    numbers = read_numbers(x)
    if len(numbers.names) < 2:
        raise ValueError("x needs at least 2 columns")
    # No copy of the whole table, which Ctrl-C would have to wait for.
    columns = [*numbers.values.T, -numbers.values[:, -1]]
    names = [*numbers.names, "mirror"]
    pairs = tuple(numbers.names[:2]), (names[0], "mirror")
    return cl.compare_taus(dict(zip(names, columns, strict=True)), *pairs, **options)


def with_errors(column):
    return lambda found: [found.table[column], found.table["standard_error"]]


AT = {"at": [0.4, 0.6]}
ENTRIES = [
    Entry(cl.kendall_tau, "y", figures=lambda tau: [tau]),
    Entry(cl.kendall_matrix, figures=lambda taus: [taus]),
    Entry(cl.correlation_matrix, "", {"measure": "spearman"}, lambda found: [found]),
    Entry(
        cl.correlation_matrix_test,
        options={"measure": "spearman"},
        figures=lambda found: [found.correlations, found.pvalues, found.table["n"]],
    ),
    Entry(cl.block_kendall_matrix, "", {"blocks": [0, 1]}, lambda found: [found.between]),
    Entry(cl.find_blocks, figures=lambda labels: [labels]),
    Entry(cl.conditional_tau, "z", AT, lambda found: [found.tau]),
    Entry(cl.value_at_risk, figures=lambda found: [found.value], is_ordinal=False),
    Entry(cl.forecast_dependence, figures=lambda found: [found.covariance], is_ordinal=False),
    Entry(
        cl.backtest_risk,
        "",
        {},
        lambda found: [found.values, found.table["pvalue"]],
        is_ordinal=False,
    ),
    Entry(cl.grow_tree, "z", {"max_leaves": 3}, lambda tree: [leaf.taus for leaf in tree.leaves]),
    Entry(cl.pseudo_observations, figures=lambda u: [u]),
    Entry(cl.EmpiricalCopula, figures=lambda copula: [copula.cdf(POINTS)]),
    Entry(cl.conditional_pseudo_observations, "z", figures=lambda u: [u]),
    Entry(cl.conditional_copula, "z", AT, lambda copula: [copula.cdf(POINTS)]),
    Entry(cl.conditional_parameter, "z", AT, lambda found: [found]),
    Entry(cl.cluster_copulas, "groups", {"n_resamples": 39}, lambda found: found.clusters, True),
    Entry(cl.select_khoudraji, "", {"families": ["frank"]}, lambda found: [found.best.tau], True),
    Entry(
        cl.kendall_matrix_test,
        figures=lambda found: [found.taus, found.pvalues, found.adjusted_pvalues, found.table["n"]],
    ),
    Entry(cl.rolling_tau, "", {"window": 30}, lambda found: [found.tau[-100:]]),
    Entry(
        cl.tau_regression,
        "z",
        {},
        lambda fit: [fit.coefficients, fit.table["standard_error"], fit.pvalue],
        True,
    ),
    # A quick regressor, since these tests make hundreds of calls.
    Entry(
        cl.learn_tau,
        "z",
        {"estimator": Ridge()},
        lambda found: [found.score, found.importances],
        True,
    ),
    Entry(cl.tail_dependence, "groups", {}, with_errors("estimate"), True),
    Entry(
        cl.joint_exceedance,
        "",
        {"thresholds": 60},
        lambda found: [found.table["probability"], found.table["high"]],
        is_ordinal=False,
    ),
    Entry(cl.select_copula, "", {}, with_errors("loglik"), True),
    hypothesis_test(cl.kendall_test, "y"),
    hypothesis_test(cl.equal_tau_test, "groups", method="efron"),
    hypothesis_test(cl.compare_networks, "groups", level=0.99, nan_policy="raise"),
    hypothesis_test(cl.tree_test, "z"),
    hypothesis_test(cl.scan_test, "z"),
    hypothesis_test(cl.change_points),
    hypothesis_test(cl.equal_copula_test, "groups"),
    hypothesis_test(cl.equal_parameter_test, "groups"),
    hypothesis_test(cl.simplifying_test, "z"),
    hypothesis_test(cl.symmetry_test),
    hypothesis_test(cl.khoudraji_test),
    hypothesis_test(with_a_mirror_image),
    hypothesis_test(cl.partial_tau, "z"),
    hypothesis_test(cl.equal_tail_test, "groups"),
    hypothesis_test(cl.radial_symmetry_test),
    hypothesis_test(cl.goodness_of_fit_test, family="clayton"),
]
