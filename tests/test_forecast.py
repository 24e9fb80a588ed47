import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import copulens as cl
from benches import markets
from benches.studies.risk import against_dcc


def literal_volatility(x):
    """The next volatility after a fit to all of `x`, as docs/methods/forecast.md defines it."""
    outer, ordered = (len(x) + 80) // 100, np.sort(x)
    pulled = x.clip(ordered[outer], ordered[-1 - outer])
    e = (x - pulled.mean()) / pulled.std(ddof=1)

    def variances(floor, rise, fall, decay):
        v = [(1 + np.minimum(e[:20] ** 2, 36).sum()) / 21]
        for value in e.tolist():
            v.append(
                floor + (fall if value < 0 else rise) * min(value**2, 36 * v[-1]) + decay * v[-1]
            )
        return np.array(v)

    def loss(point):
        likelihood = stats.t.logpdf(e, 6, scale=np.sqrt(variances(*point)[:-1] * 4 / 6)).sum()
        return -likelihood - stats.norm.logpdf(point[1:], [0.06, 0.06, 0.91], 0.05).sum()

    bounds = [(1e-6, 100), (0, 1), (0, 1), (0, 0.995)]
    v = variances(*optimize.minimize(loss, [0.03, 0.06, 0.06, 0.91], bounds=bounds).x)
    return pulled.std(ddof=1) * np.sqrt(v[-1] * np.minimum(e**2 / v[:-1], 36).mean())


