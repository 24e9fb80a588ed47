"""The chance that several variables pass their thresholds."""

import numpy as np
import pandas as pd
import pytest
import scipy
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import copulens as cl
from benches import copula_designs as designs
from copulens.families import (
    Clayton,
    Gaussian,
    Gumbel,
    Khoudraji,
    MultivariateGaussian,
    MultivariateStudent,
    Rotated,
    Student,
)


def test_the_counts_follow_their_definitions(rng):
    x, limits = np.floor(10 * Gumbel(2.0).sample(700, dim=3, rng=rng)), [8, 7, 5]
    found, exceeds = cl.joint_exceedance(x, limits, per_year=12), x > limits
    events = np.column_stack([exceeds.all(axis=1), exceeds.any(axis=1), exceeds])
    assert_allclose(found.table["probability"], events.mean(axis=0))
    assert [found.probability, found.any] == list(found.table["probability"][:2])
    assert found.independent == pytest.approx(exceeds.mean(axis=0).prod())
    assert found.table[1].independent == pytest.approx(1 - (~exceeds).mean(axis=0).prod())
    assert found.return_period == pytest.approx(1 / (12 * found.probability))
    for row in found.table:
        assert_allclose([row.low, row.high], stats.binomtest(row.count, 700).proportion_ci())


