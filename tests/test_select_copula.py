"""Likelihoods with and without ties, their standard errors, and the choice of a family."""

import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from scipy import optimize, stats

import copulens as cl
from copulens import families as f

SHARED = ["independence", "gaussian", "student", "clayton", "gumbel", "frank", "joe"]
TRUTHS = [f.Gaussian(0.6), f.Student(-0.5, 3), f.Frank(-6), f.Clayton(2), f.Independence()]
TRUTHS += [f.Rotated(f.Gumbel(2), 90), f.Rotated(f.Joe(2), 180), f.Rotated(f.Clayton(2), 270)]


def coarsened(u, kinds):
    """Columns of kind "d" become counts."""
    return np.where([kind == "d" for kind in kinds], stats.poisson(3).ppf(u), u)


def for_peer(x, kinds):
    """Each row's upper corner, and then its lower corner."""
    is_discrete, u = [kind == "d" for kind in kinds], stats.rankdata(x, axis=0) / (len(x) + 1)
    high = np.where(is_discrete, stats.rankdata(x, "max", axis=0) / len(x), u)
    low = np.where(is_discrete, (stats.rankdata(x, "min", axis=0) - 1) / len(x), u)
    return np.hstack([high, low]) if any(is_discrete) else u


@pytest.mark.parametrize("kinds", ["cc", "dd", "cd", "dc"])
@pytest.mark.parametrize("truth", TRUTHS, ids=repr)
def test_likelihoods_and_the_choice_equal_pyvinecopulib(truth, kinds, rng):
    x = coarsened(truth.sample(400, rng=rng), kinds)
    data = for_peer(x, kinds)
    # The peer interpolates Student's distribution function between whole degrees of freedom.
    found = cl.select_copula(x, families=[*SHARED[:2], f.Student(df=3), *SHARED[3:]])
    for row, model in zip(found.table, found.models, strict=True):
        peer = model.to_pyvinecopulib()
        peer.var_types = list(kinds)
        assert row.loglik == pytest.approx(peer.loglik(data), abs=1e-4), row
        count = row.family != "independence"
        assert row.aic == pytest.approx(2 * count - 2 * row.loglik)
        assert row.bic == pytest.approx(np.log(400) * count - 2 * row.loglik)

    names = SHARED if kinds == "cc" else [name for name in SHARED if name != "student"]
    peers = [getattr(pv.BicopFamily, name.replace("independence", "indep")) for name in names]
    controls = pv.FitControlsBicop(
        family_set=peers, selection_criterion="bic", preselect_families=False
    )
    expected = pv.Bicop.from_data(data, controls=controls, var_types=list(kinds))
    found = cl.select_copula(x, families=names, criterion="bic")
    best = found.best.to_pyvinecopulib()
    assert (best.family, best.rotation) == (expected.family, expected.rotation)
    assert_allclose(best.parameters, expected.parameters, rtol=5e-3)
    assert found.table[0].bic == pytest.approx(expected.bic(data), abs=1e-2)


def test_a_fit_to_binary_columns_is_the_tetrachoric_correlation():
    cells, counts = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]), [200, 100, 100, 200]
    u = cl.pseudo_observations(np.repeat(cells, counts, axis=0))
    assert f.Gaussian.fit(u).rho == pytest.approx(np.cos(np.pi / 3), abs=1e-5)
    assert f.Plackett.fit(u).theta == pytest.approx(4, abs=1e-4)
    assert f.Plackett.fit((cells + 1) / 3, weights=counts).theta == pytest.approx(4, abs=1e-4)
    # Woolf's standard error of a log odds ratio.
    row = cl.select_copula(u, families="plackett").table[0]
    assert row.standard_error == pytest.approx(4 * np.sum(1 / np.array(counts)) ** 0.5, rel=5e-3)


@pytest.mark.parametrize("truth", [f.Clayton(2), f.Gumbel(2), f.Student(0.7, 4)], ids=repr)
def test_ties_at_zero_do_not_bias_a_fit(truth):
    u = cl.pseudo_observations(np.maximum(truth.sample(10_000, rng=0), [0.6, 0.4]))
    assert truth.fit(u).tau == pytest.approx(truth.tau, abs=0.025)


