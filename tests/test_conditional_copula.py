import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal_conditional import KERNELS, Literal, parameter_of
from numpy.testing import assert_allclose, assert_array_equal

import copulens as cl
from benches.conditional_models import conditional_sample


@given(st.integers(0, 999), st.sampled_from(list(KERNELS)), st.integers(0, 3), st.integers(0, 3))
def test_margins_and_copulas_follow_their_definitions(seed, kernel, covariates, decimals):
    rng = np.random.default_rng(seed)
    x, z = (
        (3 * rng.normal(size=(90, 3))).round(decimals),
        rng.normal(size=(90, covariates)).round(1),
    )
    strata = rng.integers(1 + seed % 2, size=90)
    literal, both = Literal(x, z, 0.41, kernel, strata), np.c_[z, strata]
    options = {"rank_bandwidth": 0.41, "kernel": kernel} if covariates else {}
    assert_allclose(cl.conditional_pseudo_observations(x, both, **options), literal.u, atol=2e-12)
    row, u = abs(literal.v - 0.5).sum(axis=1).argmin(), np.r_[rng.random((20, 3)), [[0.5, 0.5, 1]]]
    copula = cl.conditional_copula(x, both, both[[row]], **options)
    assert_allclose(copula.cdf(u)[0], literal.copula((strata[row], literal.v[row]), u), atol=1e-12)
    assert_allclose(copula.cdf([[0, 1, 1], [1, 1, 1]]), [[0, 1]], atol=1e-12)


@pytest.mark.parametrize("decimals", [1, 9])
def test_long_windows_equal_the_direct_sums(rng, decimals):
    x, z = (part.round(decimals) for part in conditional_sample(rng, 1500))
    strata = rng.random(1500) < 0.1
    found = cl.conditional_pseudo_observations(x, np.c_[z, strata], rank_bandwidth=0.2)
    assert_allclose(found, Literal(x, z, 0.2, strata=strata).u, atol=2e-12)
    again = cl.conditional_pseudo_observations(x, np.c_[z, strata], rank_bandwidth=0.2, workers=1)
    assert_array_equal(found, again)


@pytest.mark.parametrize("name", ["Gaussian", "Student", "Clayton", "Gumbel", "Frank"])
def test_the_parameter_maximises_the_weighted_likelihood(rng, name):
    (x, z), family = conditional_sample(rng, 300), getattr(cl.families, name)
    literal, between = Literal(x, z), np.sort(z[:, 0])[99:101].mean()
    expected = [literal.fit(family, literal.weights(0, v)) for v in (literal.v[7], 100.5 / 301)]
    found = cl.conditional_parameter(x, z, [z[7, 0], between], family=name.lower())
    assert_allclose(found, [parameter_of(copula) for copula in expected], rtol=2e-5)


def test_the_parameter_tracks_the_truth_although_margins_move(rng):
    x, z = conditional_sample(rng, 20_000, "clayton", (0.2, 0.6))
    theta = cl.conditional_parameter(x, z, [-0.6745, 0.6745], family="clayton")
    assert_allclose(theta / (theta + 2), [0.3, 0.5], atol=0.035)


def test_dates_and_labels_are_covariates(rng):
    x, days = rng.normal(size=(200, 2)), pd.date_range("2020-01-01", periods=200, unit="ns")
    z = pd.DataFrame({"day": days + pd.Timedelta(1), "kind": np.repeat(["a", "b"], 100)})
    copula = cl.conditional_copula(x, z, z.iloc[[30, 150], ::-1])
    plain = cl.conditional_copula(x, np.c_[range(200), z.kind == "b"], [[30, 0], [150, 1]])
    x[:] = 0
    assert_array_equal(pickle.loads(pickle.dumps(copula)).cdf([0.4, 0.6]), plain.cdf([0.4, 0.6]))
    assert len(copula.plot().lines) == len(copula.to_frame()) == 2
    with pytest.raises(TypeError, match="must hold dates"):
        cl.conditional_copula(x, z.day, 3.0)


def test_empty_windows_give_nan_and_one_warning(rng):
    x, z = rng.normal(size=(60, 2)), np.repeat(["a", "b", "c"], 20)
    x[40:, 0] = 1
    for estimate in [cl.conditional_parameter, lambda *a: cl.conditional_copula(*a).cdf([1, 1])]:
        with pytest.warns(cl.CopulensWarning, match="2 of 3 points") as caught:
            assert_array_equal(np.isnan(estimate(x, z, ["a", "c", "d"])), [False, True, True])
        assert len(caught) == 1


def test_bad_input_is_named(rng):
    x, z = rng.normal(size=(50, 3)), rng.normal(size=(50, 4))
    with pytest.raises(ValueError, match=r"4 continuous.*vine_simplifying_test.*tree_test"):
        cl.conditional_pseudo_observations(x, z)
    with pytest.raises(ValueError, match="rank_bandwidth must be positive"):
        cl.conditional_pseudo_observations(x, z[:, 0], rank_bandwidth=0)
    with pytest.raises(ValueError, match="must have 2 columns"):
        cl.conditional_parameter(x, z[:, 0], 0)
    with pytest.raises(ValueError, match="at has 3 columns"):
        cl.conditional_copula(x, z[:, :2], [0, 0, 0])
    with pytest.raises(ValueError, match="u must be from 0 to 1"):
        cl.conditional_copula(x, z[:, 0], 0).cdf([0, 1, 2])


def test_windows_of_one_row_warn(rng):
    with pytest.warns(cl.CopulensWarning, match="no row but their own"):
        cl.conditional_pseudo_observations(rng.random((50, 2)), pd.Categorical(range(50)))


def test_a_local_fit_on_heavily_tied_data_warns(rng):
    x = cl.families.Gaussian(0.5).sample(400, rng=rng)
    cl.conditional_parameter(x.round(2), range(400), 200)
    with pytest.warns(cl.CopulensWarning, match="column 'flag' is heavily tied"):
        cl.conditional_parameter({"size": x[:, 0], "flag": x[:, 1] > 0.5}, range(400), 200)