def test_no_event_still_has_an_interval(rng):
    found = cl.joint_exceedance(rng.random((500, 2)), 2)
    assert (found.probability, found.low, found.return_period) == (0, 0, np.inf)
    assert found.high == pytest.approx(1 - 0.025 ** (1 / 500))
    copies = rng.random((500, 2)).repeat(4, axis=0)
    assert 0.9 < cl.joint_exceedance(copies, 2, units=np.arange(2000) // 4).high / found.high < 1.1
    with pytest.warns(cl.ReliabilityWarning, match="never exceeds its threshold"):
        modelled = cl.joint_exceedance(Gumbel(2.0).sample(500, rng=rng), [0.9, 2], "gumbel")
    assert modelled.probability == 0
    assert 0 < modelled.high <= found.high


@pytest.mark.parametrize(
    "model", [Gumbel(2.0), Student(0.6, 5), Rotated(Clayton(1.0), 90), Khoudraji(Gumbel(3.0), 0.3)]
)
@pytest.mark.filterwarnings("ignore:the data contradicts")
def test_a_copula_joins_the_margins(model, rng):
    x = model.sample(2000, rng=rng)
    below = (x <= [0.9, 0.95]).mean(axis=0)
    found = cl.joint_exceedance(x, [0.9, 0.95], model)
    assert found.probability == pytest.approx(1 - below.sum() + model.cdf(below))
    assert found.any == pytest.approx(1 - model.cdf(below))
    assert found.low < found.probability < found.high


@pytest.mark.parametrize("df", [None, 4.5])
@pytest.mark.skipif(
    np.lib.NumpyVersion(scipy.__version__) < "1.16.0", reason="the reference needs SciPy 1.16"
)
def test_a_multivariate_copula_equals_scipy(df, rng):
    names = list("abcd")
    matrix = pd.DataFrame([0.6, 0.7, 0.8, -0.2] * np.c_[[0.6, 0.7, 0.8, -0.2]], names, names)
    matrix += np.diag(1 - np.diag(matrix))
    model = MultivariateGaussian(matrix) if df is None else MultivariateStudent(matrix, df)
    x = model.sample(4000, rng=rng).to_frame()
    limits = pd.Series([0.9, 0.97, 0.8, 0.7], names)
    found = cl.joint_exceedance(x[names[::-1]], limits, model)
    margin, joint = stats.norm(), stats.multivariate_normal(cov=matrix, abseps=1e-7, seed=0)
    if df is not None:
        margin, joint = stats.t(df), stats.multivariate_t(shape=matrix, df=df, seed=0)
    bounds = margin.ppf((x > limits).mean())
    exact = {} if df is None else {"maxpts": 200_000}
    expected = [joint.cdf(bounds, **exact), 1 - joint.cdf(-bounds, **exact)]
    assert_allclose([found.probability, found.any], expected, rtol=5e-3)
    fitted = cl.joint_exceedance(x, limits, "gaussian" if df is None else "student")
    assert type(fitted.copula) is type(model)
    assert fitted.probability == pytest.approx(found.probability, rel=0.3)
    assert "from" in repr(fitted)


def test_a_multivariate_copula_of_two_variables_has_the_bivariate_interval(rng):
    x = Gaussian(0.5).sample(5000, rng=rng)
    pair, many = (
        cl.joint_exceedance(x, 0.97, model).table
        for model in (Gaussian(0.5), MultivariateGaussian([[1, 0.5], [0.5, 1]]))
    )
    for name in "probability", "low", "high":
        assert_allclose(many[name], pair[name], rtol=0.02)


def test_a_family_is_fitted_and_a_wrong_one_warns(rng):
    x = Gumbel(2.0).sample(10_000, rng=rng)
    fitted = cl.joint_exceedance(x, 0.98, "gumbel")
    assert fitted.copula.theta == pytest.approx(Gumbel.fit(cl.pseudo_observations(x)).theta)
    chosen = cl.joint_exceedance(x, 0.98, cl.select_copula(x, families="gumbel"))
    assert chosen.high == pytest.approx(fitted.high, rel=1e-4)
    with pytest.warns(cl.ReliabilityWarning, match="more than it allows"):
        cl.joint_exceedance(x, 0.98, Clayton)


@pytest.mark.parametrize("copula", [None, "gaussian"])
@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_intervals_cover_in_time_order(copula, rng):
    model = Gaussian(0.5)

    def covers(**options):
        x = designs.in_time(model, 2000, rng, 0.95)
        found = cl.joint_exceedance(x, 0.95, copula, **options)
        return found.low <= model.cdf([0.05, 0.05]) <= found.high

    assert np.mean([covers(block_length="auto") for _ in range(150)]) >= 0.88
    assert np.mean([covers() for _ in range(60)]) <= 0.8


def test_whole_weights_give_the_estimates_of_repeated_rows(rng):
    x, weights = Gumbel(2.0).sample(500, rng=rng), rng.integers(4, size=500)
    found = cl.joint_exceedance(x, 0.8, weights=weights)
    repeated = cl.joint_exceedance(x.repeat(weights, axis=0), 0.8)
    assert_allclose(found.table["probability"], repeated.table["probability"])
    assert found.low < repeated.low
    assert found.high > repeated.high


def test_thresholds_are_matched_by_name(rng):
    x = pd.DataFrame(Gumbel(2.0).sample(500, rng=rng), columns=["rain", "_surge"])
    found = cl.joint_exceedance(x, {"_surge": 0.5, "rain": 0.9})
    assert found.thresholds == [0.9, 0.5]
    assert found.plot().get_ylabel() == "_surge"
    assert "independent" in repr(found)
    pyplot.close("all")


def test_the_floods_of_miami(data):
    x = data.read("miami")[["Rainfall", "OsWL", "Groundwater"]]
    options = {"per_year": 365.25, "block_length": "auto", "nan_policy": "omit"}
    found = cl.joint_exceedance(x, x.quantile(0.98), **options)
    assert found.n == 12_137
    assert found.low > 10 * found.independent


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5, 0.5],), "thresholds has 2 values, but x has 3"),
        (([0.5, np.nan, 0.5],), "thresholds has missing"),
        ((0.5, "gumbel"), "copula is bivariate"),
        ((0.5, None, 0), "per_year must be a positive"),
    ],
)
def test_bad_input_is_named(arguments, message, rng):
    with pytest.raises(ValueError, match=message):
        cl.joint_exceedance(rng.random((50, 3)), *arguments)
