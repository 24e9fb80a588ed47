"""The work that `make bench` times, with its peers and its targets."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import copulens as cl

from . import datasets

Work = Callable[[], object]


@dataclass(frozen=True)
class Workload:
    name: str
    prepare: Callable[[], Work]
    """Makes the data, and gives the call that is timed."""
    peers: dict[str, float | None] = field(default_factory=dict)
    """Peers that run on the same data, each with the ratio to reach, if any."""
    most_time: float | None = None
    """In units of the yardstick."""
    most_gigabytes: float | None = None
    in_r: str = ""
    """The time of an R package on another machine, in units of the yardstick there."""


def normal(rows: int, columns: int) -> Any:
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, columns))
    x += rng.normal(size=(rows, 1))
    return x


def uniform(*shape: int) -> Any:
    return np.random.default_rng(1).random(shape)


def pair(rows: int) -> list[Any]:
    return list(normal(rows, 2).T.copy())


def insurance(**options: Any) -> Work:
    policies = datasets.insurance()
    return partial(cl.equal_tau_test, policies[datasets.COVERAGES[:2]], policies["Year"], **options)


def minerals(test: Callable[..., object], **options: Any) -> Work:
    return partial(test, datasets.read("nutrient")[["calcium", "iron"]], **options)


def simplifying(statistic: str, **options: Any) -> Work:
    options |= {"statistic": statistic, "method": "efron", "n_resamples": 200}
    return partial(cl.simplifying_test, normal(500, 2), uniform(500), **options)


def smooth(method: Any) -> Work:
    return partial(cl.equal_copula_test, np.split(normal(5000, 3), 5), method=method)


def peer_work(peer: str, work: Any) -> Work:
    """The peer's call on the data of `work`."""
    import pandas as pd
    import pyvinecopulib as pv
    from scipy import stats

    if peer == "pandas":
        return partial(pd.DataFrame(work.args[0]).corr, "kendall")
    if peer == "scipy":
        return partial(stats.kendalltau, *work.args)
    return partial(pv.utils.wdm, *work.args, "kendall", *work.keywords.values())


def time_cor_fk(work: Any) -> float | None:
    """The seconds of `pcaPP::cor.fk` on the data of `work`, or None where it is absent."""
    x = np.column_stack(work.args)
    with tempfile.TemporaryDirectory() as folder:
        x.T.tofile(f"{folder}/x")
        script = (
            f"x <- matrix(readBin('x', 'double', {x.size}), {len(x)});"
            "cat(min(replicate(3, system.time(pcaPP::cor.fk(x))[['elapsed']])))"
        )
        if shutil.which("Rscript") is None:
            return None
        ran = subprocess.run(
            ["Rscript", "-e", script], cwd=folder, capture_output=True, check=False
        )
    return float(ran.stdout) if ran.returncode == 0 else None


def beside_r(name: str, in_r: str, most: float, prepare: Callable[[], Work]) -> Workload:
    return Workload(name, prepare, most_time=most, in_r=in_r)


def at_scale(name: str, most: float, gigabytes: float, prepare: Callable[[], Work]) -> Workload:
    return Workload(name, prepare, most_time=most, most_gigabytes=gigabytes)


