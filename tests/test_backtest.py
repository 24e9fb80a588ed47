import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import copulens as cl
from benches import markets
from benches.studies.risk import rejections


def filtered(returns, **options):
    return cl.value_at_risk(returns, method="filtered", **options)


@given(st.integers(0, 2**32), st.integers(100, 1299), st.sampled_from([0.001, 0.01, 0.05, 0.4]))
def test_each_row_gets_the_filtered_figures_of_the_rows_before_it(seed, row, alpha):
    returns = np.random.default_rng(seed).standard_t(3, (1300, 2))
    test = cl.backtest_risk(returns, [2, -1], alpha, 100, n_resamples=1)
    risk = filtered(returns[:row], holdings=[2, -1], alpha=alpha)
    assert (test.values[row - 100], test.shortfalls[row - 100]) == (
        risk.value,
        risk.expected_shortfall,
    )
    assert risk.expected_shortfall > risk.value
    assert risk.value == pytest.approx(risk.quantile * risk.volatility - risk.mean)
    assert filtered(returns[:row], holdings=[2, -1], alpha=alpha * 1.1).value < risk.value
    np.testing.assert_allclose(test.losses, returns[100:] @ [-2, 1])


@pytest.mark.parametrize(("alpha", "tolerance"), [(0.05, 0.1), (0.01, 0.15), (0.0005, 0.4)])
def test_the_figures_follow_the_true_ones(rng, alpha, tolerance):
    market = markets.with_garch(markets.student_shocks(rng, (6000, 1), 6))
    test = cl.backtest_risk(market.returns, alpha=alpha, start=3000)
    for found, true in zip(
        (test.values, test.shortfalls), markets.student_tail(6, alpha), strict=True
    ):
        assert np.abs(np.log(found / (true * market.volatilities[3000:, 0]))).mean() < tolerance


def test_a_tail_that_grows_heavier_raises_the_value(rng):
    calm, later = (
        rng.uniform(-1, 1, 8000) * 3**0.5,
        rng.choice([-4.0, 0.8, -0.8], 1000, p=[0.03, 0.56, 0.41]),
    )
    assert filtered(np.r_[calm, later], alpha=0.01).value > 3


def test_the_floor_from_recent_rows_fades_in_a_long_history(rng):
    test = cl.backtest_risk(rng.standard_t(5, 200_000), n_resamples=1)
    assert test.rate == pytest.approx(0.05, rel=0.03)


def test_the_statistics_follow_their_definitions(rng):
    losses = rng.normal(size=2000) * np.repeat([1, 1.5], 1000)
    test = cl.backtest_risk(-losses, values=1.645, shortfalls=2.063)
    hits = losses > 1.645
    count = stats.power_divergence([hits.sum(), (~hits).sum()], [100, 1900], lambda_=0)
    transitions = pd.crosstab(hits[:-1], hits[1:])
    markov = stats.chi2_contingency(transitions, correction=False, lambda_="log-likelihood")[0]
    assert test.table["statistic"] == pytest.approx(
        [count[0], markov, losses[hits].mean() / 2.063 - 1]
    )
    assert test.table["pvalue"][[0, 2]] == pytest.approx([count[1], 0.002])
    assert (test.exceedances, test.expected, test.rate) == (hits.sum(), 100, hits.mean())
    assert len(test.plot().lines[-1].get_xdata()) == hits.sum()


@pytest.mark.parametrize("count", [0, 1, 7, 250])
def test_few_exceedances_get_the_binomial_mid_p_value(count):
    test = cl.backtest_risk(-1.0 * (np.arange(250) < count), alpha=0.01, values=0.5, shortfalls=0.8)
    counts = np.arange(251)
    ratios = stats.power_divergence([counts, 250 - counts], [[2.5], [247.5]], lambda_=0)[0]
    chances = stats.binom.pmf(counts, 250, 0.01)
    assert test.table[0].pvalue == pytest.approx(
        chances[ratios > ratios[count]].sum() + chances[count] / 2
    )
    assert (test.table[1].pvalue < 0.01) == (count == 7)
    assert np.isfinite(test.table["statistic"]).all()


