"""The rolling tau, against pandas' windows and the definition of tau."""

import datetime
from itertools import combinations

import literal
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import copulens as cl


def by_pandas(frame, window, min_periods, center):
    """The mean tau of the pairs, and the rows with two values, in each of pandas' windows."""
    rows = pd.Series(np.arange(len(frame)), frame.index, float).rolling(window, 0, center)
    least = min_periods if min_periods is not None else window if isinstance(window, int) else 0
    means, counts = [], []
    for first, last in zip(rows.min().astype(int), rows.max().astype(int), strict=True):
        part = frame.to_numpy()[first : last + 1]
        pairs = [np.c_[pair][~np.isnan(pair).any(axis=0)] for pair in combinations(part.T, 2)]
        taus = [literal.tau(*pair.T) for pair in pairs if len(pair) >= least]
        means.append(pd.Series(taus, dtype=float).mean())
        counts.append(((~np.isnan(part)).sum(axis=1) >= 2).sum())
    return means, counts


@pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
@pytest.mark.parametrize("is_duration", [False, True])
@given(st.integers(0, 50), st.integers(2, 3), st.integers(2, 45), st.booleans(), st.data())
def test_windows_are_those_of_pandas(is_duration, rows, columns, size, center, data):
    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    x = rng.normal(size=(rows, columns)).round(data.draw(st.sampled_from([0, 9])))
    is_odd = rng.random(x.shape) < data.draw(st.sampled_from([0, 0.2]))
    x[is_odd] = rng.choice([np.nan, np.inf, -np.inf], is_odd.sum())
    days = rng.integers(4, size=rows).cumsum() * data.draw(st.sampled_from([1, -1]))
    frame = pd.DataFrame(x, pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"))
    window = f"{size}D" if is_duration else size
    min_periods = data.draw(st.none() | st.integers(0, size))
    found = cl.rolling_tau(frame, window, min_periods=min_periods, center=center, nan_policy="omit")
    taus, counts = by_pandas(frame, window, min_periods, center)
    assert_allclose(found.tau, taus, atol=1e-12, rtol=0)
    assert_array_equal(found.counts, counts)


@pytest.mark.parametrize("window", [250, 3000, 9000, 59_000])
@pytest.mark.parametrize("decimals", [1, 9])
def test_long_series_equal_scipy_across_jobs(window, decimals, rng):
    x = (rng.normal(size=(60_000, 2)) + rng.normal(size=(60_000, 1))).round(decimals)
    x[rng.random(x.shape) < 0.02 * (decimals == 1)] = np.nan
    found = cl.rolling_tau(x, window, min_periods=5, nan_policy="omit").tau
    edges = np.arange(1, 4) * 5 * window
    for end in [*rng.integers(20, 60_000, 8), *edges[edges < 60_000], 59_999]:
        part = x[max(end + 1 - window, 0) : end + 1]
        expected = stats.kendalltau(*part[~np.isnan(part).any(axis=1)].T)[0]
        assert found[end] == pytest.approx(expected, abs=1e-12)


def test_durations_and_times_come_in_any_form(rng):
    times = pd.date_range("2021-03-01", periods=90, freq="11h", tz="Europe/Paris")
    frame = pd.DataFrame(rng.random((90, 2)), times, ["a", "b"])
    expected = cl.rolling_tau(frame, "7D")
    assert expected.to_frame().index.equals(times)
    windows = [datetime.timedelta(7), np.timedelta64(1, "W"), pd.Timedelta("7D"), pd.offsets.Day(7)]
    for window in [*windows, "168h"]:
        assert_array_equal(cl.rolling_tau(frame, window).tau, expected.tau)
    for given_times in times, times.to_series(), pl.Series(times), times - times[0]:
        found = cl.rolling_tau(pl.from_pandas(frame), "7D", times=given_times)
        assert_array_equal(found.tau, expected.tau)
        assert len(found.to_frame()) == len(found.plot().lines[0].get_xdata()) == 90
    days = np.arange("2020-01-01", "2020-03-31", dtype="M8[D]")
    assert cl.rolling_tau(frame, "49h", times=days).counts[-1] == 3


@pytest.mark.parametrize(
    ("window", "options", "message"),
    [
        (1, {}, "window must hold at least 2"),
        (5, {"min_periods": 6}, "min_periods is 6"),
        ("5D", {}, "pass them as times"),
        ("5", {}, "window must be"),
        ("5B", {}, "window must be"),
        ("1M", {"times": np.arange(20).astype("M8[D]"), "center": True}, "fixed length"),
        ("-5D", {"times": np.arange(20).astype("M8[D]")}, "window must be"),
        ("5D", {"times": np.arange(20).astype("M8[D]"), "closed": "open"}, "closed must be"),
    ],
)
def test_bad_windows_are_refused(window, options, message, rng):
    with pytest.raises(ValueError, match=message):
        cl.rolling_tau(rng.random((20, 2)), window, **options)


def test_missing_values_that_empty_every_window_are_explained(rng):
    x = rng.random((40, 2))
    x[::7, 0] = np.nan
    with pytest.warns(cl.CopulensWarning, match="lower min_periods"):
        cl.rolling_tau(x, 10, nan_policy="omit")


@pytest.mark.parametrize("columns", [2, 3])
def test_standard_errors_are_the_jackknife_of_the_last_renewal(columns, rng):
    x = rng.normal(size=(80, columns)) + rng.normal(size=(80, 1))
    original, found = x.copy(), cl.rolling_tau(x, 40)
    x[:] = 0
    assert np.isnan(found.standard_errors[:39]).all()
    for end in range(39, 80, 4):
        pairs = combinations(original[end - 39 : end + 1].T, 2)
        influence = np.mean([literal.influence(*pair) for pair in pairs], axis=0)
        assert_allclose(found.standard_errors[end : end + 4], np.linalg.norm(influence))


def test_the_band_covers(rng):
    u = cl.families.Clayton.from_tau(0.5).sample(100_000, rng=rng)
    low, high = (end[99:] for end in cl.rolling_tau(u, 100).confidence_interval())
    assert 0.93 < np.mean((low <= 0.5) & (high >= 0.5)) < 0.98


def of_windows(frame, windows, measure="tau"):
    method = {"tau": "kendall"}.get(measure, measure)
    return [frame.iloc[rows].corr(method, min_periods=2).iloc[0, 1] for rows in windows]


@pytest.mark.filterwarnings("ignore::copulens.CopulensWarning", "ignore:.*constant")
@pytest.mark.parametrize("measure", ["spearman", "pearson"])
@pytest.mark.parametrize("window", [12, "9D"])
def test_other_measures_equal_pandas(measure, window, rng):
    days = pd.Timestamp("2020") + pd.to_timedelta(rng.choice([0, 1, 2, 15], 150).cumsum(), "D")
    frame = pd.DataFrame(rng.normal(size=(150, 2)).round(1), days).mask(rng.random((150, 2)) < 0.1)
    frame.iloc[40:60, 0], frame.iloc[70, 1] = 0.3, 1e12
    found = cl.rolling_tau(frame, window, measure=measure, min_periods=2, nan_policy="pairwise")
    windows = [part.to_numpy() for part in pd.Series(range(150), days).rolling(window)]
    assert_allclose(found.tau, of_windows(frame, windows, measure), atol=1e-12)


@pytest.mark.parametrize("measure", ["spearman", "pearson"])
def test_other_measures_have_their_own_band(measure, rng):
    x = rng.normal(size=(30, 2)) + rng.normal(size=(30, 1))
    peer = stats.spearmanr if measure == "spearman" else stats.pearsonr
    left_out = [peer(*np.delete(x, row, 0).T)[0] for row in range(30)]
    found = cl.rolling_tau(x, 30, measure=measure)
    assert found.standard_errors[-1] == pytest.approx(np.sqrt(29 * np.var(left_out)))
    assert found.table[measure][-1] == pytest.approx(peer(*x.T)[0])


@pytest.mark.parametrize("closed", ["right", "left", "both", "neither"])
@pytest.mark.parametrize("center", [False, True])
@pytest.mark.parametrize("window", [7, 8, "8D", "181h"])
def test_closed_ends_are_those_of_pandas(closed, center, window, rng):
    days = np.datetime64("2020-01-01") + rng.integers(3, size=60).cumsum()
    x, options = rng.random((60, 2)), {"closed": closed, "center": center, "min_periods": 2}
    rows = pd.Series(range(60), days.astype("M8[ns]")).rolling(window, **options)
    expected = [literal.tau(*x[part.to_numpy()].T) for part in rows]
    assert_allclose(cl.rolling_tau(x, window, times=days, **options).tau, expected, atol=1e-12)


@pytest.mark.parametrize("zone", [None, "America/New_York"])
@pytest.mark.parametrize(
    "window", ["1M", "1mo", "1MS", pd.DateOffset(months=1), np.timedelta64(1, "M")]
)
def test_calendar_months(window, zone, rng):
    times = pd.date_range("2020-02-20 04:00", periods=400, freq="6h").tz_localize(zone)
    x, starts = rng.random((400, 2)), times - pd.DateOffset(months=1)
    found = cl.rolling_tau(x, window, times=times)
    windows = [(times > start) & (times <= end) for start, end in zip(starts, times, strict=True)]
    assert_array_equal(found.counts, np.sum(windows, axis=1))
    assert_allclose(found.tau[150:170], [literal.tau(*x[rows].T) for rows in windows[150:170]])
    assert np.isfinite(found.standard_errors[5:]).all()


def test_months_in_the_calendar_of_a_climate_model(rng):
    cftime = pytest.importorskip("cftime")
    times = cftime.num2date(np.arange(200), "days since 2001-01-01", "360_day")
    x = rng.random((200, 2))
    assert_array_equal(
        cl.rolling_tau(x, "2M", times=times).tau, cl.rolling_tau(x, 60, min_periods=2).tau
    )


def test_weeks_and_dates_beyond_nanoseconds(rng):
    x, days = rng.random((90, 2)), np.datetime64("1200-01-01") + np.arange(90)
    expected = cl.rolling_tau(x, 14, min_periods=2).tau
    for window in "2W", "2w", pd.offsets.Week(2), "324h", pd.Timedelta("13D1ns"):
        assert_array_equal(cl.rolling_tau(x, window, times=days).tau, expected)


@pytest.mark.parametrize("window", [10, "10D", "1M"])
def test_windows_follow_times_that_are_out_of_order(window, rng):
    frame = pd.DataFrame(rng.random((70, 2)), pd.date_range("2020", periods=70), ["a", "b"])
    expected, shuffled = (
        cl.rolling_tau(frame, window).to_frame(),
        frame.sample(frac=1, random_state=0),
    )
    for x in shuffled, dict(shuffled.items()), pd.concat({"station": shuffled}):
        found = cl.rolling_tau(x, window)
        assert_array_equal(found.to_frame(), expected.loc[shuffled.index])
        assert np.all(np.diff(found.plot().lines[0].get_xydata()[:, 0]) > 0)
    with pytest.warns(cl.CopulensWarning, match="times decrease"):
        cl.rolling_tau(frame[::-1], window)


@pytest.mark.parametrize(("period", "closed"), [("1mo15d", "right"), ("1y2mo", "none")])
def test_windows_as_polars_spells_them(rng, period, closed):
    days = np.datetime64("2020-01-01") + np.cumsum(rng.integers(1, 5, 300))
    table = pl.DataFrame({"t": days, "p": rng.random(300), "q": rng.random(300)})
    windows = table.rolling("t", period=period, closed=closed).agg("p", "q")[9:]
    expected = [stats.kendalltau(p, q).statistic for _, p, q in windows.iter_rows()]
    found = cl.rolling_tau(table.drop("t"), period, times=table["t"], closed=closed)
    assert_allclose(found.tau[9:], expected, atol=1e-12)


def test_months_in_a_calendar_that_starts_with_the_year_one(rng):
    cftime = pytest.importorskip("cftime")
    times = [cftime.DatetimeJulian(1 + month // 12, 1 + month % 12, 1) for month in range(60)]
    x = rng.random((60, 2))
    expected = cl.rolling_tau(x, 12, min_periods=2).tau
    assert_allclose(cl.rolling_tau(x, "1A", times=times).tau, expected)


@pytest.mark.parametrize(
    ("window", "months"),
    [(pd.offsets.MonthEnd(6), 6), ("3ME", 3), (pd.offsets.QuarterEnd(6), 18), ("6 Months", 6)],
)
@pytest.mark.parametrize("calendar", [None, "noleap"])
def test_the_ends_of_months_give_whole_months(window, months, calendar, rng):
    times = pd.date_range("1970-02-01", periods=60, freq="MS") - pd.Timedelta("1D")
    if calendar:
        make = pytest.importorskip("cftime").DatetimeNoLeap
        times = [make(1970 + n // 12, 1 + n % 12, 1) - datetime.timedelta(1) for n in range(60)]
    counts = cl.rolling_tau(rng.random((60, 2)), window, times=times).counts
    assert counts.tolist() == [min(row + 1, months) for row in range(60)]


def test_a_month_end_window_of_daily_rows_holds_its_month(rng):
    days = pd.date_range("2020-01-01", periods=366)
    counts = cl.rolling_tau(rng.random((366, 2)), "1ME", times=days).counts
    assert counts[days.is_month_end].tolist() == days.day[days.is_month_end].tolist()


@pytest.mark.parametrize(
    ("window", "same"),
    [("1 Year", "12mo"), ("3 Weeks", "21D"), ("36H", "36h"), ("900T", "15h"), ("D", "24h")],
)
def test_spellings_of_windows(window, same, rng):
    x, times = rng.random((900, 2)), np.arange(900).astype("M8[11h]").astype("M8[s]")
    found, expected = (cl.rolling_tau(x, own, times=times).counts for own in (window, same))
    assert found.tolist() == expected.tolist()


def test_a_lone_m_is_refused_with_both_spellings(rng):
    with pytest.raises(ValueError, match="'90min' or '90mo'"):
        cl.rolling_tau(rng.random((20, 2)), "90m")


def test_the_table_names_the_measure(rng):
    found = cl.rolling_tau(rng.random((20, 2)), 5, measure="pearson")
    assert found.to_frame().columns[0] == "pearson"
    assert "tau" not in repr(found)
