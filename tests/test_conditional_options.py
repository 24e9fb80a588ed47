"""Cycles, given covariates, weights and dependent rows in the functions that take covariates."""

import datetime
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import copulens as cl
from benches.conditional_models import simplified_vine, vine_sample
from benches.regression_models import Model, correlated, oversampled, seasonal

MONTHS = {"month": 12}


def test_a_cycle_is_a_cosine_and_a_sine(rng):
    x, z = seasonal(rng, 6000, 0.3)
    fit = cl.tau_regression(x, {"month": z["month"]}, cyclic=MONTHS)
    assert fit.table["term"].tolist() == ["intercept", "month[cos 1]", "month[sin 1]"]
    assert [(term.term, term.df) for term in fit.terms] == [("month", 2)]
    assert_allclose(fit.coefficients, [0.4, 0.3, 0], atol=0.06)
    angles = 2 * np.pi * np.array([1, 6.5, 13, -11]) / 12
    waves = np.c_[np.ones(4), np.cos(angles), np.sin(angles)]
    assert_allclose(fit.predict([1, 6.5, 13, -11]), np.tanh(waves @ fit.coefficients))
    assert "month repeats after 12" in repr(fit)


def test_the_start_of_a_cycle_does_not_matter(rng):
    angle = rng.uniform(0, 360, 500)
    wave = np.cos(np.radians(angle))
    x = correlated(rng.normal(size=(500, 2)), 0.3 + 0.4 * wave) + wave[:, None]
    first, turned = (
        cl.tau_regression(x, own, cyclic=360, adjust_margins=False, neighbors=10)
        for own in (angle, angle + 90 + 360 * rng.integers(-2, 3, 500))
    )
    assert turned.pvalue == pytest.approx(first.pvalue, rel=1e-4)
    assert_allclose(turned.predict(angle + 90), first.predict(angle), atol=1e-7)


def test_cycles_of_dates_and_of_ordered_levels(rng):
    x, z = seasonal(rng, 900, 0.3)
    month = np.where(z["month"] == 5, 4, z["month"])
    names = pd.Categorical.from_codes(month - 1, list("abcdefghijkl"), ordered=True)
    by_number, by_name = (cl.tau_regression(x, own, cyclic=12) for own in (month - 1, names))
    assert_allclose(by_name.coefficients, by_number.coefficients)
    days = np.datetime64("2001-01-01") + np.arange(900)
    by_date = cl.tau_regression(x, days, cyclic=datetime.timedelta(weeks=1), harmonics=9)
    by_day = cl.tau_regression(x, np.arange(900) % 7, cyclic=7, harmonics=3)
    assert_allclose(by_date.coefficients, by_day.coefficients)
    assert np.ptp(by_date.plot().lines[0].get_xdata()) == np.timedelta64(7, "D")
    pyplot.close("all")


def test_given_covariates_are_fitted_and_not_reported(rng):
    x, z, _ = Model(500, 3).draw(rng)
    whole, fit = cl.tau_regression(x, z), cl.tau_regression(x, z[:, 0], given=z[:, 1:])
    assert (len(fit.table), len(fit.terms), fit.given) == (2, 1, [0, 1])
    assert fit.pvalue == pytest.approx(whole.terms[0].pvalue)
    assert fit.covariance[1, 1] == pytest.approx(whole.covariance[1, 1])
    typical = np.c_[[-1, 2], np.tile(z[:, 1:].mean(axis=0), (2, 1))]
    assert_allclose(fit.predict([-1, 2]), whole.predict(typical))
    assert_allclose(fit.predict_interval([-1, 2]), whole.predict_interval(typical), atol=1e-3)
    assert_allclose(fit.predict([0]), np.tanh(fit.coefficients[0]))