def test_a_stray_row_in_strongly_dependent_tied_data_keeps_a_finite_likelihood():
    x = np.floor(20 * f.Gaussian(0.995).sample(3000, rng=0))
    x[0] = 0, 19
    found = cl.select_copula(x, families=["gaussian", "gumbel", "clayton", "frank"])
    assert np.isfinite([found.table["loglik"], found.table["standard_error"]]).all()
    assert found.best.tau > 0.85


def test_the_gaussian_standard_error_is_that_of_the_normal_scores_correlation():
    row = cl.select_copula(f.Gaussian(0.6).sample(40_000, rng=0), families="gaussian").table[0]
    assert row.standard_error == pytest.approx((1 - 0.36) / 200, rel=0.04)
    assert (row.high - row.low) / 2 == pytest.approx(1.96 * row.standard_error, rel=1e-3)


def test_the_standard_error_follows_its_formula():
    u = cl.pseudo_observations(f.Frank(4).sample(150, rng=0))
    row = cl.select_copula(u, families="frank").table[0]

    def score(u, theta=row.parameter):
        return (f.Frank(theta + 1e-4).logpdf(u) - f.Frank(theta - 1e-4).logpdf(u)) / 2e-4

    terms = score(u)
    for column, step in enumerate(1e-5 * np.eye(2)):
        slopes = (score(u + step) - score(u - step)) / 2e-5
        terms += (1 + np.sign(u[:, column] - u[:, [column]])) / 2 @ slopes / len(u)
    curvature = (score(u, row.parameter - 1e-2) - score(u, row.parameter + 1e-2)).sum() / 2e-2
    assert row.standard_error == pytest.approx(terms.std() * len(u) ** 0.5 / curvature, rel=2e-3)


@pytest.mark.parametrize(("truth", "kinds"), [(f.Clayton(2), "cc"), (f.Gumbel(2), "dd")], ids=str)
def test_intervals_cover(truth, kinds, rng):
    def covers():
        x = coarsened(truth.sample(300, rng=rng), kinds)
        row = cl.select_copula(x, families=truth, rotations=False, workers=1).table[0]
        return row.low < truth.parameter < row.high

    assert 0.89 <= np.mean([covers() for _ in range(300)]) <= 0.99


def test_which_fits_the_table_holds(rng):
    x = f.Gumbel(2).sample(500, rng=rng)

    def rows(**options):
        return {(row.family, row.rotation) for row in cl.select_copula(x, **options).table}

    survival = {(name, 180) for name in ("clayton", "gumbel", "joe")}
    assert rows() == {(name, 0) for name in [*SHARED, "plackett"]} | survival
    assert rows(rotations=False) == rows() - survival
    assert rows(families=["joe", f.Joe, f.Rotated(f.Joe(1), 90)]) == {
        ("joe", d) for d in (0, 90, 180)
    }
    for criterion, sign in ("aic", 1), ("bic", 1), ("loglik", -1):
        found = cl.select_copula(x, criterion=criterion)
        assert (np.diff(sign * found.table[criterion]) >= 0).all()
        assert found.best == found.models[0]
    assert repr(cl.select_copula(rng.permutation(x)).to_dict()) == repr(
        cl.select_copula(x).to_dict()
    )
    free, held = (
        cl.select_copula(x, families=one).table[0] for one in ("student", f.Student(df=3))
    )
    assert (free.aic + 2 * free.loglik, held.aic + 2 * held.loglik, held.df) == pytest.approx(
        (4, 2, 3)
    )
    with pytest.warns(cl.CopulensWarning, match="no negative dependence"):
        assert cl.select_copula(x * [1, -1], families="clayton", rotations=False).best.theta == 0


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        (3, {}, "exactly 2 columns"),
        (2, {"families": []}, "at least one family"),
        (2, {"families": ["normal"]}, "must be one of"),
        (2, {"criterion": "hqic"}, "'aic', 'bic'"),
    ],
)
def test_bad_input_is_named(columns, options, message, rng):
    with pytest.raises(ValueError, match=message):
        cl.select_copula(rng.random((30, columns)), **options)


