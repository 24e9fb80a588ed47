"""Change points on series with a known answer, and on real returns."""

from itertools import pairwise

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from literal_changes import PEERS, literal_evidence, pseudo_values
from literal_scan import literal_scores
from matplotlib import pyplot
from scipy import stats

import copulens as cl
from benches.designs import correlated
from benches.studies.changes import (
    LEVEL_DESIGNS,
    POWER_DESIGNS,
    clayton,
    crisis,
    one_variable,
    seasonal_tau,
    steps,
)


def dated(rng, taus=(0.1, 0.7), rows=600, **index):
    (x,) = steps(taus, rows)(rng)
    return pd.DataFrame(x, pd.date_range("2001-01-01", periods=rows, **index), ["a", "b"])


def log_returns(data, name):
    return np.log(data.read(name).set_index("date").rename(pd.Timestamp)).diff().iloc[1:]


def rate(sampler, options, runs):
    def test(x, rng):
        return cl.change_points(x, rng=rng, workers=1, n_resamples=39, **options)

    return cl.rejection_rate(test, sampler, n_runs=runs, rng=0).rate


@given(
    st.integers(40, 90), st.sampled_from([None, 4]), st.sampled_from([*PEERS]), st.integers(0, 99)
)
@settings(max_examples=12)
def test_the_evidence_follows_the_definition(rows, levels, measure, seed):
    x = correlated(np.random.default_rng(seed), rows, 2)
    x = x if levels is None else np.floor(stats.norm.cdf(x) * levels)
    found = cl.change_points(x, measure=measure, n_resamples=20)
    # The likelihood ratios are summed in single precision.
    assert found.statistic == pytest.approx(literal_evidence(pseudo_values(x, measure)), abs=1e-4)


def test_a_window_gives_the_evidence_of_local_scores(rng):
    x = correlated(rng, 150, 2).round(1)
    scores, _ = literal_scores(x, np.arange(150), 12)
    found = cl.change_points(x, window=12, min_size=20, n_resamples=20)
    assert found.statistic == pytest.approx(literal_evidence(scores - scores.mean(), 20), abs=1e-4)


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
@pytest.mark.parametrize(
    "name",
    [
        "tau 0.4, 100 rows",
        "five levels, 300 rows",
        "the means jump by 2",
        "AR(1), 0.5",
        "GARCH",
        "1% of values not 0, 3,000 rows",
        "one of three variables starts halfway",
        "a seasonal mean that halves, `period`",
    ],
)
def test_level(name):
    assert 0.01 <= rate(*LEVEL_DESIGNS[name], 400) <= 0.11


@pytest.mark.parametrize("name", [name for name in POWER_DESIGNS if "30 rows" not in name])
def test_power(name):
    assert rate(*POWER_DESIGNS[name], 50) >= 0.6


@pytest.mark.parametrize("measure", PEERS)
def test_a_segment_has_the_estimates_of_its_own_rows(rng, measure):
    (x,) = steps([0.1, 0.7], 400, dim=3)(rng)
    x[rng.random(x.shape) < 0.1] = np.nan
    found = cl.change_points(x, measure=measure, nan_policy="pairwise", level=0.005)
    parts = [
        pd.DataFrame(part).corr({"tau": "kendall"}.get(measure, measure))
        for part in np.split(x, found.positions)
    ]
    (change,) = found.table
    assert (change.pair_before, change.pair_after) == pytest.approx(
        [own.loc[change.pair] for own in parts]
    )
    means = [(own.to_numpy().sum() - 3) / 6 for own in parts]
    np.testing.assert_allclose(found.segments[measure], means)
    for row in found.moved_variables():
        assert row.after == pytest.approx((parts[1][row.variable].sum() - 1) / 2)


