import pickle

import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import optimize, stats

import copulens as cl
from copulens import families as f

FAMILIES = [f.Gaussian, f.Student, f.Clayton, f.Gumbel, f.Frank, f.Joe, f.Plackett]
POSITIVE_ONLY = [f.Gumbel, f.Joe]
MEMBERS = [
    family.from_tau(tau)
    for family in FAMILIES
    for tau in (-0.3, 0.02, 0.5, 0.8)
    if tau > 0 or family not in POSITIVE_ONLY
] + [f.Student(0.6, df) for df in (2.5, 7, 40)]
IN_PEER = [
    copula
    for copula in MEMBERS
    if not isinstance(copula, f.Plackett) and not (isinstance(copula, f.Clayton) and copula.tau < 0)
]
TILTED = [f.Khoudraji(family.from_tau(0.7), 0.3) for family in FAMILIES]
TILTED += [f.Khoudraji(f.Frank(-5), 0.6)]
GRID = np.array([(u, v) for u in (0.03, 0.3, 0.5, 0.92) for v in (0.1, 0.31, 0.5, 0.97)])


def peer_family(copula):
    return getattr(pv.BicopFamily, type(copula).__name__.lower())


def peer(copula):
    parameters = [copula.parameter, *([copula.df] if isinstance(copula, f.Student) else [])]
    return pv.Bicop(family=peer_family(copula), parameters=np.array([parameters]).T)


@pytest.mark.parametrize("copula", IN_PEER, ids=repr)
def test_formulas_equal_pyvinecopulib(copula, rng):
    u = np.vstack([rng.uniform(0.001, 0.999, (200, 2)), copula.sample(200, rng=rng), GRID])
    np.testing.assert_allclose(np.exp(copula.logpdf(u)), peer(copula).pdf(u), 1e-8, 1e-12)
    assert copula.tau == pytest.approx(peer(copula).tau, abs=1e-8)
    # The peer interpolates the distribution function between whole degrees of freedom.
    if getattr(copula, "df", 1) % 1 == 0:
        np.testing.assert_allclose(copula.cdf(u), peer(copula).cdf(u), atol=1e-8)


@pytest.mark.parametrize("family", FAMILIES[:-1])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_fits_equal_pyvinecopulib(family, is_weighted, rng):
    truth = family.from_tau(0.45)
    u, weights = truth.sample(500, rng=rng), rng.exponential(size=500) if is_weighted else None
    controls = pv.FitControlsBicop(family_set=[peer_family(truth)], allow_rotations=False)
    if is_weighted:
        controls.weights = weights
    expected = pv.Bicop.from_data(u, controls=controls).parameters.ravel()
    fitted = family.fit(u, weights=weights, **({"df": None} if family is f.Student else {}))
    assert fitted.parameter == pytest.approx(expected[0], rel=1e-3)
    if family is f.Student:
        assert fitted.df == pytest.approx(expected[1], rel=0.02)


@pytest.mark.parametrize("copula", MEMBERS, ids=repr)
def test_a_fit_maximises_the_likelihood(copula, rng):
    u = copula.sample(3000, rng=rng)
    fitted = copula.fit(u)
    assert getattr(fitted, "df", None) == getattr(copula, "df", None)
    assert fitted.tau == pytest.approx(copula.tau, abs=0.04)
    for step in (-1e-4, 1e-4):
        nearby = type(copula)(fitted.parameter * (1 + step), *list(vars(fitted).values())[1:])
        assert nearby.logpdf(u).sum() <= fitted.logpdf(u).sum() + 1e-9


@pytest.mark.parametrize("copula", MEMBERS + TILTED, ids=repr)
def test_density_sample_and_tau_agree_with_the_distribution_function(copula, rng):
    step, inner = 1e-4, GRID[copula.cdf(GRID) > 1e-3]
    corners = [
        copula.cdf(inner + step * np.array([a, b])) * a * b for a in (1, -1) for b in (1, -1)
    ]
    np.testing.assert_allclose(
        sum(corners) / (2 * step) ** 2, np.exp(copula.logpdf(inner)), 1e-3, 1e-4
    )
    u = copula.sample(40_000, rng=rng)
    np.testing.assert_allclose((u[:, None] <= GRID).all(2).mean(0), copula.cdf(GRID), atol=0.01)
    assert stats.kendalltau(*u.T).statistic == pytest.approx(copula.tau, abs=0.013)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("tau", [-0.98, 0.0, 1e-9, 0.98])