@pytest.mark.parametrize("base", [f.Gumbel(4), f.Rotated(f.Clayton(5), 90)], ids=repr)
def test_a_khoudraji_fit_maximises_the_likelihood(base):
    u = cl.pseudo_observations(f.Khoudraji(base, 0.3).sample(600, rng=0))
    fitted = f.Khoudraji.fit(u, base)

    def loss(point):
        return -f.Khoudraji(base.from_tau(point[0]), point[1]).logpdf(u).sum()

    best = optimize.minimize(loss, [base.tau, 0.3], method="Nelder-Mead", options={"xatol": 1e-6})
    assert (fitted.base.tau, fitted.beta, -fitted.loglik) == pytest.approx(
        [*best.x, best.fun], abs=1e-3
    )
    low, high = fitted.confidence_interval(0.9)
    assert (high - low) / 2 == pytest.approx(1.645 * fitted.beta_standard_error, rel=1e-3)
    assert isinstance(fitted, f.Khoudraji)


@pytest.mark.parametrize("kinds", ["dd", "cd", "dc"])
def test_the_khoudraji_likelihood_for_ties_equals_that_of_pyvinecopulib(kinds):
    x = coarsened(f.Khoudraji(f.Gumbel(4), 0.3).sample(1000, rng=0), kinds)
    fitted = f.Khoudraji.fit(cl.pseudo_observations(x), "gumbel")
    peer = fitted.to_pyvinecopulib()
    peer.var_types = list(kinds)
    assert fitted.loglik == pytest.approx(peer.loglik(for_peer(x, kinds)), abs=1e-4)
    assert abs(fitted.beta - 0.3) < 4 * fitted.beta_standard_error < 0.15


def test_intervals_for_beta_cover(rng):
    def covers():
        u = cl.pseudo_observations(f.Khoudraji(f.Clayton(6), 0.35).sample(400, rng=rng))
        fits = f.Khoudraji.fit(u, "clayton"), cl.khoudraji_test(u, n_resamples=99, rng=rng)
        return [
            low < 0.35 < high < low + 0.4
            for low, high in (fit.confidence_interval() for fit in fits)
        ]

    assert np.mean([covers() for _ in range(60)], axis=0).min() >= 0.8


def test_the_interval_for_beta_covers_on_a_flat_profile(rng):
    def covers():
        x = f.Khoudraji(f.Clayton(2), 0.35).sample(200, rng=rng)
        low, high = cl.khoudraji_test(x, n_resamples=99, rng=rng).confidence_interval()
        return low <= 0.35 <= high

    assert np.mean([covers() for _ in range(150)]) >= 0.88


@pytest.mark.parametrize("rows", [150, 600, 3000])
@pytest.mark.parametrize(("level", "rank"), [(0.8, 80), (0.95, 95)])
def test_the_interval_for_beta_follows_its_formula(rows, level, rank, rng):
    x = f.Khoudraji(f.Clayton(2), 0.35).sample(rows, rng=rng)
    found = cl.khoudraji_test(x, n_resamples=99, rng=rng)
    betas, reduction = found.betas, sorted(found._reductions)[rank - 1]
    bounds = (found.statistic**2 + reduction) * np.maximum(1, (1 - found.beta) / (1 - betas))
    inside = betas[found.profile**2 <= bounds]
    low = max(betas[betas < inside.min()], default=0)
    high = min(betas[betas > inside.max()], default=1)
    assert found.confidence_interval(level) == pytest.approx((low, high))


def test_a_given_beta_has_no_interval(rng):
    with pytest.raises(ValueError, match="beta was given"):
        cl.khoudraji_test(rng.random((50, 2)), beta=0.2, n_resamples=9).confidence_interval()


def test_equal_parameters_are_fitted_with_the_likelihood_for_ties():
    samples = [np.floor(f.Gaussian(0.7).sample(3000, rng=levels) * levels) for levels in (2, 9)]
    found = cl.equal_parameter_test(samples, n_resamples=1, method="efron")
    expected = [f.Gaussian.fit(cl.pseudo_observations(sample)).rho for sample in samples]
    assert_allclose(found.parameters, expected, atol=1e-5)
    assert_allclose(found.parameters, 0.7, atol=0.06)