def test_nearby_pairs_with_gaps_follow_the_definition(rng):
    x = correlated(rng, 60, 3).round(1)
    x[rng.random(x.shape) < 0.15] = np.nan
    x = x[np.isfinite(x).sum(axis=1) >= 2]
    found = cl.change_points(x, window=len(x), nan_policy="pairwise", level=0.001, n_resamples=1000)
    # Ties are scaled by each variable's own rows, and not by the pair's.
    expected = (pd.DataFrame(x).corr("kendall").to_numpy().sum() - 3) / 6
    assert found.segments["tau"] == pytest.approx([expected], abs=0.005)


def test_the_variable_that_moved_is_named(rng):
    found = cl.change_points(*one_variable(rng), n_resamples=199, level=0.01)
    first, second = found.moved_variables(2)
    assert (first.variable, first.adjusted_pvalue < 1e-6 < second.pvalue) == (0, True)
    assert 0 in found.moved_pairs(1)[0].pair
    assert len(found.plot_variables().get_yticklabels()) <= 50


@pytest.mark.parametrize(
    ("statistic", "is_found"), [("mean", False), ("largest", True), ("total", True)]
)
def test_opposite_changes_escape_the_mean_only(rng, statistic, is_found):
    x = rng.normal(size=(400, 4))
    x[200:, 1::2] = 0.8 * x[200:, ::2] * [1, -1] + 0.6 * x[200:, 1::2]
    assert (cl.change_points(x, statistic=statistic).statistic > 10) == is_found


def test_min_change_leaves_out_small_changes(rng):
    (x,) = steps([0.2, 0.3, 0.7], 6000, dim=6)(rng)
    assert len(cl.change_points(x, level=0.005).table) == 2
    found = cl.change_points(x, min_change=0.2, level=0.005)
    np.testing.assert_allclose(found.positions, [4000], atol=30)
    assert found.table[0].before == pytest.approx(0.25, abs=0.03)


def test_a_change_at_the_edge_of_the_search_says_so(rng):
    (x,) = steps([0.9] + [0.0] * 9, 1000)(rng)
    assert cl.change_points(x, min_size=200, level=0.005).table["at_edge"].tolist() == [True]
    assert "at_edge" not in str(cl.change_points(x, level=0.005))


def test_a_season_is_named_and_may_be_declared_in_rows_or_as_a_duration(rng):
    (x,) = seasonal_tau(0.0)(rng)
    days = pd.date_range("2001-01-01", periods=len(x))
    with pytest.warns(cl.ReliabilityWarning, match=r"the dependence has a season.*period=36\d"):
        cl.change_points(x, n_resamples=20)
    warm = x + np.sin(np.arange(len(x)) * 2 * np.pi / 365)[:, None] * [0, 2]
    with pytest.warns(cl.ReliabilityWarning, match="column 1 has a season.*period='1Y'"):
        cl.change_points(warm, days, n_resamples=20)
    periods = 365, "365D", pd.Timedelta(days=365), [pd.DateOffset(days=365)]
    found = [cl.change_points(warm, days, period=one, n_resamples=20) for one in periods]
    np.testing.assert_allclose([one.statistic for one in found], found[0].statistic, atol=1e-3)
    assert found[0].statistic < 4
    with pytest.raises(ValueError, match="period is longer than half the series"):
        cl.change_points(x, days, period="6Y")
    with pytest.raises(TypeError, match="there are no dates"):
        cl.change_points(x, period="1Y")


def test_the_period_that_a_warning_names_is_the_true_one(rng):
    x = correlated(rng, 2000, 2) + 2 * np.sin(np.arange(2000) * 2 * np.pi / 100)[:, None]
    with pytest.warns(cl.ReliabilityWarning, match="period='10min'"):
        cl.change_points(x, pd.date_range("2020", periods=2000, freq="6s"), n_resamples=20)
    x[::6, 0] = np.nan
    with pytest.warns(cl.ReliabilityWarning, match="period=100$"):
        cl.change_points(x, nan_policy="omit", n_resamples=20)
    with pytest.raises(ValueError, match="period is under two steps"):
        cl.change_points(x, nan_policy="omit", period=0.7)


def test_a_season_is_not_upset_by_an_infinity_or_a_sparse_column(rng):
    x = correlated(rng, 300, 3)
    x[3, 0], x[5:, 2] = np.inf, np.nan
    assert cl.change_points(x, period=12, nan_policy="pairwise").n == 300


