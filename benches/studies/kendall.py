"""The level of Kendall's test, the coverage of the interval for tau, and false discoveries."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Clayton, Gaussian, Student

from ..pages import Row
from ..study import seed, study

RUNS = 4000

# Each turns uniform variables into one kind of data.
MARGINS: dict[str, Callable[[Any], Any]] = {
    "No ties": lambda u: u,
    "5 values": lambda u: np.floor(5 * u),
    "Flags, 50% ones": lambda u: u > 0.5,
    "Flags, 10% ones": lambda u: u > 0.9,
    "Flags, 2.5% ones": lambda u: u > 0.975,
    "Claims, 90% zeros": lambda u: np.maximum(u - 0.9, 0),
}


def tests(copula: Any, rows: int, margin: str, **options: Any) -> Any:
    """The tests of `RUNS` samples. Those with a constant column are NaN."""
    rng = np.random.default_rng(seed(copula, rows, margin))
    x = MARGINS[margin](copula.sample(rows * RUNS, rng=rng)).reshape(RUNS, rows, 2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cl.CopulensWarning)
        return cl.kendall_test(x[..., 0], x[..., 1], axis=1, rng=rng, **options)


def percent(is_hit: Any, found: Any) -> str:
    is_defined = ~np.isnan(found.statistic)
    return f"{100 * is_hit[is_defined].mean():.1f}" if is_defined.mean() > 0.5 else ""


@study
def kendall_level() -> Iterator[Row]:
    for rows in (6, 12, 30, 100, 200, 1000):
        row: Row = {"Rows": rows}
        for margin in MARGINS:
            both = [tests(Gaussian(0), rows, margin, method=m) for m in (None, "asymptotic")]
            default, limit = (percent(found.pvalue <= 0.05, found) for found in both)
            row[margin] = default and f"{default} ({limit})"
        yield row


@study
def kendall_coverage() -> Iterator[Row]:
    designs = [(family, "No ties") for family in (Gaussian, Clayton, Student)]
    designs += [(Gaussian, name) for name in ("5 values", "Flags, 50% ones", "Flags, 10% ones")]
    for family, margin in designs:
        for strength in (0.1, 0.5, 0.9):
            copula = family.from_tau(strength)
            tau = strength
            if margin != "No ties":
                tau = cl.kendall_tau(*MARGINS[margin](copula.sample(4_000_000, rng=0)).T)
            row: Row = {"Copula": family.__name__, "Data": margin, "Tau": f"{tau:.2f}"}
            for rows in (10, 20, 50, 300):
                found = tests(copula, rows, margin, method="asymptotic")
                low, high = found.confidence_interval()
                row[f"{rows} rows"] = percent((low <= tau) & (tau <= high), found)
            yield row


@study
def kendall_matrix_errors() -> Iterator[Row]:
    """20 variables, of which the first 5 have a common factor, so that 10 of 190 pairs depend."""
    is_pair = np.triu(np.ones((20, 20), bool), 1)
    is_real = is_pair & (np.arange(20) < 5)
    for rows, margin in (30, "No ties"), (100, "5 values"), (200, "Flags, 10% ones"):
        rng, found = np.random.default_rng(seed(rows, margin)), []
        for _ in range(1000):
            u = np.c_[Gaussian.from_tau(0.4).sample(rows, dim=5, rng=rng), rng.random((rows, 15))]
            fdr, holm = (
                is_pair
                & (cl.kendall_matrix_test(MARGINS[margin](u), adjust=a).adjusted_pvalues <= 0.05)
                for a in ("fdr", "holm")
            )
            false_share = (fdr & ~is_real).sum() / max(fdr.sum(), 1)
            found.append(
                [false_share, fdr[is_real].mean(), (holm & ~is_real).any(), holm[is_real].mean()]
            )
        headings = ["fdr: false share", "fdr: power", "holm: any false", "holm: power"]
        cells = [f"{100 * mean:.1f}" for mean in np.mean(found, axis=0)]
        yield {"Rows": rows, "Data": margin, **dict(zip(headings, cells, strict=True))}
