"""The tests of radial symmetry and of goodness of fit."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import copulens as cl
from copulens.families import Clayton, Frank, Gaussian, Gumbel, Rotated, Student

quiet = pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")


def share_below(rows, points):
    return (rows[None] <= points[:, None]).all(axis=2).mean(axis=1)


def literal_radial(x):
    ranks = stats.rankdata(x, axis=0)
    reflected = len(x) + 1 - ranks
    points = np.vstack([ranks, reflected])
    return np.sum((share_below(ranks, points) - share_below(reflected, points)) ** 2) / 2


def rate(test, model, rows, runs, cuts=None, **sampling):
    def draw(rng):
        u = model.sample(rows, rng=rng, workers=1, **sampling)
        return (u if cuts is None else np.digitize(u, cuts),)

    test = partial(test, n_resamples=19, workers=1)
    return cl.rejection_rate(test, draw, n_runs=runs, rng=0).rate


@given(rows=st.sampled_from([4, 5, 64, 129, 600, 1100]), dim=st.sampled_from([2, 3, 7]))
def test_the_radial_statistic_follows_its_definition(rows, dim):
    x = Gumbel(1.5).sample(rows, dim=dim, rng=rows)
    for same in x, -x, x[:, ::-1]:
        found = cl.radial_symmetry_test(same, n_resamples=1).statistic
        assert found == pytest.approx(literal_radial(x), rel=1e-12)


def test_radial_replicates_reflect_rows_and_rank_again(rng):
    u = cl.pseudo_observations(Clayton(2).sample(31, rng=rng))

    def replicate():
        return literal_radial(
            np.abs(rng.integers(2, size=(31, 1)) - u) + 1e-9 * rng.random((31, 2))
        )

    expected = np.round([replicate() for _ in range(1500)], 9)
    found = cl.radial_symmetry_test(u, n_resamples=5000, rng=0).null_distribution.round(9)
    assert stats.ks_2samp(found, expected).pvalue > 1e-4


@quiet
def test_radial_level_and_power():
    test = cl.radial_symmetry_test
    # The bounds are 3.7 standard errors from 5%. The first pair refuses a level of 3% or 7%.
    assert 0.038 <= rate(test, Student(0.7), 100, 4500) <= 0.062
    assert 0.03 <= rate(test, Gaussian(0.5), 60, 1600, dim=4) <= 0.07
    # These cuts are far from mirror images of each other.
    assert rate(test, Frank(6), 200, 250, cuts=[0.37, 0.74, 0.92]) <= 0.09
    assert rate(test, Clayton(2), 300, 50) >= 0.8
    assert rate(test, Clayton(2), 600, 20, cuts=np.arange(1, 8) / 8) >= 0.75


def test_radial_asymmetry_that_no_pair_shows_is_found(rng):
    x = rng.random((600, 3)) - 0.5
    x[:, 2] = np.abs(x[:, 2]) * np.sign(x[:, 0] * x[:, 1])
    assert cl.radial_symmetry_test(x, n_resamples=199, rng=0).pvalue == 0.005


def test_a_large_tie_warns():
    with pytest.warns(cl.ReliabilityWarning, match="of a column is one value"):
        cl.radial_symmetry_test(np.maximum(Gaussian(0.5).sample(200, rng=0), 0.6), n_resamples=9)


@pytest.mark.parametrize("digits", [1, 3, 12])
@pytest.mark.parametrize(
    "test", [cl.radial_symmetry_test, partial(cl.goodness_of_fit_test, family="joe")]
)
def test_the_order_of_the_rows_changes_nothing_and_the_seed_no_statistic(test, digits, rng):
    x = Gumbel(2).sample(200, rng=rng).round(digits)
    found = test(x, n_resamples=19, rng=0)
    assert test(rng.permutation(x), n_resamples=19, rng=0).to_dict() == found.to_dict()
    assert test(x, n_resamples=19, rng=1).statistic == found.statistic


@pytest.mark.parametrize("levels", [(6, 9), (6, 1e12), (1000, 2000), (1e12, 1e12)])
@pytest.mark.parametrize(
    "family", [Clayton(2), Rotated(Gumbel(2), 270), Student(0.5, None)], ids=repr
)
def test_the_distance_from_the_fit_follows_its_definition(family, levels):
    truth = Student(0.5) if isinstance(family, Student) else family
    x = np.floor(truth.sample(300, rng=1) * levels)
    found = cl.goodness_of_fit_test(x, family, n_resamples=1)
    assert found.copula.parameter == pytest.approx(
        family.fit(cl.pseudo_observations(x)).parameter, rel=1e-4
    )
    corners = stats.rankdata(x, "max", axis=0) / (300 + (np.array(levels) > 10))
    assert found.statistic == pytest.approx(
        np.sum((share_below(x, x) - found.copula.cdf(corners)) ** 2)
    )


def test_goodness_of_fit_level_and_power():
    def test(family):
        return partial(cl.goodness_of_fit_test, family=family)

    assert 0.015 <= rate(test("clayton"), Clayton(2), 100, 400) <= 0.09
    assert 0.01 <= rate(test("gumbel"), Gumbel(2), 200, 300, cuts=[0.4, 0.7, 0.9]) <= 0.1
    assert rate(test("gumbel"), Clayton(2), 300, 30) >= 0.9
    assert rate(test("independence"), Gaussian(0.3), 300, 30) >= 0.8


def test_one_parameter_fits_a_table_of_two_by_two():
    x = Clayton(2).sample(300, rng=0) > [0.4, 0.7]
    found = cl.goodness_of_fit_test(x, "frank", n_resamples=39, rng=0)
    assert (found.statistic, found.pvalue) == (0, 1)


def test_a_family_without_the_sign_of_the_data_is_rejected_and_says_why():
    found = cl.goodness_of_fit_test(
        Gaussian(-0.5).sample(200, rng=0), "gumbel", n_resamples=99, rng=0
    )
    assert found.pvalue == 0.01
    assert "no negative dependence" in repr(found)