def test_extremes_stay_finite(family, tau, rng):
    if tau < 0 and family in POSITIVE_ONLY:
        with pytest.raises(ValueError, match="no negative dependence"):
            family.from_tau(tau)
        return
    copula, edges = family.from_tau(tau), [1e-300, 1e-10, 0.3, 1 - 1e-10, 1 - 1e-16]
    u = np.array([(a, b) for a in edges for b in edges])
    assert copula.tau == pytest.approx(tau, abs=1e-9)
    for model in (copula, f.Khoudraji(copula, 0.4)):
        values, sample = model.cdf(u), model.sample(5000, rng=rng)
        assert ((values >= u.sum(1) - 1 - 1e-15) & (values <= u.min(1) + 1e-15)).all()
        has_mass = values > 0 if family is f.Clayton and tau < 0 else slice(None)
        assert np.isfinite(model.logpdf(u)[has_mass]).all()
        assert min(stats.kstest(column, "uniform").pvalue for column in sample.T) > 1e-4
        assert cl.kendall_tau(*sample.T) == pytest.approx(model.tau, abs=0.04)
    assert copula.cdf([[0, 0.4], [1, 0.4], [0.7, 1]]).tolist() == [0, 0.4, 0.7]


def test_plackett_has_its_odds_ratio_and_khoudraji_gumbel_its_pickands_tau():
    both, (u, v) = f.Plackett(6).cdf(GRID), GRID.T
    np.testing.assert_allclose(both * (1 - u - v + both) / ((u - both) * (v - both)), 6)
    # An extreme-value copula has tau = the integral of t (1 - t) A''(t) / A(t).
    t, step = np.linspace(0, 1, 20_001, retstep=True)
    pickands = 0.25 * t + ((0.75 * t) ** 4 + (1 - t) ** 4) ** 0.25
    expected = ((t * (1 - t) / pickands)[1:-1] * np.diff(pickands, 2)).sum() / step
    assert f.Khoudraji(f.Gumbel(4), 0.25).tau == pytest.approx(expected, abs=1e-6)
    assert f.Khoudraji.from_tau(expected, "gumbel", 0.25).base.theta == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize("family", FAMILIES[:-1])
def test_samples_are_exchangeable_in_more_dimensions(family):
    u = family.from_tau(0.4).sample(20_000, dim=4, rng=1)
    np.testing.assert_allclose(cl.kendall_matrix(u)[np.triu_indices(4, 1)], 0.4, atol=0.015)
    assert (u == family.from_tau(0.4).sample(20_000, dim=4, rng=1, workers=1)).all()