WORKLOADS = [
    Workload(
        "tau, 1,000 rows", lambda: partial(cl.kendall_tau, *pair(1000)), {"wdm": 2.5, "scipy": None}
    ),
    Workload(
        "tau, 1,000,000 rows",
        lambda: partial(cl.kendall_tau, *pair(10**6)),
        {"cor.fk": 3, "scipy": 7, "wdm": None},
    ),
    Workload(
        "weighted tau, 1,000,000 rows",
        lambda: partial(cl.kendall_tau, *pair(10**6), weights=uniform(10**6)),
        {"wdm": 5},
    ),
    Workload(
        "matrix, 1,000 x 300",
        lambda: partial(cl.kendall_matrix, normal(1000, 300)),
        {"cor.fk": 60, "pandas": 100},
    ),
    Workload(
        "matrix, 10,000 x 100",
        lambda: partial(cl.kendall_matrix, normal(10_000, 100)),
        {"cor.fk": 15},
    ),
    beside_r("Wald test, insurance sample by year", "CondCopulas 2.2", 0.004, insurance),
    beside_r(
        "max test, the same, 1,000 replicates",
        "CondCopulas 1.8",
        0.045,
        lambda: insurance(statistic="max", n_resamples=1000),
    ),
    beside_r(
        "tree test, 8,000 rows, 10 covariates",
        "CondCopulas 3.4",
        0.2,
        lambda: partial(cl.tree_test, normal(8000, 2), uniform(8000, 10)),
    ),
    beside_r(
        "conditional tau, 1,000 x 50, 11 points",
        "CondCopulas 6.3",
        0.12,
        lambda: partial(
            cl.conditional_tau,
            normal(1000, 50),
            uniform(1000),
            np.linspace(0, 1, 11),
            bandwidth=0.2,
        ),
    ),
    beside_r(
        "smooth test, 5 of 1,000 x 3, asymptotic", "Kcop 48", 0.01, lambda: smooth("asymptotic")
    ),
    beside_r("smooth test, 999 permutations", "", 0.5, lambda: smooth("permutation")),
    beside_r(
        "two-sample CvM, 200 + 200 rows, 999 multipliers",
        "TwoCop 59",
        0.2,
        lambda: partial(
            cl.equal_copula_test, np.split(normal(400, 2), 2), statistic="cvm", method="multiplier"
        ),
    ),
    beside_r(
        "symmetry test, calcium and iron, 1,000 multipliers",
        "copula 1.0",
        0.05,
        lambda: minerals(cl.symmetry_test, n_resamples=1000),
    ),
    beside_r(
        "Khoudraji test, the same, beta unknown",
        "",
        0.2,
        lambda: minerals(cl.khoudraji_test, n_resamples=1000),
    ),
    beside_r("select_khoudraji, the same", "", 60, lambda: minerals(cl.select_khoudraji)),
    beside_r(
        "simplifying cvm, 500 rows, 200 replicates",
        "CondCopulas 6.1",
        0.06,
        lambda: simplifying("cvm"),
    ),
    beside_r("simplifying chi2", "CondCopulas 20", 0.1, lambda: simplifying("chi2")),
    beside_r(
        "simplifying independence_l2", "CondCopulas 20", 0.1, lambda: simplifying("independence_l2")
    ),
    beside_r(
        "simplifying parameter_l2, Gaussian",
        "CondCopulas 31",
        0.3,
        lambda: simplifying("parameter_l2", family="gaussian"),
    ),
    beside_r(
        "equal parameters, 5 groups of 100, 200 replicates",
        "CondCopulas 3.7",
        0.07,
        lambda: partial(
            cl.equal_parameter_test, np.split(normal(500, 2), 5), method="efron", n_resamples=200
        ),
    ),
    at_scale(
        "Wald test, 10,000,000 x 3, 10 groups",
        20,
        2,
        lambda: partial(cl.equal_tau_test, normal(10**7, 3), np.arange(10**7) % 10),
    ),
    at_scale(
        "tree, 1,000,000 rows, 10 covariates, 8 leaves",
        30,
        1,
        lambda: partial(cl.grow_tree, normal(10**6, 2), uniform(10**6, 10), max_leaves=8),
    ),
    at_scale(
        "matrix, 1,000 x 5,000", 30, 1, lambda: partial(cl.kendall_matrix, normal(1000, 5000))
    ),
    at_scale(
        "simplifying test, 100,000 rows",
        4,
        0.5,
        lambda: partial(cl.simplifying_test, normal(10**5, 2), uniform(10**5)),
    ),
    at_scale(
        "symmetry test, 100,000 rows", 10, 0.5, lambda: partial(cl.symmetry_test, normal(10**5, 2))
    ),
]