def test_a_given_season_is_no_effect_of_what_goes_along_with_it(rng):
    x, z = seasonal(rng, 4000, 0.4)
    heat, options = {"heat": z["heat"]}, {"given": {"month": z["month"]}, "cyclic": MONTHS}
    assert cl.tau_regression(x, heat).pvalue < 1e-6
    assert cl.tau_regression(x, heat, **options).pvalue > 1e-3
    # A penalty on the season would hand its effect to the heat.
    assert cl.tau_regression(x, heat, penalty=0.03, **options).coefficients[1] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cyclic": {"moon": 12}}, r"names \['moon'\]"),
        ({"cyclic": 12}, "must be a dict"),
        ({"cyclic": {"a": 0}}, "positive and finite.*'a'"),
        ({"cyclic": {"a": datetime.timedelta(1)}}, "holds no times"),
        ({"cyclic": {"kind": 3}}, "'kind', whose levels have no order"),
        ({"cyclic": {"whole": 1}}, r"'whole\[cos 1\]'.*length in cyclic"),
        ({"harmonics": 2}, "only if the model has a cyclic"),
        ({"given": {"same": np.ones(600)}}, "given has a constant column, 'same'"),
        ({"given": {"twice": 2 * np.arange(600)}}, "given has collinear.*'twice'.*'whole'"),
        ({"given": {"id": [f"n{row}" for row in range(600)]}}, "600 levels in its column 'id'"),
        ({"given": {"copy": np.sin(np.arange(600))}}, "its column 'copy' fixes column 'q' of x"),
        ({"weights": -np.ones(600)}, "not negative"),
        ({"weights": np.zeros(600)}, "all zero"),
    ],
)
def test_errors_name_the_columns(rng, options, message):
    x = {"p": rng.random(600), "q": np.sin(np.arange(600))}
    z = {"a": rng.random(600), "kind": rng.choice(list("abc"), 600), "whole": np.arange(600)}
    with pytest.raises((ValueError, TypeError), match=message):
        cl.tau_regression(x, z, **options)


def test_weights_undo_the_design_of_a_sample(rng):
    x, z, weights = oversampled(rng, 20_000)
    assert cl.partial_tau(x, z).tau > 0.45
    assert cl.partial_tau(x, z, weights=weights).tau == pytest.approx(0.3, abs=0.025)
    assert cl.tau_regression(x, z, weights=weights).predict([0.5]) == pytest.approx(0.3, abs=0.035)


@pytest.mark.parametrize("function", [cl.partial_tau, cl.tau_regression])
def test_equal_weights_change_nothing_and_zero_drops_a_row(rng, function):
    x, z, _ = Model(300).draw(rng)
    kept = rng.random(300) < 0.8
    expected, found = function(x[kept], z[kept]), function(x, z, weights=7e100 * kept)
    assert (found.n, found.pvalue) == (kept.sum(), pytest.approx(expected.pvalue))


def test_weights_multiply_the_kernel(rng):
    x, z, weights = rng.normal(size=(200, 2)).round(1), rng.random(200), rng.integers(1, 4, 200)
    found = cl.conditional_tau(x, z, 0.5, bandwidth=0.3, weights=weights)
    kernel = np.maximum(1 - ((z - 0.5) / 0.3) ** 2, 0)
    assert found.tau[0, 0, 1] == pytest.approx(cl.kendall_tau(*x.T, weights=kernel * weights))
    ranks = stats.rankdata(z) / 201
    near = weights * np.maximum(1 - (np.subtract.outer(ranks, ranks) / 0.2) ** 2, 0)
    below = (1 + np.sign(np.subtract.outer(x[:, 0], x[:, 0]))) / 2
    u = cl.conditional_pseudo_observations(x[:, 0], z, rank_bandwidth=0.2, weights=weights)
    assert_allclose(u, (near * below).sum(axis=1) / near.sum(axis=1))
    with pytest.raises(ValueError, match="weights must be positive"):
        cl.conditional_pseudo_observations(x, z, weights=weights - 1)


def test_whole_weights_within_levels_are_repeated_rows(rng):
    x, weights = correlated(rng.normal(size=(200, 2)), 0.6), rng.integers(0, 4, 200)
    z = np.arange(200) % 2
    weighted = {"x": x, "z": z, "weights": weights}
    repeated = {"x": x.repeat(weights, axis=0), "z": z.repeat(weights)}
    copulas = [
        cl.conditional_copula(at=[0, 1], **own).cdf([0.31, 0.63]) for own in (weighted, repeated)
    ]
    assert_allclose(*copulas)
    fits = [cl.conditional_parameter(at=[0, 1], **own) for own in (weighted, repeated)]
    assert_allclose(*fits, atol=1e-5)


