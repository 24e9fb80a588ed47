import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, special, stats

import copulens as cl
from benches.block_models import block_sample, exact_value_at_risk, labels_of
from benches.markets import student_tail


def literal_risk(frame, holdings, alpha, bandwidth):
    """Section 5 of van der Spek and Derumigny (2025), with the double integral (15)."""
    p, scales = frame.shape[1], frame.std().to_numpy()
    taus = frame.corr("kendall").to_numpy()
    covariance = np.sin(np.pi / 2 * taus) * np.outer(scales, scales)
    centred = (frame - frame.mean()).dropna().to_numpy()
    radii = np.sum(centred @ np.linalg.inv(covariance) * centred, axis=1)
    xi = (1 + radii ** (p / 2)) ** (2 / p) - 1
    h = bandwidth or 1.06 * xi.std(ddof=1) * len(xi) ** -0.2
    u = np.linspace(0, np.sqrt(radii.max() + 2 * h + 2), 1500) ** 2
    at = (1 + u ** (p / 2)) ** (2 / p) - 1
    kernels = sum(np.maximum(1 - ((at[:, None] + s * xi) / h) ** 2, 0) for s in (-1, 1))
    generator = 0.75 / h * kernels.mean(axis=1) * (1 + u ** (p / 2)) ** (2 / p - 1)
    generator *= special.gamma(p / 2) / np.pi ** (p / 2)
    excess = u - u[:, None]
    inner = integrate.trapezoid(
        np.maximum(excess, 0) ** ((p - 3) / 2) * (excess > 0) * generator, u
    )
    inner *= np.pi ** ((p - 1) / 2) / special.gamma((p - 1) / 2)
    below = integrate.cumulative_trapezoid(inner, np.sqrt(u), initial=0)
    q = optimize.brentq(lambda s: below[-1] - np.interp(s, np.sqrt(u), below) - alpha, 0, 9)
    return q, q * np.sqrt(holdings @ covariance @ holdings) - holdings @ frame.mean(), h


@pytest.mark.parametrize(("alpha", "bandwidth"), [(0.05, None), (0.01, 6.0)])
def test_follows_the_paper_with_missing_values(rng, alpha, bandwidth):
    frame = pd.DataFrame(0.1 + block_sample(rng, 400, [0, 0, 1, 1, 1], df=8) * [1, 2, 3, 4, 5])
    frame.iloc[:30, 1] = frame.iloc[20:50, 3] = np.nan
    holdings = np.array([3, -1, 0, 2, 0.5])
    found = cl.value_at_risk(
        frame, holdings=holdings, alpha=alpha, generator_bandwidth=bandwidth, nan_policy="omit"
    )
    expected = literal_risk(frame, holdings, alpha, bandwidth)
    assert (found.quantile, found.value, found.generator_bandwidth) == pytest.approx(expected, 2e-4)
    assert (found.n, found.complete_rows, found.radius_scale) == (400, 350, 1)


@pytest.mark.parametrize("df", [None, 5])
def test_is_near_the_exact_value_with_240_assets(rng, df):
    labels = labels_of([40, 50, 70, 80])
    found = cl.value_at_risk(
        block_sample(rng, 5000, labels, df=df), blocks=labels, averaging="diagonal"
    )
    assert found.value == pytest.approx(exact_value_at_risk(labels, df), rel=0.05)


def test_more_assets_than_rows_are_repaired_and_stay_near_the_exact_value(rng):
    labels = labels_of([60, 60])
    with pytest.warns(cl.CopulensWarning, match="repaired"):
        values = [cl.value_at_risk(block_sample(rng, 60, labels)).value for _ in range(15)]
    assert np.median(values) == pytest.approx(exact_value_at_risk(labels), rel=0.12)


@pytest.mark.parametrize("averaging", ["block", "row", "diagonal", "random"])
def test_volatility_comes_from_the_block_matrix_at_any_scale(rng, averaging):
    options = {"blocks": labels_of([3, 4, 2]), "averaging": averaging, "rng": 1}
    x = block_sample(rng, 300, options["blocks"])
    exposures = x.std(axis=0, ddof=1) / 9
    variance = exposures @ cl.block_kendall_matrix(x, **options).correlation() @ exposures
    for scale in [1, 1e-200, 1e200]:
        assert cl.value_at_risk(scale * x, **options).volatility / scale == pytest.approx(
            variance**0.5
        )


@pytest.mark.parametrize(
    ("blocks", "without_cash"),
    [
        ({}, {}),
        ({"blocks": list("caabb")}, {"blocks": list("aabb")}),
        (
            {
                "blocks": list("abbcc"),
                "block_pairs": [("a", "b"), ("b", "c")],
                "averaging": "diagonal",
            },
            {"blocks": list("bbcc"), "averaging": "diagonal"},
        ),
        ({"blocks": list("aaabb")}, {"blocks": list("aabb")}),
    ],
)
def test_cash_adds_its_return_and_no_risk(rng, blocks, without_cash):
    x, holdings = block_sample(rng, 300, [0, 0, 1, 1]), [1, 2, -1, 3]
    found = cl.value_at_risk(np.c_[np.full(300, 0.01), x], holdings=[50, *holdings], **blocks)
    expected = cl.value_at_risk(x, holdings=holdings, **without_cash)
    assert found.value == pytest.approx(expected.value - 0.5, rel=1e-12)
    assert (found.quantile, found.volatility) == (expected.quantile, expected.volatility)