def test_the_volatility_is_that_of_the_most_likely_model(rng):
    refit = 2
    while refit < 400:
        refit += max(1, refit // 8)
    x = markets.regimes(rng, refit, 2).returns
    x[100, 1] = 0.5
    expected = [literal_volatility(column) for column in x.T]
    assert cl.forecast_dependence(x).volatility == pytest.approx(expected, rel=0.01)


def test_volatilities_and_correlations_are_near_the_true_ones(rng):
    correlation = np.array([[1, 0.8, -0.4], [0.8, 1, 0], [-0.4, 0, 1]])
    market = markets.with_garch(rng.multivariate_normal([0, 0, 0], correlation, 4000))
    found = cl.forecast_dependence(market.returns + 0.05)
    assert np.abs(np.log(found.volatilities / market.volatilities)[1000:]).mean() < 0.07
    assert np.abs(found.correlations[1000:] - correlation).mean() < 0.04
    scales = np.outer(found.volatility, found.volatility)
    np.testing.assert_allclose(found.covariance, found.correlation * scales)


@pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
@given(st.integers(0, 2**32), st.integers(20, 119), st.sampled_from([1, 2, 5, 30]), st.booleans())
def test_no_figure_depends_on_its_own_or_a_later_row(seed, row, assets, has_gaps):
    rng = np.random.default_rng(seed)
    x = np.round(100 * markets.regimes(rng, 120, assets, 30).returns, 1)
    x[5:][has_gaps & (rng.random((115, assets)) < 0.1 * (assets > 1))] = np.nan
    other = np.vstack([x[:row], 50 * rng.standard_cauchy((120 - row, assets))])
    whole, changed, cut = (
        cl.forecast_dependence(own, nan_policy="pairwise") for own in (x, other, x[: row + 1])
    )
    for name in "correlations", "volatilities":
        for found in changed, cut:
            np.testing.assert_array_equal(
                getattr(found, name)[: row + 1], getattr(whole, name)[: row + 1]
            )
    following = cl.forecast_dependence(x[: max(row, 30)], history=False, nan_policy="pairwise")
    np.testing.assert_array_equal(following.correlation, whole.correlations[max(row, 30)])
    np.testing.assert_array_equal(following.volatility, whole.volatilities[max(row, 30)])
    for found in whole, changed:
        assert np.linalg.eigvalsh(found.correlations).min() > 0
        np.testing.assert_array_equal(found.correlations, found.correlations.transpose(0, 2, 1))


def test_it_follows_the_order_sign_and_scale_of_the_columns(rng):
    x, order, scales = (
        markets.regimes(rng, 600, 4).returns,
        [2, 0, 3, 1],
        np.array([1, -1e9, 1e-9, -1]),
    )
    found, moved = cl.forecast_dependence(x), cl.forecast_dependence(x[:, order] * scales)
    expected = found.covariance[np.ix_(order, order)] * np.outer(scales, scales)
    np.testing.assert_allclose(moved.covariance, expected, rtol=1e-8)


@pytest.mark.parametrize("has_outliers", [False, True])
def test_it_beats_dcc_on_a_market_with_regimes(rng, has_outliers):
    clean = markets.regimes(rng, 2000, 8).returns
    seen = markets.with_outliers(rng, clean) if has_outliers else None
    loss, peers_loss, least, peers_least = against_dcc(clean, 400, seen=seen)
    assert loss < peers_loss
    assert least < 1.02 * peers_least


def test_it_matches_dcc_on_stocks(data):
    stocks = markets.stock_returns()
    loss, peers_loss, least, peers_least = against_dcc(stocks.to_numpy(), len(stocks[:"2004"]))
    assert loss < peers_loss
    assert least < 1.01 * peers_least


def test_own_volatilities_are_used_as_given_and_matched_by_name(rng):
    market = markets.regimes(rng, 301, 3)
    returns, scales = (pd.DataFrame(part, columns=list("abc")) for part in market)
    found = cl.forecast_dependence(returns[:300], scales[list("cab")])
    np.testing.assert_array_equal(found.volatilities, scales[:300])
    np.testing.assert_allclose(np.diag(found.covariance.to_pandas()), scales.iloc[300] ** 2)
    carried = cl.forecast_dependence(returns[:300], scales[:300])
    np.testing.assert_array_equal(carried.volatility, scales.iloc[299])
    np.testing.assert_array_equal(carried.correlations, found.correlations)
    assert not np.allclose(found.correlation, cl.forecast_dependence(returns[:300]).correlation)
    scales[:50] = np.nan
    assert (cl.forecast_dependence(returns, scales).correlations[50] == np.eye(3)).all()


def test_an_asset_that_is_listed_late_gets_its_full_correlation(rng):
    x = rng.normal(size=(3000, 4)) + 2 * rng.normal(size=(3000, 1))
    x[:2600, 0] = np.nan
    assert cl.forecast_dependence(x, nan_policy="pairwise").correlation[0, 1:].min() > 0.68
    filled = cl.forecast_dependence(np.nan_to_num(x))
    assert filled.correlation[0, 1:].min() > 0.68
    assert filled.volatility[0] == pytest.approx(5**0.5, rel=0.3)
    with pytest.warns(cl.CopulensWarning, match="drops 2,600"):
        omitted = cl.forecast_dependence(x, nan_policy="omit")
    np.testing.assert_array_equal(omitted.covariance, cl.forecast_dependence(x[2600:]).covariance)


def test_dated_rows_are_read_in_time_order_and_keep_their_positions(rng):
    days = pd.date_range("2020", periods=200, tz="Asia/Tokyo")
    frame = pd.DataFrame(markets.regimes(rng, 200, 5).returns, days)
    forwards, backwards = cl.forecast_dependence(frame), cl.forecast_dependence(frame[::-1])
    np.testing.assert_array_equal(backwards.correlations, forwards.correlations[::-1])
    np.testing.assert_array_equal(backwards.covariance, forwards.covariance)
    assert backwards.volatilities.to_pandas().index.equals(days[::-1])
    median = np.median(forwards.correlations.T[np.triu_indices(5, 1)], axis=0)
    np.testing.assert_allclose(backwards.plot().lines[0].get_ydata(), median)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: np.c_[x, x[:, 0] - 2 * x[:, 1]], "combination of others"),
        (lambda x: np.c_[x, x[:, 0]], "covariance is singular"),
        (lambda x: np.c_[x, 0 * x[:, 0]], "column 3 is constant"),
        (lambda x: x.reshape(20, 45), "no more rows than columns"),
        (lambda x: 100 * np.exp(x.cumsum(axis=0)), "looks like prices"),
    ],
)
def test_doubtful_returns_get_one_warning_and_a_definite_forecast(rng, change, message):
    with pytest.warns(cl.CopulensWarning, match=message):
        found = cl.forecast_dependence(change(0.01 * rng.normal(size=(300, 3))))
    assert len(found.warnings) == 1
    assert np.linalg.eigvalsh(found.correlations).min() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"volatility": np.ones((48, 2))}, "volatility has 48 rows"),
        ({"volatility": -np.ones((50, 2))}, "not negative"),
        ({"volatility": np.full((50, 2), np.nan)}, "missing in its last row"),
        ({"returns": np.eye(5)}, "at least 20"),
        ({"returns": np.ones((50, 2))}, "constant in every column"),
    ],
)
def test_bad_input_is_named(rng, options, message):
    with pytest.raises(ValueError, match=message):
        cl.forecast_dependence(**{"returns": rng.normal(size=(50, 2)), **options})