@pytest.mark.parametrize("shapes", [(1, 1 / 3), (0.1, 20, 2)])
@pytest.mark.parametrize(("radial", "power"), [("gamma", 1), ("inverse_gamma", -1)])
def test_liouville_is_the_survival_copula_of_its_definition(shapes, radial, power, rng):
    model = pickle.loads(pickle.dumps(f.Liouville(shapes, radial)))
    u = model.sample(100_000, rng=rng)
    x = rng.dirichlet(shapes, len(u)) * rng.gamma(5, size=(len(u), 1)) ** power
    literal = stats.rankdata(-x, axis=0) / len(u)
    assert min(stats.kstest(column, "uniform").pvalue for column in u.T) > 1e-3
    shares = [(points[:, None, :2] <= GRID).all(2).mean(0) for points in (u, literal)]
    np.testing.assert_allclose(*shares, atol=0.007)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: f.Gaussian(1), "rho"),
        (lambda: f.Gumbel(0.5), "theta.*negative"),
        (lambda: f.Frank(np.nan), "theta"),
        (lambda: f.Student(0.5, 0), "df"),
        (lambda: f.Student(0.5, None).sample(3), "df is None"),
        (lambda: f.Plackett(2).sample(3, dim=3), "dim"),
        (lambda: f.Gaussian(-0.6).sample(3, dim=3), "dim"),
        (lambda: f.Frank(-1).sample(3, dim=3), "dim"),
        (lambda: f.Frank(1).sample(10**13), "GB"),
        (lambda: f.Frank(1).cdf([[0.5, 1.2]]), "between 0 and 1"),
        (lambda: f.Frank(1).logpdf([[0.5, 1.0]]), "strictly"),
        (lambda: f.Frank.fit([[0.5, 0.2], [0.5, 0.3]]), "constant"),
        (lambda: f.Khoudraji(f.Frank(1), 1), "beta"),
        (lambda: f.Khoudraji.from_tau(0.8, "clayton", 0.5), "reaches only"),
        (lambda: f.Liouville([1]), "shapes"),
        (lambda: f.Liouville([1, 2], "beta"), "radial"),
    ],
)
def test_bad_models_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_fit_explains_dependence_that_the_family_lacks():
    with pytest.warns(cl.CopulensWarning, match="no negative dependence"):
        assert f.Gumbel.fit(f.Gaussian(-0.5).sample(200, rng=0)).theta == 1


def literal_fit(family, u, bounds):
    def loss(parameter):
        return -family(parameter).logpdf(u).sum()

    return optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-9}).x


@pytest.mark.parametrize(("family", "bounds"), [(f.Gaussian, (0, 0.99)), (f.Clayton, (0.01, 20))])
def test_equal_parameter_statistics_follow_their_formulas_with_ties(family, bounds, rng):
    samples = [
        family.from_tau(tau).sample(n, rng=rng).round(2) for tau, n in [(0.3, 60), (0.5, 90)]
    ]
    u = [stats.rankdata(sample, axis=0) / (len(sample) + 1) for sample in samples]
    fits = np.array([literal_fit(family, own, bounds) for own in u])
    pooled = literal_fit(family, np.vstack(u), bounds)
    nodes, weights = np.polynomial.legendre.leggauss(10)
    grid = (np.array([(a, b) for a in nodes for b in nodes]) + 1) / 2
    squares = [(family(fit).cdf(grid) - family(pooled).cdf(grid)) ** 2 for fit in fits]
    expected = {
        "parameter_l2": 150 * np.mean((fits - pooled) ** 2),
        "parameter_max": 150**0.5 * np.abs(fits - pooled).max(),
        "copula_distance": np.mean(squares @ np.outer(weights, weights).ravel() / 4),
    }
    for statistic, value in expected.items():
        result = cl.equal_parameter_test(samples, family=family, statistic=statistic, n_resamples=9)
        assert result.statistic == pytest.approx(value, rel=1e-4)
        np.testing.assert_allclose(result.parameters, fits, rtol=1e-5)


@pytest.mark.parametrize(
    "method",
    [
        "parametric_independent",
        "parametric_conditional",
        "pseudo_independent",
        "pseudo_efron",
        "efron",
        "conditional",
    ],
)
# The check of the family is a test too, and fires in a few runs by chance.
@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_equal_parameter_level_and_power(method):
    def rate(taus, runs):
        def test(samples, rng):
            return cl.equal_parameter_test(samples, method=method, n_resamples=39, rng=rng)

        def sampler(rng):
            return ([f.Gaussian.from_tau(tau).sample(80, rng=rng) for tau in taus],)

        return cl.rejection_rate(test, sampler, n_runs=runs, rng=0).rate

    assert 0.01 <= rate([0.4, 0.4, 0.4], 400) <= 0.08
    assert rate([0.2, 0.4, 0.6], 40) >= 0.8


def test_student_keeps_its_df_and_warns_where_a_fit_cannot_reach_it():
    assert (f.Student(0.3, df=9).from_tau(0.5).df, f.Student.from_tau(0.5).df) == (9, 4)
    with pytest.warns(cl.CopulensWarning, match="df may be beyond 2"):
        f.Student.fit(f.Student(0.3, df=1).sample(500, rng=0), df=None)
