"""What a monitor computes: its scores, its alarms and its rates."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import copulens as cl
from benches import datasets
from benches.designs import correlated
from benches.hard_cases import rare_excesses
from benches.studies import monitor as designs

QUICK = {"n_resamples": 99, "check_reference": False}
MEASURES = ["tau", "spearman", "pearson", "lower_tail", "upper_tail"]


def rows(count, dim=3, tau=0.3, seed=0):
    return correlated(np.random.default_rng(seed), count, dim, tau)


def state(monitor):
    return json.loads(monitor.to_json())["state"]


def in_window(measure, x, y):
    if min(len(set(x)), len(set(y))) < 2:
        return np.nan
    if measure.endswith("tail"):
        sign = 1 if measure == "lower_tail" else -1
        low, high = ([stats.rankdata(sign * v, way) for v in (x, y)] for way in ("min", "max"))
        a, b = ((0.1 * len(x) - np.array(low) + 1) / (np.array(high) - low + 1)).clip(0, 1)
        return a @ b / np.sqrt((a @ a) * (b @ b))
    peer = {"tau": stats.kendalltau, "spearman": stats.spearmanr, "pearson": stats.pearsonr}
    return peer[measure](x, y)[0]


def literal_score(measure, window):
    """The pseudo-value of the last row of two columns, and its share."""
    shared = window[~np.isnan(window).any(axis=1)]
    if np.isnan(window[-1]).any() or (n := len(shared)) < 4:
        return 0, 0
    score = n * in_window(measure, *shared.T) - (n - 1) * in_window(measure, *shared[:-1].T)
    return (0, 0) if np.isnan(score) else (score, (n - 1) / (len(window) - 1))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("is_rough", [False, True])
def test_the_scores_are_pseudo_values_of_each_pair(measure, is_rough):
    x = rows(320)
    if is_rough:
        x = np.where(np.random.default_rng(1).random(x.shape) < 0.1, np.nan, np.round(x))
        x[302:314, 2] = 1
    monitor = cl.Monitor(x[:300], measure=measure, **QUICK)
    monitor.update(x[300:])
    stored = state(monitor)
    baseline, sums = stored["baseline"], np.zeros((2, 4))
    for row, (a, b) in itertools.product(range(300, 320), itertools.combinations(range(3), 2)):
        score, share = literal_score(measure, x[row - baseline["window"] : row + 1, [a, b]])
        terms = np.array([[share * (score - baseline["pair_means"][a][b])], [share]])
        sums[:, [0, 1 + a, 1 + b]] += terms / [3, 2, 2]
    sums[0] -= sums[1] * [series["mean"] for series in baseline["series"]]
    found = stored["totals"][-1]
    np.testing.assert_allclose([found["deviations"], found["shares"]], sums, atol=2e-4)


@pytest.mark.parametrize("direction", ["both", "up", "down"])
def test_the_evidence_is_the_mean_likelihood_ratio(direction):
    x = rows(500)
    monitor = cl.Monitor(x[:300], direction=direction, **QUICK)
    monitor.update(x[300:])
    stored, logs = state(monitor), []
    sums = np.array([totals["deviations"] for totals in stored["totals"]])
    for length in np.minimum([11, 16, 22, 30, 42, 60, 85, 130, 200, 300], 200):
        for own, total in zip(
            stored["baseline"]["series"], sums[-1] - sums[-1 - length], strict=True
        ):
            variance = own["variance"] * length * (1 + length / 294) + own["end_variance"]
            z = total / np.sqrt(variance)
            z = {"both": z, "up": max(z, 0), "down": min(z, 0)}[direction]
            square = z * z / max(1 + own["skewness"] / np.sqrt(length) * z / 3, 0.5)
            prior = (0.2 * length) ** 2 / variance
            ratio = 0.5 * square * prior / (1 + prior) - 0.5 * np.log1p(prior)
            logs.append(ratio + np.log(own["weight"] / 10))
    assert monitor.evidence[-1] == pytest.approx(special.logsumexp(logs), abs=1e-3)


@pytest.mark.parametrize("measure", MEASURES)
def test_one_change_gives_one_alarm_with_the_estimates_of_its_rows(measure):
    x = np.r_[rows(800, 4, 0.1), rows(400, 4, 0.8, seed=1)]
    monitor = cl.Monitor(x[:750], measure=measure, level=0.01, check_reference=False)
    (alarm,) = monitor.update(x[750:])
    assert monitor.in_alarm
    assert len(monitor.evidence) == monitor.n == 450
    assert alarm.row == alarm.time == np.argmax(monitor.evidence > monitor.threshold) > 50
    assert abs(alarm.since - 50) < max(30, 3 * state(monitor)["baseline"]["window"])
    if not measure.endswith("tail"):
        method = {"tau": "kendall"}.get(measure, measure)
        for found, part in (
            (alarm.before, x[:750]),
            (alarm.after, x[750:][alarm.since : alarm.row + 1]),
        ):
            assert found == pytest.approx((pd.DataFrame(part).corr(method).sum().sum() - 4) / 12)
    assert alarm.after > alarm.before + 0.2


def test_a_direction_ignores_the_other():
    x = np.r_[rows(750, tau=0.6), rows(200, tau=0.0, seed=1)]
    counts = [len(cl.Monitor(x[:750], direction=way).update(x[750:])) for way in ("up", "down")]
    assert counts == [0, 1]


def test_single_variables_find_what_the_mean_dilutes():
    x = designs.loose(np.random.default_rng(0), 860, 40)
    combined, mean, variables = (
        cl.Monitor(x[:750], statistic=name, level=0.01, check_reference=False).update(x[750:])
        for name in ("combined", "mean", "variables")
    )
    assert len(mean) == 0
    for (alarm,) in combined, variables:
        assert alarm.variable == 0
        assert alarm.variable_after < 0.2 < 0.4 < alarm.variable_before


def test_an_alarm_ends_after_an_episode_and_a_later_one_is_raised():
    x = rows(2000, 5, np.repeat([0.2, 0.8, 0.2, 0.8], [800, 60, 1080, 60]))
    monitor = cl.Monitor(x[:750], level=0.002, check_reference=False)
    assert len(monitor.update(x[750:1900])) == 1
    assert not monitor.in_alarm
    assert len(monitor.update(x[1900:])) == 1
    assert len(monitor.alarms) == 2


def test_a_rebase_learns_the_new_state_and_notices_the_way_back():
    x = rows(1400, 5, np.repeat([0.1, 0.7, 0.1], [800, 400, 200]))
    monitor = cl.Monitor(x[:750], level=0.01, check_reference=False)
    (first,) = monitor.update(x[750:850])
    monitor.rebase(min_rows=200)
    assert monitor.is_learning
    assert not monitor.in_alarm
    assert len(monitor.update(x[850:1200])) == 0
    assert not monitor.is_learning
    assert np.flatnonzero(np.isnan(monitor.evidence)).tolist() == [*range(100, first.since + 200)]
    (second,) = monitor.update(x[1200:])
    assert second.before == pytest.approx(0.7, abs=0.1)
    assert second.after < 0.4
    monitor.rebase()
    assert not monitor.is_learning
    assert not monitor.in_alarm


def test_a_rebase_waits_for_rows_that_vary():
    x = np.r_[rows(300, 2, 0.0), rows(40, 2, 0.95, seed=1)]
    monitor = cl.Monitor(x[:300], **QUICK)
    monitor.update(x[300:])
    monitor.rebase()
    with pytest.warns(cl.ReliabilityWarning, match="goes on learning"):
        monitor.update(np.full((200, 2), np.nan))
    assert monitor.is_learning
    monitor.update(rows(150, 2, 0.95, seed=2))
    assert not monitor.is_learning
    assert not monitor.warnings


def test_a_missing_column_is_no_change_though_it_is_the_odd_one():
    x = np.c_[rows(1000, 3, 0.8), np.random.default_rng(1).normal(size=1000)]
    x[750:, 3] = np.nan
    assert len(cl.Monitor(x[:750], level=0.01, check_reference=False).update(x[750:])) == 0


def test_a_declared_season_is_no_change_and_hides_none():
    days = pd.date_range("2015-01-01", periods=2600, tz="Europe/Paris")
    wave = np.sin(2 * np.pi * np.arange(2600) / 365.2425)
    x = pd.DataFrame(rows(2600, 6, 0.35 + 0.3 * wave + 0.3 * (np.arange(2600) > 2300)), days)
    assert len(cl.Monitor(x[:1500], **QUICK).update(x[1500:2300])) > 0
    for period in "1Y", 365.2425:
        monitor = cl.Monitor(x[:1500], period=period, level=0.005, check_reference=False)
        assert len(monitor.update(x[1500:2300])) == 0
        assert len(monitor.update(x[2300:])) == 1


def test_a_reference_is_checked():
    with pytest.warns(cl.ReliabilityWarning, match=r"holds a change .* its row (39|40)\d"):
        assert cl.Monitor(rows(750, 3, np.repeat([0.1, 0.7], [400, 350]))).warnings
    with pytest.warns(cl.ReliabilityWarning, match="pass period=24"):
        cl.Monitor(rows(750) + 2 * np.sin(2 * np.pi * np.arange(750) / 24)[:, None])
    x = pd.DataFrame(np.c_[np.ones(750), rows(750)], columns=[*"abcd"])
    with pytest.warns(cl.ReliabilityWarning, match="column 'a' is constant"):
        monitor = cl.Monitor(x)
    (alarm,) = monitor.update(np.c_[np.ones(100), rows(100, seed=1) * [1, -1, 1]])
    assert alarm.variable == "c"


def test_perfect_dependence_raises_an_alarm_only_when_it_ends():
    x = rows(500, 2)
    monitor = cl.Monitor(x[:300, [0, 0]], **QUICK)
    assert len(monitor.update(x[300:400, [0, 0]])) == 0
    assert len(monitor.update(x[400:])) == 1


def test_a_block_length_takes_shorter_swings_as_noise():
    x = rows(3000, 8, 0.4 + 0.35 * np.repeat(np.random.default_rng(1).choice([-1, 1], 150), 20))
    plain, patient = (cl.Monitor(x[:2000], block_length=n, **QUICK) for n in (None, 100))
    plain.update(x[2000:]), patient.update(x[2000:])
    assert plain.evidence.max() > 2 * plain.threshold
    assert patient.evidence.max() < plain.evidence.max() / 2


@pytest.mark.parametrize("name", ["garch", "jump"])
def test_false_alarms_keep_to_the_level(name):
    rate = designs.false_alarms("check", getattr(designs, name), 4, 300, level=0.2, n_resamples=19)
    assert 9 < float(rate) < 30


def test_rare_values_are_scored_on_the_scale_of_the_earlier_rows():
    x = rare_excesses(np.random.default_rng(0), 700, 3, 0.03, 0.4)
    monitor = cl.Monitor(x[:400], **QUICK)
    monitor.update(x[400:])
    stored = state(monitor)
    baseline, sums = stored["baseline"], np.zeros(4)
    w = baseline["window"]
    for row, (a, b) in itertools.product(range(400, 700), itertools.combinations(range(3), 2)):
        first, second = (np.tril(np.sign(v[:, None] - v)) for v in x[row - w : row + 1, [a, b]].T)
        untied = [max((signs[:-1] ** 2).sum(), w - 1) for signs in (first, second)]
        gain = (w - 1) * (first * second).sum() - w * (first * second)[:-1].sum()
        deviation = gain / np.sqrt(np.prod(untied)) - baseline["pair_means"][a][b]
        sums[[0, 1 + a, 1 + b]] += deviation / np.array([3, 2, 2])
    sums -= 300 * np.array([series["mean"] for series in baseline["series"]])
    np.testing.assert_allclose(stored["totals"][-1]["deviations"], sums, atol=0.01)
    assert stored["totals"][-1]["shares"] == pytest.approx([300] * 4)


def test_the_first_coincidence_of_rare_values_raises_no_alarm_but_many_do():
    rng, alarms = np.random.default_rng(0), np.zeros(2)
    for _ in range(20):
        x = 1.0 * (rng.choice(3, (600, 1), p=[0.04, 0.04, 0.92]) == [0, 1])
        stored = cl.Monitor(x[:400], horizon=200, rng=rng, **QUICK).to_json()
        for case, step in enumerate([200, 8]):
            x[450::step] = 1
            alarms[case] += len(cl.Monitor.from_json(stored).update(x[400:])) > 0
    assert alarms[0] <= 7
    assert alarms[1] >= 16


def test_the_delay_of_a_rise():
    rising = designs.watched("check", lambda *given: designs.garch(*given, 0.5), 10, 60)
    assert 15 < float(designs.delays(rising)[0]) < 42


@pytest.mark.skipif(not datasets.FOLDER.exists(), reason="COPULENS_DATA is absent")
@pytest.mark.parametrize(
    ("start", "end", "earliest", "latest"),
    [
        ("2017", "2019", "2020-02-20", "2020-03-06"),
        ("2009-07", "2011-06", "2011-07-01", "2011-08-15"),
    ],
)
def test_the_crises_of_the_stocks(start, end, earliest, latest):
    returns = pd.read_csv(
        datasets.FOLDER / "stocks.csv", index_col=0, parse_dates=True
    ).pct_change()
    reference = returns.loc[start:end]
    alarms = cl.Monitor(reference, check_reference=False).update(
        returns.loc[start:][len(reference) :]
    )
    assert np.datetime64(earliest) <= alarms[0].time <= np.datetime64(latest)