def test_both_backtests_count_alike(rng):
    returns = rng.normal(size=(1500, 2))
    risk = cl.value_at_risk(returns[:500])
    one, other = (
        risk.backtest(returns[500:]),
        cl.backtest_risk(returns, start=500, values=risk.value),
    )
    assert (one.statistic, one.pvalue) == (other.table[0].statistic, other.table[0].pvalue)
    assert (len(other.table), other.shortfalls) == (2, None)


@pytest.mark.parametrize(("model", "alpha"), [("true", 0.01), ("true", 0.05), ("filtered", 0.05)])
def test_level(model, alpha):
    found = rejections(model, 7, 1000, alpha, 600)
    assert all(2 <= float(found[test]) <= 9 for test in ("Count", "Clustering", "Shortfall"))


def test_power():
    assert float(rejections("normal tails", 4, 2000, 0.05, 60)["Shortfall"]) > 85
    assert float(rejections("constant", 8, 4500, 0.05, 60)["Clustering"]) > 60


@pytest.mark.parametrize("alpha", [0.01, 0.05])
def test_it_holds_on_stocks(data, rng, alpha):
    returns = markets.stock_returns()
    for holdings in [None, *rng.dirichlet(np.ones(20), 10)]:
        test = cl.backtest_risk(returns, holdings, alpha, "2005")
        assert test.table[0].pvalue > 0.01
        beyond = test.exceeded
        assert test.losses[beyond].mean() == pytest.approx(test.shortfalls[beyond].mean(), rel=0.1)
    with pytest.warns(cl.CopulensWarning, match="volatility changes; use method='filtered'"):
        cl.value_at_risk(returns, alpha=alpha)


def test_skewed_fire_losses(data):
    claims = data.read("danish")[["Building", "Contents", "Profits"]]
    options = {"holdings": [1, 1, 1], "alpha": 0.01}
    expected = claims.sum(axis=1).quantile(0.99)
    assert filtered(-claims, **options).value == pytest.approx(expected, rel=0.2)
    with pytest.warns(cl.CopulensWarning, match="may be skewed; use method='filtered'"):
        assert cl.value_at_risk(-claims, **options).warnings


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize(
    "start", [366, "2021", "2021-01", "2021-01-01", np.datetime64("2021-01-01")]
)
def test_dates_order_the_rows_and_place_the_start(rng, zone, start):
    returns = pd.Series(rng.normal(size=500), pd.date_range("2020", periods=500, tz=zone))
    returns.iloc[[7, 400]] = np.nan
    shuffled = returns.sample(frac=1, random_state=0)
    test = cl.backtest_risk(shuffled, start=start, nan_policy="omit")
    complete = returns.dropna()
    np.testing.assert_array_equal(
        test.values, cl.backtest_risk(complete.to_numpy(), start=365).values
    )
    assert list(test.times) == list(complete.index[365:]) == list(shuffled.index[test.rows])
    assert filtered(shuffled, nan_policy="omit").value == filtered(complete.to_numpy()).value


@pytest.mark.parametrize("function", [cl.backtest_risk, cl.value_at_risk, filtered])
def test_prices_get_a_warning_and_the_return_of_cash_does_not(rng, function):
    returns = pd.DataFrame(0.01 * rng.normal(size=(400, 2)), columns=["a", "b"])
    assert not function(returns.assign(cash=np.linspace(1e-4, 2e-4, 400))).warnings
    with pytest.warns(cl.CopulensWarning, match="column 'b' looks like prices"):
        function(returns.assign(b=50 * (1 + returns.b).cumprod()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 30}, "leaves 30 usable rows of history.*start at row 100"),
        ({"start": 300}, "none of the 300 rows"),
        ({"start": -1}, "start must be at least 0"),
        ({"start": "2020"}, "start must be the number of a row"),
        ({"alpha": 0.5}, "between 0 and 0.5"),
        ({"alpha": 0}, "between 0 and 0.5"),
        ({"returns": np.tri(50)}, "at least 100"),
        ({"returns": np.ones((300, 2))}, "no risk"),
        ({"values": np.ones(299)}, "values has 299 rows"),
        ({"values": 2, "shortfalls": 1}, "below the value at risk"),
        ({"shortfalls": 1}, "needs the values"),
    ],
)
def test_bad_input_is_named(rng, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cl.backtest_risk(**{"returns": rng.normal(size=(300, 2)), **options})
