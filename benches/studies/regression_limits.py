"""The level of the regressions on rare values in many rows, and where the means jump."""

from collections.abc import Iterator
from functools import partial

import copulens as cl

from ..hard_cases import explained, rare_values
from ..pages import Row
from ..study import study
from .conditional_hard_cases import level, results, simplifying
from .regression import share


@study
def regression_rare_large() -> Iterator[Row]:
    for part, runs in (0.005, 150), (0.05, 600):
        name, sampler = f"{part:.1%} not 0", partial(rare_values, rows=100_000, share=part)
        yield {
            "Design": name,
            "Runs": runs,
            "`partial_tau`": level(name, cl.partial_tau, sampler, runs),
            "`tau_regression`": level(name, cl.tau_regression, sampler, runs),
            "`simplifying_test`": level(name, simplifying, sampler, runs),
        }


@study
def regression_jumps() -> Iterator[Row]:
    for noise in 0.3, 0.1, 0.02:
        sampler = partial(
            explained, rows=400, covariates=1, noise=noise, mean=lambda z: z + 3 * (z > 0)
        )
        found = results(f"jump, {noise}", cl.partial_tau, sampler, 200)
        yield {
            "Noise": noise,
            "rejects": share([own.pvalue <= 0.05 for own in found]),
            "without a warning": share([own.pvalue <= 0.05 and not own.warnings for own in found]),
        }
