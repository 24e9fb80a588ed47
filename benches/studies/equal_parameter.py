"""Level and power of the test of equal copula parameters."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import copulens as cl
from copulens.families import Clayton, Frank, Gaussian, Gumbel, Student

from .. import designs
from ..pages import Row
from ..study import measure, percent, sizes_name, study

METHODS = ("parametric_independent", "parametric_conditional", "efron")
# The box columns of Tables 3 and 4 in Derumigny and Fermanian (2017), in the order of METHODS.
PUBLISHED = {
    Gaussian: {"level": (6, 4, 1), "power": (100, 100, 100)},
    Student: {"level": (4, 5, 3), "power": (100, 100, 100)},
    Clayton: {"level": (7, 1, 1), "power": (100, 98, 100)},
    Gumbel: {"level": (9, 2, 2), "power": (100, 99, 76)},
    Frank: {"level": (3, 5, 1), "power": (100, 100, 100)},
}


@study
def equal_parameter_paper() -> Iterator[Row]:
    # Ranks within a box remove its margins, so the boxes' means are left out.
    for kind, taus, runs in [("level", [0.5] * 5, 300), ("power", [0, 0.2, 0.4, 0.6, 0.8], 60)]:
        for family, published in PUBLISHED.items():
            row: Row = {"": kind, "Family": family.__name__}
            sampler = designs.samples([100] * 5, taus, family)
            for method, figure in zip(METHODS, published[kind], strict=True):
                options: dict[str, Any] = {"family": family, "method": method, "n_resamples": 39}
                found = measure(
                    (kind, row["Family"]), cl.equal_parameter_test, sampler, runs, **options
                )
                row[method] = f"{percent(found)}; paper {figure}"
            yield row


@study
def equal_parameter_level() -> Iterator[Row]:
    data: dict[str, tuple[Any, dict[str, Any]]] = {
        "Gaussian 0.1": (Gaussian, {"tau": 0.1}),
        "Gaussian 0.8": (Gaussian, {"tau": 0.8}),
        "Clayton 0.5": (Clayton, {"tau": 0.5, "family": Clayton}),
        "Clayton 0.5 as Gaussian": (Gaussian, {"tau": 0.5, "family": Clayton}),
        "Student 0.3 as Gaussian": (Gaussian, {"tau": 0.3, "family": Student}),
    }
    for sizes in ([20] * 3, [100] * 3, [25, 75, 200]):
        row: Row = {"Groups": sizes_name(sizes)}
        for name, (family, design) in data.items():
            sampler, test = designs.samples(sizes, **design), cl.equal_parameter_test
            row[name] = percent(
                measure((sizes, name), test, sampler, family=family, n_resamples=39)
            )
        yield row


def rounded(levels: tuple[int, ...]) -> designs.Sampler:
    """Gaussian groups of 100 rows with tau 0.5, each cut into its own number of values."""
    model = Gaussian.from_tau(0.5)
    return lambda rng: ([np.floor(model.sample(100, rng=rng, workers=1) * k) for k in levels],)


@study
def equal_parameter_ties() -> Iterator[Row]:
    for levels in (5, 5, 5), (3, 6):
        found = measure(levels, cl.equal_parameter_test, rounded(levels), 500, n_resamples=19)
        yield {
            "Distinct values in each group": ", ".join(map(str, levels)),
            "Level, %": percent(found),
        }
