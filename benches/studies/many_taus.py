"""The test of equal taus with many variables: its level, its power and its false discoveries."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Clayton, Gaussian, Student

from .. import designs
from ..pages import Row
from ..study import measure, percent, seed, sizes_name, study
from .equal_tau import unlike


@study
def many_taus_level() -> Iterator[Row]:
    cases: list[tuple[int, list[tuple[int, Any]], float, int]] = [
        (13, [(25, Gaussian)] * 2, 0.0, 1000),
        (13, [(25, Clayton), (50, Clayton), (75, Clayton)], 0.5, 1000),
        (13, [(25, Student), (75, Gaussian)], 0.3, 1000),
        (13, [(100, Gaussian)] * 2, 0.7, 1000),
        (50, [(25, Gaussian)] * 3, 0.3, 1000),
        (50, [(25, Student), (100, Student)], 0.3, 1000),
        (200, [(25, Gaussian)] * 2, 0.3, 200),
        (200, [(50, Gaussian), (100, Gaussian)], 0.1, 100),
    ]
    for dim, groups, tau, runs in cases:
        name = " + ".join(f"{rows} {family.__name__}" for rows, family in groups)
        sampler = unlike(groups, tau, dim)
        found = measure((dim, name), cl.equal_tau_test, sampler, runs, n_resamples=99)
        yield {"Variables": dim, "Groups": name, "Tau": tau, "Runs": runs, "Level": percent(found)}
    for name, sampler, options in [
        ("2 x 50 units", two_groups(designs.panel(25, 13)), {"units": np.arange(500) // 5}),
        ("AR(1), 2 x 250", two_groups(designs.series(500, 13)), {"block_length": "auto"}),
    ]:
        found = measure(name, cl.equal_tau_test, sampler, 300, n_resamples=19, **options)
        yield {"Variables": 13, "Groups": name, "Tau": 0.4, "Runs": 300, "Level": percent(found)}


def two_groups(sampler: designs.Sampler) -> designs.Sampler:
    return lambda rng: (sampler(rng)[0], np.arange(500) // 250)


def in_blocks(rng: np.random.Generator, rows: int, dim: int, width: int, tau: float) -> Any:
    """Independent columns, of which the first `width` have this tau with each other."""
    x = rng.normal(size=(rows, dim))
    rho = np.sin(np.pi / 2 * tau)
    x[:, :width] = rho**0.5 * rng.normal(size=(rows, 1)) + (1 - rho) ** 0.5 * x[:, :width]
    return x


@study
def many_taus_power() -> Iterator[Row]:
    # The columns that are dependent, and their tau in each of two groups of 50 rows.
    cases = {
        "20 variables; all taus rise from 0.3 to 0.45": (20, 20, 0.3, 0.45),
        "20 variables; one tau rises from 0 to 0.5": (20, 2, 0.0, 0.5),
        "20 variables; the taus of five rise from 0 to 0.3": (20, 5, 0.0, 0.3),
        "50 variables; all taus rise from 0.3 to 0.45": (50, 50, 0.3, 0.45),
        "50 variables; one tau rises from 0 to 0.55": (50, 2, 0.0, 0.55),
    }
    for name, (dim, width, *taus) in cases.items():
        rng, pvalues = np.random.default_rng(seed(name)), []
        for _ in range(300):
            samples = [in_blocks(rng, 50, dim, width, tau) for tau in taus]
            found = cl.equal_tau_test(samples, n_resamples=199, rng=rng, workers=1)
            pvalues.append({**(found.component_pvalues or {}), "combined": found.pvalue})
        rates = {part: np.mean([one[part] <= 0.05 for one in pvalues]) for part in pvalues[0]}
        yield {"Change": name, **{part: f"{100 * rate:.0f}" for part, rate in rates.items()}}


@study
def many_taus_discoveries() -> Iterator[Row]:
    """About 5% of the pairs, those among the first columns, go from tau 0 to 0.5."""
    cases = [(20, 5, [25, 25]), (20, 5, [100, 100]), (50, 12, [25, 25]), (50, 12, [25, 100])]
    cases += [(50, 12, [50, 50]), (200, 45, [25, 25]), (200, 45, [100, 100])]
    for dim, width, sizes in cases:
        rng, shares = np.random.default_rng(seed(dim, sizes)), []
        is_changed = np.triu_indices(dim, 1)[1] < width
        for _ in range(500 if dim < 200 else 50):
            samples = [
                in_blocks(rng, n, dim, width, t) for n, t in zip(sizes, (0, 0.5), strict=True)
            ]
            table = cl.equal_tau_test(samples, n_resamples=1, workers=1).pairwise(adjust="fdr")
            found = table["adjusted_pvalue"] <= 0.1
            shares.append(
                (found[~is_changed].sum() / max(found.sum(), 1), found[is_changed].mean())
            )
        false, power = np.mean(shares, axis=0)
        yield {
            "Variables": dim,
            "Groups": sizes_name(sizes),
            "False discovery rate": f"{false:.3f}",
            "Changed pairs found": f"{power:.0%}",
        }
