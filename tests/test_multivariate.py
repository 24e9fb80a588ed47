import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import copulens as cl
from copulens.families import MultivariateGaussian, MultivariateStudent, Student

CORRELATION = np.array([[1, 0.7, -0.3], [0.7, 1, 0.1], [-0.3, 0.1, 1]])


@pytest.mark.parametrize("df", [None, 1.5, 4, 30])
def test_the_density_is_scipys_far_into_the_tails(rng, df):
    u = np.r_[rng.random((300, 3)), [[1e-12, 1e-10, 0.5], [1 - 1e-9, 1e-9, 0.3]]]
    if df is None:
        model, margin = MultivariateGaussian(CORRELATION), stats.norm()
        joint = stats.multivariate_normal(cov=CORRELATION)
    else:
        model, margin = MultivariateStudent(CORRELATION, df), stats.t(df)
        joint = stats.multivariate_t(shape=CORRELATION, df=df)
    scores = margin.ppf(u)
    expected = joint.logpdf(scores) - margin.logpdf(scores).sum(axis=1)
    np.testing.assert_allclose(model.logpdf(u), expected, rtol=1e-6, atol=1e-7)
    assert model.logpdf(u[0]) == model.logpdf(u)[0]


@pytest.mark.parametrize(
    "model", [MultivariateGaussian(CORRELATION), MultivariateStudent(CORRELATION, 3)]
)
def test_samples_have_the_margins_taus_and_tails(model):
    u = model.sample(40_000, rng=0)
    assert min(stats.kstest(column, "uniform").pvalue for column in u.T) > 1e-4
    np.testing.assert_allclose(cl.kendall_matrix(u), 2 / np.pi * np.arcsin(CORRELATION), atol=0.015)
    np.testing.assert_allclose(cl.kendall_matrix(u), model.taus, atol=0.015)
    corner = Student(0.1, min(model.df, 1000)).cdf([0.05, 0.05])
    assert (u[:, 1:] < 0.05).all(axis=1).mean() == pytest.approx(corner, abs=0.0015)
    np.testing.assert_array_equal(u, model.sample(40_000, rng=0, workers=1))
    assert not np.array_equal(model.sample(5), model.sample(5))


def test_the_fit_recovers_five_degrees_of_freedom_at_the_peak_of_the_likelihood(rng):
    x = stats.multivariate_t(shape=0.4 + 0.6 * np.eye(20), df=5).rvs(2000, random_state=rng)
    u = cl.pseudo_observations(x)
    fit = MultivariateStudent.fit(u)
    assert abs(fit.df - 5) < 1
    np.testing.assert_allclose(fit.correlation, np.sin(np.pi / 2 * cl.kendall_matrix(x)))
    for step in -0.05, 0.05:
        assert (
            MultivariateStudent(fit.correlation, fit.df + step).logpdf(u).sum()
            < fit.logpdf(u).sum()
        )
    assert MultivariateStudent.fit(u, df=9) == MultivariateStudent(fit.correlation, 9)


def test_whole_weights_repeat_rows(rng):
    u, weights = MultivariateStudent(CORRELATION).sample(500, rng=0), rng.integers(0, 4, 500)
    weighted = MultivariateStudent.fit(u, weights=weights)
    repeated = MultivariateStudent.fit(u.repeat(weights, axis=0))
    np.testing.assert_allclose(weighted.correlation, repeated.correlation)
    assert weighted.df == pytest.approx(repeated.df, rel=1e-3)


def test_names_are_kept_and_matched():
    u = pd.DataFrame(MultivariateGaussian(CORRELATION).sample(200, rng=0), columns=list("abc"))
    fit = pickle.loads(pickle.dumps(MultivariateGaussian.fit(u)))
    np.testing.assert_array_equal(fit.logpdf(u[list("cab")]), fit.logpdf(u.to_numpy()))
    assert list(fit.sample(3).to_pandas()) == fit.variables == list("abc")


def test_a_fit_warns_of_a_repair_and_of_the_end_of_its_range(rng):
    with pytest.warns(cl.CopulensWarning, match="repaired"):
        fit = MultivariateGaussian.fit(rng.random((20, 30)))
    assert np.linalg.eigvalsh(fit.correlation).min() > 0.01
    assert len(fit.warnings) == 1
    sphere = rng.normal(size=(500, 3))
    with pytest.warns(cl.CopulensWarning, match="stopped at 50"):
        MultivariateStudent.fit(
            cl.pseudo_observations(sphere / np.linalg.norm(sphere, axis=1)[:, None])
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MultivariateGaussian(np.ones((3, 3))), "singular"),
        (lambda: MultivariateGaussian(2 * np.eye(3)), "1 on its diagonal"),
        (lambda: MultivariateGaussian(np.tri(3)), "symmetric"),
        (lambda: MultivariateGaussian([0.5, 1]), "square"),
        (lambda: MultivariateStudent(np.eye(3), 0.5), "df must be from 1"),
        (lambda: MultivariateGaussian(np.eye(3)).logpdf([0.5, 0.5]), "3 columns"),
        (lambda: MultivariateStudent.fit(np.eye(4)), "pseudo-observations"),
        (
            lambda: MultivariateStudent.fit([[0.1, 0.5], [0.2, 0.5], [0.3, 0.5]]),
            "column 1 is constant",
        ),
        (
            lambda: MultivariateStudent.fit([[0.5, 0.1], [0.5, 0.2], [0.5, 0.3]]),
            "column 0 is constant",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
