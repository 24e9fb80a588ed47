"""A time keeps its zone and its calendar, and may lie beyond the range of nanoseconds."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from dateutil import tz

import copulens as cl
from copulens._input import read_times

ROWS = np.arange(200)
# Tau changes after row 119.
X = np.c_[ROWS * 7 % 50, np.where(ROWS < 120, 1, -1) * (ROWS * 7 % 50)]
DAYS = pd.date_range("2020-01-01", periods=200)
BERLIN = DAYS.tz_localize("Europe/Berlin")
ZONED = {
    "pandas": BERLIN,
    "polars": pl.Series(pd.Series(BERLIN)),
    "arrow": pa.array(BERLIN),
    "arrow-backed": pd.Series(pd.arrays.ArrowExtensionArray(pa.array(BERLIN))),
    "datetimes": list(BERLIN.to_pydatetime()),
    "dateutil": [day.replace(tzinfo=tz.gettz("Europe/Berlin")) for day in DAYS.to_pydatetime()],
}


def texts(times):
    return [time.isoformat() for time in times]


@pytest.mark.parametrize("kind", ZONED)
def test_zoned_times_come_back_in_their_zone(kind):
    times = read_times(X, ZONED[kind])
    assert texts(times.index()) == texts(times.labels_at(ROWS)) == texts(BERLIN)
    assert (times.wall_clock() == DAYS).all()
    tree = cl.TauTree.from_json(cl.grow_tree(X, {"t": ZONED[kind]}, max_leaves=2).to_json())
    expected = BERLIN[cl.grow_tree(X, ROWS, max_leaves=2).root.threshold]
    assert texts([tree.root.threshold]) == texts([expected])
    assert tree.rules()[0] == f"t <= {expected:%Y-%m-%d}"


def test_an_offset_and_nanoseconds_survive_a_stored_tree():
    zone = datetime.timezone(-datetime.timedelta(hours=3, minutes=30))
    times = (DAYS + pd.Timedelta(1, "ns")).tz_localize(zone)
    tree = cl.TauTree.from_json(cl.grow_tree(X, times, max_leaves=2).to_json())
    assert tree.root.threshold.isoformat().endswith("00:00:00.000000001-03:30")


def test_only_a_tree_with_a_clock_needs_format_2():
    assert [cl.grow_tree(X, z).to_dict()["version"] for z in (DAYS, BERLIN)] == [1, 2]


def test_groups_keep_their_zone():
    found = cl.equal_tau_test(X + ROWS[:, None] % [3, 5], BERLIN[ROWS // 100])
    assert texts(found.groups) == texts(BERLIN[:2])


@pytest.mark.parametrize(
    ("calendar", "year"), [("360_day", 360), ("noleap", 365), ("julian", 365.25)]
)
@pytest.mark.parametrize("start", ["0001-01-01", "2299-12-01"])
def test_the_calendars_of_climate_models(calendar, year, start):
    days = pytest.importorskip("cftime").num2date(ROWS, f"days since {start}", calendar)
    times = read_times(X, days)
    assert list(times.index()) == list(days)
    assert (np.diff(times.values) == np.timedelta64(1, "D")).all()
    assert times.days_per_year == year
    assert times.on_axis()[0] == pytest.approx(int(start[:4]) + 0.5, abs=0.51)
    tree = cl.TauTree.from_json(cl.grow_tree(X, days, max_leaves=2).to_json())
    assert tree.root.threshold == days[cl.grow_tree(X, ROWS, max_leaves=2).root.threshold]
    found = cl.conditional_tau(X, days, days[[50]])
    assert found.at[0, 0] == days[50]
    np.testing.assert_allclose(found.tau, cl.conditional_tau(X, ROWS, [50]).tau)
    with pytest.raises(TypeError, match="calendar"):
        cl.conditional_tau(X, days, DAYS[:1])


@pytest.mark.parametrize("start", ["1500-01-01", "3000-01-01"])
def test_times_beyond_nanoseconds(start):
    days = np.datetime64(start) + ROWS
    periods = pd.period_range(start, periods=200, freq="D")
    zoned = [time.replace(tzinfo=tz.UTC) for time in days.astype("M8[s]").tolist()]
    for times in days, periods, days.astype(str), pl.Series(days), pa.array(days), zoned:
        assert (read_times(X, times).values == days).all()
        assert len(cl.scan_test(X, {"t": times}, n_resamples=19).to_frame()) == 1
    assert read_times(X, periods).labels_at([3]) == [periods[3]]


def test_times_are_found_in_a_level_and_in_a_dict_of_series():
    x = pd.DataFrame(X, BERLIN)
    for table in (
        pd.concat({"station": x}),
        {"p": x[0], "q": X[:, 1]},
        pa.table(x.rename(columns=str)),
    ):
        assert texts(read_times(table, None).index()) == texts(BERLIN)


def test_the_index_of_a_climate_model_is_a_column_of_dates(rng):
    pytest.importorskip("cftime")
    times = pytest.importorskip("xarray").date_range(
        "2001-01-01", periods=100, calendar="360_day", use_cftime=True
    )
    x = rng.random((100, 2))
    assert list(read_times(x, times).index()) == list(times)
    assert list(read_times(pd.DataFrame(x, times), None).index()) == list(times)
    assert cl.grow_tree(x, times) == cl.grow_tree(x, list(times))
