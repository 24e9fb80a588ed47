"""Jumps and steep trends in the margins must not pass for a change in dependence."""

import numpy as np
import pytest
from literal_scan import literal_evidence, literal_scores
from scipy import stats

import copulens as cl
from benches.studies.moving_levels import DESIGNS, design, growth, jump

both = pytest.mark.parametrize("test", [cl.scan_test, cl.change_points])


def rate(test, sampler, rng, runs=100, **options):
    found = [test(*sampler(rng), n_resamples=19, rng=rng, **options) for _ in range(runs)]
    return np.mean([own.pvalue <= 0.05 for own in found])


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
@both
@pytest.mark.parametrize(
    "name",
    [
        "the means jump by 2 and -2, tau 0.7",
        "by 2 and -2, rounded to 1",
        "means exp(4 z), noise 0.3, tau 0",
        "two variables, tau 0.4, with an outlier",
        "normal z, means z, noise 0.1, tau 0",
    ],
)
def test_the_level_holds(test, name, rng):
    assert rate(test, DESIGNS[name], rng) <= 0.18


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
@both
@pytest.mark.parametrize("margins", [jump(2, -2), growth])
def test_a_change_is_still_found(test, margins, rng):
    assert rate(test, design(margins, np.repeat([0.2, 0.6], 200)), rng, runs=30) >= 0.9


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
@pytest.mark.parametrize("measure", ["spearman", "pearson", "lower_tail"])
def test_other_measures_hold_their_level_at_a_jump(measure, rng):
    assert rate(cl.scan_test, design(jump(4, -4), 0.7), rng, measure=measure) <= 0.18


@pytest.mark.parametrize("is_tied", [False, True])
def test_no_row_is_compared_across_a_jump(is_tied, rng):
    # The noise follows a pattern without any slope, so nothing but the jump can be found.
    pattern = np.tile([0, 4, 2, 5, 1, 3], 50)[:, None]
    x = pattern + rng.integers(0, 3, (300, 2)) + (not is_tied) * rng.random((300, 2))
    z = np.arange(300)
    x += np.outer(z >= 120, [100, -100])
    # Twenty stand-in rows between the two sides keep them out of each other's windows.
    apart = z + 20 * (z >= 120)
    scores, variance = literal_scores(x, apart, 15, ranked=False)
    (row,) = cl.scan_test(x, z, window=15, min_size=30, n_resamples=1).table
    assert row["statistic"] == pytest.approx(literal_evidence([scores], [variance], z, 30))


def test_the_tau_under_a_steep_trend_is_that_of_the_noise(rng):
    noise = rng.normal(size=(1000, 2)) + rng.normal(size=(1000, 1))
    found = cl.change_points(growth(noise, np.arange(1000)[:, None] / 1000), level=0.001)
    (segment,) = found.segments
    assert segment["tau"] == pytest.approx(stats.kendalltau(*noise.T).statistic, abs=0.03)


@both
def test_signs_and_gaps_leave_the_fit_of_a_trend_alone(test, rng):
    x, z = design(growth, 0.4)(rng)
    x[rng.random(x.shape) < 0.1] = np.nan
    found, flipped = (test(own, z, nan_policy="pairwise") for own in (x, x * [1, -1]))
    assert found.statistic == pytest.approx(flipped.statistic, rel=1e-6)


@pytest.mark.parametrize("option", ["given", "period"])
def test_a_trend_is_fitted_together_with_what_is_known(option, rng):
    z, season = np.arange(1000)[:, None], np.sin(np.arange(1000) * np.pi / 6)
    noise = rng.normal(size=(1000, 2)) + rng.normal(size=(1000, 1))
    known = {option: season if option == "given" else 12}
    found = cl.change_points(noise + z / 2 + 3 * season[:, None], level=0.001, **known)
    (segment,) = found.segments
    assert segment["tau"] == pytest.approx(stats.kendalltau(*noise.T).statistic, abs=0.03)


def test_columns_with_one_order_keep_their_tau_of_one(rng):
    trending = rng.normal(size=400) + np.arange(400) / 2
    (segment,) = cl.change_points(np.c_[trending, -(trending**3)]).segments
    assert segment["tau"] == pytest.approx(-1)


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
@both
def test_a_column_that_only_steps_is_still_answered(test, rng):
    z = np.arange(400)
    assert 0 < test(np.c_[rng.normal(size=400), z // 50], z).pvalue <= 1


def test_a_trend_that_cannot_be_fitted_warns(rng):
    with pytest.warns(cl.ReliabilityWarning, match="moves so steeply along z column"):
        cl.scan_test(*DESIGNS["a season of 150 in 1,500 rows, noise 0.1, tau 0"](rng))


@both
def test_a_level_that_moves_into_a_ceiling_warns(test, rng):
    sampler = design(lambda e, z: (e + 5 * z).round().clip(-2, 3), 0.7, 1000)
    with pytest.warns(cl.ReliabilityWarning, match="greatest value|is tied in"):
        test(*sampler(rng))


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_two_rare_values_side_by_side_are_no_jump():
    x = np.zeros((500, 2))
    x[[145, 172], 0], x[[490, 494], 1] = [4, 5], [2, 3]
    assert len(cl.change_points(x).segments) == 1
