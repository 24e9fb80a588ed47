"""The tests of symmetry and fit, and the intervals of fits, on dependent and weighted rows."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Clayton, Frank, Gaussian, Gumbel, Khoudraji

from .. import copula_designs as designs
from ..pages import Row
from ..study import measure, percent, seed, study

ROWS, RUNS, REPLICATES = 500, 400, 39
TILTED = Khoudraji(Gumbel(4.0), 0.35)


def khoudraji_fit(x: Any, **options: Any) -> float:
    """The p-value of the asymmetric fit on a Gumbel base."""
    table = cl.select_khoudraji(x, families="gumbel", **options).table
    return float(next(row.pvalue for row in table if not row.symmetric))


def fit_test(family: str) -> Any:
    return partial(cl.goodness_of_fit_test, family=family)


@study
def dependent_shape_level() -> Iterator[Row]:
    for name, test, model, runs in [
        ("`symmetry_test`, Gaussian", cl.symmetry_test, Gaussian(0.5), RUNS),
        ("`khoudraji_test`, beta estimated", cl.khoudraji_test, TILTED, RUNS),
        ("`radial_symmetry_test`, Gaussian", cl.radial_symmetry_test, Gaussian(0.5), RUNS),
        ("`goodness_of_fit_test`, Clayton", fit_test("clayton"), Clayton(2.0), RUNS),
        ("`goodness_of_fit_test`, Frank", fit_test("frank"), Frank(3.0), RUNS),
        ("`select_khoudraji`, Gumbel base", khoudraji_fit, TILTED, RUNS // 2),
    ]:
        row: Row = {"test": name}
        for kind, heading in ("units", "units"), ("time", "AR(1)"):
            sampler, options = designs.dependent(kind, model, ROWS)
            rate = partial(measure, (name, kind), test, sampler, n_resamples=REPLICATES)
            row[f"{heading}, %"] = percent(rate(runs, **options))
            if kind == "units":
                row["units ignored, %"] = f"{100 * rate(runs // 4).rate:.0f}"
        yield row


@study
def dependent_shape_power() -> Iterator[Row]:
    for name, test, model in [
        ("`symmetry_test`, Khoudraji", cl.symmetry_test, TILTED),
        ("`radial_symmetry_test`, Clayton", cl.radial_symmetry_test, Clayton(2.0)),
        ("`goodness_of_fit_test` of Gaussian, Clayton", fit_test("gaussian"), Clayton(2.0)),
        (
            "`select_khoudraji` of Gumbel, Clayton base",
            khoudraji_fit,
            Khoudraji(Clayton(6.0), 0.35),
        ),
    ]:
        row: Row = {"test and truth": name}
        for kind, heading in ("units", "units"), ("time", "AR(1)"):
            sampler, options = designs.dependent(kind, model, ROWS)
            found = measure((name, kind), test, sampler, 50, n_resamples=REPLICATES, **options)
            row[f"{heading}, %"] = percent(found)
        yield row


@study
def dependent_fit_coverage() -> Iterator[Row]:
    model = Gumbel(2.0)

    def rows_of(kind: str, rng: np.random.Generator) -> tuple[Any, dict[str, Any]]:
        if kind == "weights":
            x, weights = designs.oversampled(model, 2 * ROWS, rng)
            return x, {"weights": weights}
        sampler, options = designs.dependent(kind, model, 2 * ROWS)
        return sampler(rng)[0], options

    for kind, name in ("units", "units"), ("time", "AR(1)"), ("weights", "oversampled"):
        rng, covered = np.random.default_rng(seed("fit", kind)), []
        select = partial(cl.select_copula, families=Gumbel, rotations=False, workers=1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cl.CopulensWarning)
            for _ in range(RUNS):
                x, options = rows_of(kind, rng)
                fits = select(x, **options).table[0], select(x).table[0]
                covered.append([fit.low <= model.theta <= fit.high for fit in fits])
        told, ignored = (f"{share:.1f}" for share in 100 * np.mean(covered, axis=0))
        yield {"rows": name, "covered, %": told, "if ignored, %": ignored}
