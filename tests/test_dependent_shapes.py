"""The tests of symmetry and of fit, on rows in units or in time order."""

from functools import partial

import numpy as np
import pytest

import copulens as cl
from benches import copula_designs as designs
from copulens.families import Clayton, Frank, Gumbel, Khoudraji

TILTED = Khoudraji(Gumbel(4.0), 0.35)


def khoudraji_fit(x, **options):
    table = cl.select_khoudraji(x, families="gumbel", **options).table
    return next(row for row in table if not row.symmetric)


TESTS = {
    "symmetry": (cl.symmetry_test, Frank(4.0), TILTED),
    "khoudraji": (partial(cl.khoudraji_test, beta=0.35), TILTED, Gumbel(4.0)),
    "radial": (cl.radial_symmetry_test, Frank(4.0), Clayton(3.0)),
    "fit": (partial(cl.goodness_of_fit_test, family="clayton"), Clayton(2.0), Gumbel(2.0)),
}


@pytest.mark.parametrize("kind", ["units", "time"])
@pytest.mark.parametrize("name", TESTS)
def test_level_and_power(name, kind):
    test, null, alternative = TESTS[name]

    def rate(model, rows, runs):
        sampler, options = designs.dependent(kind, model, rows)
        bound = partial(test, n_resamples=39, workers=1, **options)
        return cl.rejection_rate(bound, sampler, n_runs=runs, rng=0).rate

    assert rate(null, 500, 150) <= 0.12
    assert rate(alternative, 2000, 10) >= 0.7


@pytest.mark.parametrize("test", [*(one[0] for one in TESTS.values()), cl.khoudraji_test])
@pytest.mark.parametrize("levels", [10**12, 12])
@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_copies_of_a_row_add_nothing_as_one_unit(test, levels, rng):
    """The statistic grows with the copies, and so must the replicates."""
    x = Clayton(1.0).sample(400, rng=rng)
    copies = np.floor(levels * (x.repeat(3, axis=0) + 1e-9 * rng.random((1200, 2))).clip(0, 0.9999))
    order = rng.permutation(1200)
    plain = test(copies[order], n_resamples=199)
    grouped = test(copies[order], units=order // 3, n_resamples=199)
    growth = grouped.null_distribution.mean() / plain.null_distribution.mean()
    is_squared = not hasattr(plain, "statistic_name")
    assert grouped.statistic == plain.statistic
    # Ties of the radial test are broken row by row, which hides part of the copying.
    assert 2.1 <= (growth if is_squared else growth**2) <= 4


def test_select_khoudraji_keeps_its_fits_and_widens_its_replicates(rng):
    x = designs.in_units(TILTED, 1000, rng)
    options = {"families": ["gumbel", "clayton"], "n_resamples": 99}
    plain = cl.select_khoudraji(x, **options)
    grouped = cl.select_khoudraji(x, units=np.arange(1000) // 5, **options)
    assert grouped.models == plain.models
    assert all(row.pvalue <= 0.05 for row in grouped.table if row.family == "clayton")
    copies = (x[::5].repeat(5, axis=0) + 1e-9 * rng.random((1000, 2)), np.arange(1000) // 5)
    alone = khoudraji_fit(x[::5], n_resamples=199).pvalue
    assert abs(khoudraji_fit(copies[0], units=copies[1], n_resamples=199).pvalue - alone) < 0.3


@pytest.mark.parametrize("test", [*(one[0] for one in TESTS.values()), cl.select_khoudraji])
def test_the_block_length_is_reported_and_few_units_warn(test, rng):
    x = designs.in_time(Frank(4.0), 400, rng)
    options = {"n_resamples": 9} | ({"families": "frank"} if test is cl.select_khoudraji else {})
    assert test(x, block_length=7, **options).block_length == 7
    with pytest.warns(cl.ReliabilityWarning, match="8 independent units"):
        test(x, units=np.arange(400) // 50, **options)