def test_series_that_start_late_are_no_change(rng):
    x = rng.normal(size=(600, 12))
    gaps = (np.arange(600) < 60)[:, None] & (np.arange(12) >= 2)
    options = {"nan_policy": "pairwise", "statistic": "mean"}
    assert rate(lambda rng: (np.where(gaps, np.nan, rng.permutation(x)),), options, 100) < 0.15


def test_before_and_after_average_the_same_pairs(rng):
    x = np.c_[steps([0.2, 0.7], 1000)(rng)[0], rng.normal(size=(1000, 2))]
    x[:600, 2:] = np.nan
    (change,) = cl.change_points(x, nan_policy="pairwise", min_change=0.3, level=0.005).table
    assert (change.before, change.after) == pytest.approx((0.2, 0.7), abs=0.08)


def test_a_given_covariate_is_no_change(rng):
    stress = np.convolve(rng.normal(size=2199), np.ones(200), "valid") / np.sqrt(200)
    x = correlated(rng, 2000, 4, 0.1 + 0.6 * stats.norm.cdf(stress))
    assert cl.change_points(x).statistic > 10 > cl.change_points(x, given=stress).statistic
    with pytest.raises(ValueError, match="given explains column 2 wholly"):
        cl.change_points(x, given={"twin": 3 * x[:, 2]})


def test_the_labels_of_many_changes_do_not_touch(rng):
    taus = np.repeat([0.1, 0.8] * 13 + [0.1], [*rng.integers(25, 80, 26), 3000])
    found = cl.change_points(correlated(rng, len(taus), 5, taus), n_resamples=99)
    ax = found.plot()
    ax.figure.canvas.draw()
    boxes = sorted((text.get_window_extent() for text in ax.texts), key=lambda box: box.x0)
    assert len(found.table) >= 20 > len(boxes) > 5
    assert all(left.x1 <= right.x0 for left, right in pairwise(boxes))
    pyplot.close("all")


def test_both_ends_of_a_short_crisis_are_found(rng):
    found = [cl.change_points(*crisis(50)(rng), n_resamples=199).positions for _ in range(20)]
    assert sum(len(own) == 2 and np.allclose(own, [1200, 1250], atol=20) for own in found) >= 12


def test_the_crises_of_the_stocks_are_isolated(data):
    returns = data.read("stocks").set_index("date").rename(pd.Timestamp).pct_change().loc["2005":]
    segments = cl.change_points(returns).segments
    for day in map(np.datetime64, ["2008-10-10", "2011-08-08", "2020-03-16"]):
        (own,) = [row for row in segments if row.start <= day <= row.end]
        assert (own.n < 250, own.tau > 0.38) == (True, True)


@pytest.mark.filterwarnings("ignore:.*is tied in:copulens.ReliabilityWarning")
def test_stocks_with_gaps_run_to_the_end_of_their_table(data):
    returns = log_returns(data, "eurostoxx_constituents")
    found = cl.change_points(returns, nan_policy="pairwise", n_resamples=99)
    assert found.segments["end"][-1] >= np.datetime64("2015-12-30")


@pytest.mark.filterwarnings("ignore:.*is tied in:copulens.ReliabilityWarning")
def test_a_river_has_the_tau_of_its_anomalies(data):
    river = (
        data.read("durance")
        .set_index("date")
        .rename(pd.Timestamp)[["precipitation", "flow"]]
        .dropna()
    )
    scores = river.rank().div(len(river) + 1).transform(stats.norm.ppf)
    anomalies = scores - scores.groupby(scores.index.isocalendar().week).transform("mean")
    segments = cl.change_points(river, period="1Y").segments
    expected = stats.kendalltau(*anomalies.to_numpy().T).statistic
    assert np.average(segments["tau"], weights=segments["n"]) == pytest.approx(expected, abs=0.04)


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
@pytest.mark.filterwarnings("ignore:nan_policy=.omit. drops")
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
