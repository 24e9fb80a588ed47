"""The level of the scan and of the search for changes where the margins move fast."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy import signal, special

import copulens as cl

from ..designs import Sampler, correlated
from ..pages import Row
from ..study import measure, percent, study

Margins = Callable[[Any, Any], Any]
"""From the noise and a column of z to the variables."""


def design(
    margins: Margins, tau: Any, rows: int = 400, dim: int = 2, is_normal: bool = False
) -> Sampler:
    """Rows in the order of z, which is standard normal or evenly spaced from 0 to 1."""

    def draw(rng: np.random.Generator) -> tuple[Any, ...]:
        z = np.sort(rng.normal(size=rows)) if is_normal else np.arange(rows) / rows
        return margins(correlated(rng, rows, dim, tau), z[:, None]), z

    return draw


def jump(*sizes: float) -> Margins:
    return lambda noise, z: noise + (z >= 0.4) * sizes


def growth(noise: Any, z: Any) -> Any:
    return np.exp(4 * z) + 0.3 * noise


def apart(noise: Any, z: Any) -> Any:
    return noise + z * [1, -1]


def serial(noise: Any) -> Any:
    return signal.lfilter([1], [1, -0.5], noise, axis=0)


DESIGNS: dict[str, Sampler] = {
    "the means jump by 2 and -2, tau 0.7": design(jump(2, -2), 0.7),
    "by 0.5 and -0.5": design(jump(0.5, -0.5), 0.7),
    "one mean jumps by 10": design(jump(0, 10), 0.7),
    "by 2 and -2, rounded to 1": design(lambda e, z: jump(2, -2)(e, z).round(), 0.7),
    "by 3 and -3, for 30 rows": design(lambda e, z: e + (abs(z - 0.5) < 0.0375) * [3, -3], 0.7),
    "the scales jump to 3 and 1/3": design(lambda e, z: e * np.where(z < 0.5, 1, [3, 1 / 3]), 0.7),
    "10 means jump by 3 and -3, tau 0.5": design(jump(*[3, -3] * 5), 0.5, dim=10),
    "means exp(4 z), noise 0.3, tau 0": design(growth, 0.0),
    "the same with 10 variables, tau 0.5": design(growth, 0.5, dim=10),
    "two variables, tau 0.4, with an outlier": design(
        lambda e, z: np.where(z == 0.25, 9999, growth(e, z)), 0.4
    ),
    "a logistic rise of 40 noise deviations, tau 0": design(
        lambda e, z: 40 * special.expit(20 * z - 10) + e, 0.0
    ),
    "normal z, means z, noise 0.1, tau 0": design(lambda e, z: z + 0.1 * e, 0.0, is_normal=True),
    "the same with noise 0.2, exponentiated": design(
        lambda e, z: np.exp(z + 0.2 * e), 0.0, is_normal=True
    ),
    "normal z, means sin(2 z), noise 0.2": design(
        lambda e, z: np.sin(2 * z) + 0.2 * e, 0.0, is_normal=True
    ),
    "normal z, means z and -z, tau 0.7": design(apart, 0.7, is_normal=True),
    "the same with 3,000 rows": design(apart, 0.7, 3000, is_normal=True),
    "the same on a scale of five, 600 rows": design(
        lambda e, z: apart(e, z).round().clip(-2, 2), 0.7, 600, is_normal=True
    ),
    "a season of 150 in 1,500 rows, noise 0.1, tau 0": design(
        lambda e, z: np.sin(20 * np.pi * z) + 0.1 * e, 0.0, 1500
    ),
}
RISE = np.repeat([0.35, 0.55], 200)


def rates(name: str, sampler: Sampler, runs: int = 1000, **options: Any) -> Row:
    def rate(test: Callable[..., Any], **own: Any) -> str:
        return percent(measure(name, test, sampler, runs, n_resamples=39, **options, **own))

    return {
        "Margins": name,
        "`scan_test`": rate(cl.scan_test, max_leaves=1),
        "`change_points`": rate(cl.change_points),
    }


@study
def moving_levels() -> Iterable[Row]:
    for name, sampler in DESIGNS.items():
        yield rates(name, sampler)
    given = np.sin(np.arange(400))
    yield rates(
        "means exp(4 z) and a covariate that is `given`, tau 0.4",
        design(lambda e, z: growth(e, z) + given[:, None], 0.4),
        given=given,
    )
    yield rates(
        "Pearson's r, one mean jumps by 10, tau 0.7", design(jump(0, 10), 0.7), measure="pearson"
    )
    yield rates(
        "AR(1) noise with 0.5, means exp(4 z), tau 0.2",
        design(lambda e, z: growth(serial(e), z), 0.2),
        block_length="auto",
    )
    yield rates("power, still margins", design(jump(0, 0), RISE))
    yield rates("power, the means jump by 2 and -2", design(jump(2, -2), RISE))
    yield rates("power, means exp(4 z)", design(growth, RISE))