def test_the_error_of_a_conditional_tau_on_units_is_the_clustered_jackknife(rng):
    x, units = correlated(rng.normal(size=(90, 2)), 0.5).round(1), rng.permutation(90) // 3
    found = cl.conditional_tau(x, ["a"] * 90, "a", units=units)
    left_out = np.array([stats.kendalltau(*np.delete(x, row, 0).T)[0] for row in range(90)])
    sums = np.bincount(units, left_out - left_out.mean())
    assert found.tau[0, 0, 1] == pytest.approx(stats.kendalltau(*x.T)[0])
    assert found.standard_errors[0, 0, 1] ** 2 == pytest.approx(89 / 90 * 30 / 29 * sums @ sums)
    with pytest.warns(cl.CopulensWarning, match="undefined"):
        lone = cl.conditional_tau(
            x, np.arange(90) // 45, 0, bandwidth=0.5, units=np.arange(90) // 45
        )
    assert np.isnan(lone.standard_errors[0, 0, 1])
    assert len(lone.warnings) == 1


@pytest.mark.parametrize(
    "model",
    [
        Model(600, 1, "fixed", slope=0, unit_rows=6),
        Model(600, 1, "fixed", slope=0, memory=0.8, trend=True),
    ],
    ids=["units", "serial"],
)
def test_intervals_of_a_conditional_tau_cover_on_dependent_rows(rng, model):
    covered = []
    for _ in range(200):
        x, z, options = model.draw(rng)
        low, high = cl.conditional_tau(x, z, 0, workers=1, **options).confidence_interval()
        covered.append(low[0, 0, 1] < np.tanh(0.4) < high[0, 0, 1])
    assert 0.87 < np.mean(covered) < 0.999


@pytest.mark.parametrize("option", [{"units": np.arange(600) // 3}, {"block_length": 3}])
def test_dependent_rows_reach_the_edges_of_a_vine(rng, option):
    vine = simplified_vine("gaussian", 0.5)
    u = vine_sample(rng, vine, 200).repeat(3, axis=0)
    plain, found = (cl.vine_simplifying_test(vine, u, **own).table for own in ({}, option))
    second = found["tree"] == 2
    # Three copies of a row hold no more information than one.
    assert_allclose(plain["statistic"][second] / found["statistic"][second], 2.7, rtol=0.35)
    assert_array_equal(plain["variables"], found["variables"])


def test_weights_undo_a_change_that_only_the_sampling_made(rng):
    z, errors = rng.random(12_000), rng.normal(size=(12_000, 2))
    chances = np.where((z > 0.5) & (errors.prod(axis=1) < 0), 0.25, 0.5)
    kept = rng.random(12_000) < chances
    test = partial(cl.simplifying_test, errors[kept] + z[kept, None], z[kept])
    found = test(weights=1 / chances[kept])
    assert test().pvalue < 1e-6 < 1e-3 < found.pvalue
    assert_allclose(found.taus, 0, atol=0.09)
    with pytest.raises(ValueError, match="weights does not apply"):
        test(weights=1 / chances[kept], statistic="cvm")


def test_weights_reach_the_edges_of_a_vine(rng):
    vine = simplified_vine("gaussian", 0.5)
    u, weights = vine_sample(rng, vine, 1000), rng.uniform(1, 3, 1000)
    found = cl.vine_simplifying_test(vine, u, weights=weights).table[0]
    first, second = (vine.get_pair_copula(0, k) for k in range(2))
    edge = np.c_[first.hfunc2(u[:, :2]), second.hfunc1(u[:, 1:3])]
    expected = cl.equal_tau_test(edge, u[:, 1].argsort().argsort() // 200, weights=weights)
    assert (found.conditioning, found.statistic) == ((1,), pytest.approx(expected.statistic))
