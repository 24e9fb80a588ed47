"""How rows reach a monitor, and how its state is kept."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cftime
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import copulens as cl
from benches.designs import correlated

QUICK = {"n_resamples": 39, "check_reference": False}
STORED = Path(__file__).parent / "stored" / "monitor-1.json"


def frame(zone=None):
    """Dependence that rises at row 350 and falls at row 550."""
    x = correlated(np.random.default_rng(0), 700, 3, np.repeat([0.1, 0.8, 0.1], [350, 200, 150]))
    return pd.DataFrame(x, pd.date_range("2020-01-01", periods=700, tz=zone), [*"abc"])


@pytest.fixture
def x():
    return frame()


@pytest.fixture
def monitor(x):
    monitor = cl.Monitor(x[:300], **QUICK)
    monitor.update(x[300:400])
    return monitor


def random_case(rng):
    x = correlated(rng, 700, rng.integers(2, 19), np.repeat([0.1, 0.8, 0.1], [350, 200, 150]))
    x = np.round(x) if rng.random() < 0.5 else x
    x[rng.random(x.shape) < rng.choice([0, 0.02])] = np.nan
    measure = str(rng.choice(["tau", "spearman", "pearson", "lower_tail"]))
    return x, {"measure": measure, "period": rng.choice([None, 12]), **QUICK}


@pytest.mark.parametrize("seed", range(8))
def test_batches_saves_and_threads_change_nothing(seed):
    rng = np.random.default_rng(seed)
    x, options = random_case(rng)
    whole, parts = (cl.Monitor(x[:300], workers=workers, **options) for workers in (1, 3))
    for batch in x[300:400], x[400:]:
        whole.update(batch)
        for part in np.split(batch, np.sort(rng.integers(len(batch), size=6))):
            for rows in part if rng.random() < 0.5 else [part]:
                parts.update(rows)
            parts = (
                cl.Monitor.from_json(parts.to_json())
                if seed % 2
                else pickle.loads(pickle.dumps(parts))
            )
        assert whole.to_json() == parts.to_json()
        whole.rebase(), parts.rebase()
    assert len(whole.alarms) > 0
    assert repr(whole) == repr(parts)


@pytest.mark.parametrize("seed", range(8))
def test_no_figure_depends_on_a_later_row(seed):
    rng = np.random.default_rng(100 + seed)
    (x, options), cut = random_case(rng), int(rng.integers(60, 390))
    other = np.r_[x[: 300 + cut], rng.choice([np.nan, -1e9, 0, 7], x[300 + cut :].shape)]
    first = cl.Monitor(x[:300], **options)
    second = copy.deepcopy(first)
    found = [
        repr([a for a in m.update(own[300:]) if a.row < cut])
        for m, own in [(first, x), (second, other)]
    ]
    assert found[0] == found[1]
    np.testing.assert_array_equal(first.evidence[:cut], second.evidence[:cut])
    assert not np.array_equal(first.evidence[cut:], second.evidence[cut:])


def test_the_state_stops_growing():
    x = correlated(np.random.default_rng(0), 20_000, 2)
    monitor = cl.Monitor(x[:300], np.arange(300), history=500, **QUICK)
    sizes = []
    for start, end in (300, 2000), (2000, 20_000):
        monitor.update(x[start:end], np.arange(start, end))
        sizes.append((monitor.to_json().count(","), len(monitor.alarms)))
    assert sizes[1][0] - sizes[0][0] == 7 * (sizes[1][1] - sizes[0][1])
    assert len(monitor.evidence) == 500
    assert monitor.times.tolist() == [*range(19_500, 20_000)]


ONE_ROW = {
    "Series": lambda row: (row[::-1],),
    "DataFrame": lambda row: (row.to_frame().T[[*"cab"]],),
    "dict": lambda row: (row[::-1].to_dict(), row.name.date()),
    "list": lambda row: (row.tolist(), str(row.name.date())),
    "array": lambda row: (row.to_numpy(), row.name.to_datetime64()),
    "records": lambda row: ([row[::-1].to_dict()], [row.name]),
    "named tuple": lambda row: (next(row.to_frame().T.itertuples(index=False)), row.name),
    "polars": lambda row: (pl.DataFrame(row[::-1].to_dict()), pl.Series([row.name])),
    "Arrow": lambda row: (pa.Table.from_pylist([row[::-1].to_dict()]), pa.array([row.name])),
}


@pytest.mark.parametrize("name", ONE_ROW)
def test_a_row_in_any_container_is_matched_by_name(monitor, x, name):
    expected = copy.deepcopy(monitor)
    expected.update(x[400:401])
    monitor.update(*ONE_ROW[name](x.iloc[400]))
    assert monitor.to_json() == expected.to_json()


def test_none_and_infinity_are_stored(monitor, x):
    monitor.update({"a": None, "b": np.inf, "c": -np.inf}, x.index[400])
    loaded = cl.Monitor.from_json(monitor.to_json())
    monitor.update(x[401:]), loaded.update(x[401:])
    assert monitor.to_json() == loaded.to_json()
    assert np.isfinite(monitor.evidence).all()


BAD_ROWS = {
    r"lacks \['b'\]": lambda x: (x[400:].drop(columns="b"),),
    r"reference lacks \['d'\]": lambda x: (x.iloc[400].rename({"c": "d"}),),
    r"reference lacks \['extra'\]": lambda x: (x[400:].assign(extra=1.0),),
    r"lacks \['a', 'b', 'c'\]": lambda x: (x[400:].set_axis([*"xyz"], axis=1),),
    "has 2 columns, but the reference has 3": lambda x: (np.ones(2), x.index[400]),
    "repeats a batch: 100 of these 100": lambda x: (x[300:400],),
    "repeats a batch: 1 of these 301": lambda x: (x[399:],),
    "goes backwards or repeats": lambda x: (x.iloc[5],),
    "goes backwards in row 2": lambda x: (x.iloc[[400, 402, 401]],),
    "repeats in row 1": lambda x: (x.iloc[[400, 400]],),
    "times is needed": lambda x: (x[400:].to_numpy(),),
    "must hold dates as before": lambda x: (x[400:], np.arange(300)),
    "has 2 values for 300 rows": lambda x: (x[400:].to_numpy(), x.index[400:402]),
    "times has missing values": lambda x: (x[400:402].to_numpy(), [x.index[400], pd.NaT]),
    "has a time zone": lambda x: (x[400:].tz_localize("UTC"),),
    "holds text": lambda x: (x[400:].assign(b="text"),),
}


@pytest.mark.parametrize("message", BAD_ROWS)
def test_bad_rows_change_nothing(monitor, x, message):
    before = monitor.to_json()
    with pytest.raises((ValueError, TypeError), match=message):
        monitor.update(*BAD_ROWS[message](x))
    assert monitor.to_json() == before


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (99, {}, "too short: it has 99 usable rows, but at least 100"),
        (0, {}, "too short"),
        (150, {"measure": "lower_tail"}, "at least 200"),
        (300, {"level": 1}, "level must be between"),
        (300, {"horizon": 0}, "horizon must be at least 1"),
        (300, {"direction": "left"}, "direction must be one of"),
        (300, {"period": "1Y"}, "period is longer than half"),
        (300, {"n_resamples": 9}, "n_resamples must be at least 19"),
        (300, {"history": 10}, "history must be at least 300"),
        (300, {"block_length": 100}, "block_length must be at most a fifth"),
        (300, {"measure": "lower_tail", "q": 0.01}, "q must be at least 0.02"),
    ],
)
def test_a_bad_reference_is_refused(x, rows, options, message):
    with pytest.raises(ValueError, match=message):
        cl.Monitor(x[:rows], **options)


def test_a_bad_rebase_changes_nothing(monitor):
    before = monitor.to_json()
    with pytest.raises(ValueError, match="min_rows must be from 100 to 1000"):
        monitor.rebase(5)
    assert monitor.to_json() == before


def test_times_keep_their_zone_and_calendar():
    x = frame("Asia/Tokyo")
    days = cftime.num2date(np.arange(700), "days since 2000-01-01", "360_day")
    for times in x.index, days, np.arange(700) / 4:
        monitor = cl.Monitor(x[:300].to_numpy(), times[:300], **QUICK)
        monitor = cl.Monitor.from_json(monitor.to_json())
        monitor.update(x.iloc[300].to_numpy(), times[300])
        alarm = monitor.update(x[301:].to_numpy(), times[301:])[0]
        assert str(alarm.time) == str(times[300 + alarm.row])
        assert alarm.since < alarm.time
        assert list(monitor.times) == list(times[300:])
        assert monitor.last_time == times[-1]
        assert monitor.plot().get_lines()


def test_a_damaged_or_newer_text_is_refused(monitor):
    text = monitor.to_json()
    for damaged, message in [
        (text[:-20], "damaged"),
        (text.replace('"version":1', '"version":2'), "newer than 1; upgrade"),
        (text.replace("copulens.monitor", "copulens.tree"), "not a monitor"),
        (text.replace('"watched":[0,1,2]', '"watched":[0,1,3]'), '"baseline" does not fit'),
        (text.replace('"level":0.05', '"level":5'), "level must be"),
        (b"\xff\xfe\xff", "damaged"),
    ]:
        with pytest.raises(ValueError, match=message):
            cl.Monitor.from_json(damaged)
    assert cl.Monitor.from_json(text.encode("utf-8-sig")).to_json() == text


def paths(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value))[-1:]:
            yield (*path, key)
            yield from paths(value[key], (*path, key))


def test_no_damage_to_one_entry_crashes(x):
    text, refused = STORED.read_text(), 0
    for path in paths(json.loads(text)):
        for wrong in [], 0, 10**19:
            stored = owner = json.loads(text)
            for key in path[:-1]:
                owner = owner[key]
            owner[path[-1]] = wrong
            try:
                monitor = cl.Monitor.from_json(json.dumps(stored))
                monitor.update(frame("Asia/Tokyo")[190:260])
                repr(monitor)
            except ValueError:
                refused += 1
    assert refused > 100


def test_the_stored_sample_opens_whole_and_goes_on():
    text, x = STORED.read_text(), frame("Asia/Tokyo")
    monitor = cl.Monitor.from_json(text)
    assert json.loads(monitor.to_json()) == json.loads(text)
    assert monitor.variables == [*"abc"]
    assert monitor.in_alarm
    assert monitor.last_time == x.index[149]
    assert monitor.alarms[0].time == x.index[120 + monitor.alarms[0].row]
    monitor.update(x[150:160])
    assert monitor.n == 40
    assert (monitor.evidence[-10:] > monitor.threshold).all()


def test_threads_may_share_a_monitor(x):
    monitor = cl.Monitor(x[:300].to_numpy(), **QUICK)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(monitor.update, np.split(x[300:].to_numpy(), 20)))
    assert monitor.n == 400


def test_the_plot_shows_the_evidence_the_threshold_and_the_alarms(monitor, x):
    ax = monitor.plot()
    evidence, threshold, alarm = ax.get_lines()
    np.testing.assert_array_equal(evidence.get_ydata(), monitor.evidence)
    assert set(threshold.get_ydata()) == {monitor.threshold}
    assert alarm.get_xdata()[0] == monitor.alarms[0].time
    assert cl.Monitor(x[:300], **QUICK).plot().get_title("left").startswith("No alarm")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y"])
def test_later_rows_of_a_text_index_are_read_as_the_reference_was(x, form):
    saved = x.set_axis(x.index.strftime(form))
    monitor = cl.Monitor(saved[:305], **QUICK)
    monitor.update(saved[305:310])
    monitor = pickle.loads(pickle.dumps(monitor))
    monitor.update(saved.iloc[310])
    monitor.update(saved.iloc[311].to_numpy(), saved.index[311])
    assert (monitor.times == x.index[305:312]).all()