@pytest.mark.parametrize("margin", [stats.norm(0.1, 2), stats.t(5, 0.1, 2)])
@pytest.mark.parametrize("alpha", [0.01, 0.05, 0.25])
def test_one_asset_has_its_own_quantile(rng, margin, alpha):
    returns = pd.Series(margin.rvs(50_000, random_state=rng), name="fund")
    found = cl.value_at_risk(returns, alpha=alpha)
    assert found.value == pytest.approx(-margin.ppf(alpha), rel=0.04)
    assert found.backtest(returns).exceedances == (-returns > found.value).sum()
    beside_cash = cl.value_at_risk(
        {"fund": returns, "cash": 0 * returns}, alpha=alpha, blocks=[0, 1]
    )
    assert beside_cash.value == pytest.approx(found.value / 2)


@pytest.mark.parametrize("assets", [1, 2, 10])
@pytest.mark.parametrize("alpha", [0.01, 0.05])
def test_the_expected_shortfall_is_that_of_students_distribution(rng, assets, alpha):
    x = 0.2 + rng.normal(size=(50_000, assets)) / np.sqrt(rng.chisquare(8, (50_000, 1)) / 6)
    expected = student_tail(8, alpha)[1] / np.sqrt(assets) - 0.2
    assert cl.value_at_risk(x, alpha=alpha).expected_shortfall == pytest.approx(expected, rel=0.04)


def test_the_expected_shortfall_is_the_mean_of_the_values_beyond_it(rng):
    x, shares = rng.normal(size=(300, 3)), (np.arange(60) + 0.5) / 60
    values = [cl.value_at_risk(x, alpha=0.1 * share**2).value for share in shares]
    expected = np.average(values, weights=shares)
    assert cl.value_at_risk(x, alpha=0.1).expected_shortfall == pytest.approx(expected, rel=1e-3)


def test_one_crash_does_not_smooth_the_tail_away(rng):
    x = rng.normal(size=(1000, 5))
    x[0] = -20
    assert cl.value_at_risk(x).value == pytest.approx(-np.quantile(x.mean(axis=1), 0.05), rel=0.15)


def test_backtest_is_kupiecs_test(rng):
    frame = pd.DataFrame(rng.normal(size=(1500, 2)), columns=["a", "b"])
    risk, later = cl.value_at_risk(frame[:500], holdings=[1, 3]), 1.1 * frame[500:]
    test = pickle.loads(pickle.dumps(risk)).backtest(later[["b", "a"]])
    count = np.sum(-later.a - 3 * later.b > risk.value)
    peer = stats.power_divergence([count, 1000 - count], [50, 950], lambda_="log-likelihood")
    assert (test.exceedances, test.expected, test.rate) == (count, 50, count / 1000)
    assert (test.statistic, test.pvalue) == pytest.approx(tuple(peer))
    assert len(test.plot().lines[-1].get_xdata()) == count
    assert risk.backtest(0 * later).statistic == pytest.approx(-2000 * np.log(0.95))
    with pytest.raises(ValueError, match="needs the same ones"):
        risk.backtest(later.rename(columns={"a": "c"}))
    with pytest.warns(cl.ReliabilityWarning, match=r"rejects 9\.5%"):
        cl.value_at_risk(frame, alpha=0.01).backtest(later[:250])


def test_runs_on_stock_returns_with_missing_values(data):
    returns = np.log(data.read("eurostoxx_constituents").set_index("date")).diff()
    earlier, later = returns[:"2012-06-30"], returns["2012-07-01":]
    blocks = cl.find_blocks(earlier, nan_policy="omit")
    risk = cl.value_at_risk(earlier, blocks=blocks, nan_policy="omit")
    assert risk.value == pytest.approx(-earlier.mean(axis=1).quantile(0.05), rel=0.2)
    test = risk.backtest(later)
    assert test.n == len(later.dropna())
    assert test.exceedances == np.sum(-later.dropna().mean(axis=1) > risk.value)
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        cl.value_at_risk(earlier)
    with pytest.raises(ValueError, match=r"every row, most often in column 'UL\.PA'"):
        risk.backtest(later["2015":])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0.95}, "chance of a larger loss"),
        ({"holdings": [1, 2]}, "holdings has 2 values"),
        ({"holdings": [1, 2, np.nan]}, "holdings must be finite"),
        ({"generator_bandwidth": 0}, "generator_bandwidth must be positive"),
        ({"method": "historical"}, "one of 'elliptical', 'filtered'"),
        ({"method": "filtered"}, "at least 100"),
        ({"method": "filtered", "blocks": [0, 0, 1]}, "blocks applies only"),
        ({"blocks": [0, 1]}, "blocks has 2 labels"),
        ({"returns": np.eye(4)}, "at least 10"),
        ({"returns": np.ones((20, 2))}, "constant in every column"),
        ({"returns": np.full((20, 2), np.inf)}, "returns is infinite"),
    ],
)
def test_bad_input_is_named(rng, options, message):
    with pytest.raises(ValueError, match=message):
        cl.value_at_risk(**{"returns": rng.normal(size=(30, 3)), **options})
