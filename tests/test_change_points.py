"""Change points on series with a known answer, and on real returns."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot

import copulens as cl
from benches.studies.scan import clayton, garch, steps, trend


def dated(rng, taus=(0.1, 0.7), rows=600, **index):
    (x,) = steps(taus, rows)(rng)
    return pd.DataFrame(x, pd.date_range("2001-01-01", periods=rows, **index), ["a", "b"])


def log_returns(data, name):
    return np.log(data.read(name).set_index("date").rename(pd.Timestamp)).diff().iloc[1:]


@pytest.mark.parametrize(
    ("sampler", "options"),
    [
        (steps([0.4], 500, 0.8), {}),
        (garch(500), {}),
        (trend(500), {}),
        (clayton(1000, None), {"measure": "lower_tail"}),
        (steps([0.4], 150), {"block_length": None}),
    ],
)
def test_level(sampler, options):
    def test(x, rng):
        return cl.change_points(x, rng=rng, workers=1, n_resamples=19, **options)

    assert 0.005 <= cl.rejection_rate(test, sampler, n_runs=400, rng=0).rate <= 0.11


def test_several_changes_are_found_and_their_intervals_cover(rng):
    design, truth = steps([0.2, 0.5, 0.3, 0.6], 3000), np.array([750, 1500, 2250])
    found = [cl.change_points(*design(rng), rng=rng, workers=1) for _ in range(50)]
    exact = [one for one in found if len(one.table) == 3]
    assert len(exact) >= 38
    assert (
        np.mean([(one.table["low"] < truth) & (truth <= one.table["high"]) for one in exact]) > 0.87
    )
    errors = np.array(
        [(one.segments["tau"] - [0.2, 0.5, 0.3, 0.6]) / one.segments["se"] for one in exact]
    )
    assert 0.7 < np.sqrt(np.mean(errors**2)) < 1.3


def test_a_change_that_is_undone_is_found(rng):
    found = cl.change_points(*steps([0.2, 0.2, 0.75, 0.2, 0.2], 2000)(rng), level=0.01, rng=0)
    np.testing.assert_allclose(found.positions, [800, 1200], atol=40)


def test_a_change_of_tails_at_equal_tau_is_found(rng):
    found = cl.change_points(*clayton(4000, 2000)(rng), measure="lower_tail", level=0.01, rng=0)
    np.testing.assert_allclose(found.positions, [2000], atol=300)
    # C(0.1, 0.1) / 0.1 of the Clayton copula with parameter 2, and of its survival copula.
    expected = [10 * (2 * 0.1**-2 - 1) ** -0.5, 10 * (-0.8 + (2 * 0.9**-2 - 1) ** -0.5)]
    np.testing.assert_allclose(found.segments["lower_tail"], expected, atol=0.12)
    np.testing.assert_allclose(found.segments["tau"], 0.5, atol=0.05)


def test_rows_may_come_in_any_order_and_times_may_repeat(rng):
    x, order = dated(rng), rng.permutation(600)
    weeks = x.index.to_period("W").start_time
    for times in (x.index, weeks):
        found = cl.change_points(x, times, level=0.005, rng=0)
        shuffled = cl.change_points(x.iloc[order], times[order], level=0.005, rng=0)
        assert shuffled.to_dict() == found.to_dict()
        assert (shuffled.labels == found.labels[order]).all()
        (position,), (change,) = found.positions, found.table
        assert times[position - 1] < times[position] == change.time
        assert change.low < change.time <= change.high
        assert (found.labels == (np.arange(600) >= position)).all()


def test_times_come_back_as_they_were_given(rng):
    x = dated(rng)
    position = cl.change_points(x.to_numpy(), level=0.005, rng=0).positions[0]
    days = pl.Series(x.index.to_numpy()).dt.date()
    zoned, periods = x.tz_localize("Asia/Tokyo"), x.to_period("D")
    for arguments, expected in [
        ((x,), x.index[position]),
        ((zoned,), zoned.index[position]),
        ((periods,), periods.index[position]),
        ((x.reset_index(drop=True).set_index(np.arange(600)[::-1]),), position),
        ((pl.from_pandas(x), days), x.index[position]),
    ]:
        found = cl.change_points(*arguments, level=0.005, rng=0)
        assert found.table[0].time == expected
        found.plot().figure.canvas.draw()
    pyplot.close("all")


def test_positions_count_omitted_rows(rng):
    x = dated(rng)
    x.iloc[:50, 0] = np.nan
    found = cl.change_points(x, nan_policy="omit", rng=0)
    assert x.index[found.positions].tolist() == found.table["time"].tolist()
    assert (found.labels[:50] == -1).all()
    assert found.segments["n"].sum() == found.n == len(found.local) == 550


def test_times_without_an_order_or_a_cut_are_refused(rng):
    x = dated(rng)
    with pytest.raises(TypeError, match="times holds dates as text"):
        cl.change_points(x, x.index.strftime("%d/%m/%y"))
    with pytest.raises(ValueError, match="times has no order"):
        cl.change_points(x, pd.Categorical(x.index.year))
    with pytest.raises(ValueError, match="times has no cut"):
        cl.change_points(x, np.zeros(600))
    with pytest.raises(ValueError, match="times has 599 rows"):
        cl.change_points(x, x.index[1:])


def test_the_dates_of_the_indices_do_not_depend_on_the_seed(data):
    returns = log_returns(data, "indices")
    tables = [cl.change_points(returns, rng=seed).table for seed in range(20)]
    (dates,) = {tuple(table["time"][table["pvalue"] < 0.01]) for table in tables}
    assert dates


@pytest.mark.filterwarnings("ignore:.*is tied in:copulens.ReliabilityWarning")
@pytest.mark.parametrize("stocks", [10, 50])
def test_many_stocks_with_missing_prices(data, stocks):
    returns = log_returns(data, "eurostoxx_constituents").iloc[:, :stocks]
    found = cl.change_points(returns, nan_policy="omit", n_resamples=199, rng=0)
    assert found.n == len(returns.dropna())
    assert len(found.moved_pairs(3)) == 3 * len(found.table)
    whole = returns.dropna().corr("kendall").to_numpy()[np.triu_indices(stocks, 1)].mean()
    assert np.average(found.segments["tau"], weights=found.segments["n"]) == pytest.approx(
        whole, abs=0.03
    )


def test_the_dates_are_found_in_a_dict_of_series_and_in_a_multi_index(rng):
    frame = dated(rng).iloc[::-1]
    expected = cl.change_points(frame, rng=0).table["time"].tolist()
    keyed = frame.assign(market="north").set_index("market", append=True)
    assert len(expected) >= 1
    for x in dict(frame.items()), keyed:
        assert cl.change_points(x, rng=0).table["time"].tolist() == expected


def test_dates_that_would_be_misread_are_refused(rng):
    frame = dated(rng).rename_axis("day")
    with pytest.raises(TypeError, match="index of x holds dates as text"):
        cl.change_points(frame.set_axis(frame.index.strftime("%d/%m/%y")))
    for function in cl.change_points, lambda x: cl.rolling_tau(x, 50):
        with pytest.raises(TypeError, match=r"'day' holds dates.*pass it as times"):
            function(frame.reset_index())


def test_times_are_shown_in_their_own_zone_and_durations_in_days():
    x = np.random.default_rng(0).normal(size=(200, 1)) * np.ones(2)
    x[100:, 1] *= -1
    days = pd.date_range("2021-01-01", periods=200, tz="Asia/Tokyo")
    for times in days, pl.from_pandas(pd.Series(days)):
        change, cut = cl.change_points(x, times).table[0], cl.scan_test(x, times).table[0]
        for time in change.time, cut.threshold:
            assert time in days[95:105]
            assert str(time).endswith("00:00:00+09:00")
    assert " days" in str(cl.change_points(x, days - days[0]))
    assert (
        cl.change_points(x, np.arange(200) >= 100).plot().get_title("left").startswith("1 change")
    )


def test_a_level_that_the_replicates_cannot_reach_warns(rng):
    with pytest.warns(cl.CopulensWarning, match="raise n_resamples to at least 2000"):
        assert len(cl.change_points(dated(rng), level=0.0005).table) == 0
    assert len(cl.change_points(dated(rng), level=0.0005, n_resamples=2000).table) == 1
