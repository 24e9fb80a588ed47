"""Rotated families, tail coefficients, the far tails and the conversion to pyvinecopulib."""

import pickle
from decimal import Decimal, localcontext

import numpy as np
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from scipy import integrate, stats

import copulens as cl
from copulens import families as f

BASES = [f.Gaussian(0.6), f.Student(0.6, 5), f.Clayton(2), f.Gumbel(2), f.Frank(5), f.Joe(2.5)]
ROTATED = [f.Rotated(base, degrees) for base in BASES for degrees in (90, 180, 270)]
NOT_IN_PEER = [f.Rotated(base, d) for base in (f.Plackett(6), f.Clayton(-0.3)) for d in (90, 180)]
GRID = np.array([(u, v) for u in (0.03, 0.3, 0.5, 0.92) for v in (0.1, 0.31, 0.5, 0.97)])


def rotated_cdf(cdf, degrees, u, v):
    return {
        0: lambda: cdf(u, v),
        90: lambda: v - cdf(1 - u, v),
        180: lambda: u + v - 1 + cdf(1 - u, 1 - v),
        270: lambda: u - cdf(u, 1 - v),
    }[degrees]()


@pytest.mark.parametrize("copula", ROTATED + NOT_IN_PEER, ids=repr)
def test_a_rotation_reverses_the_variables_that_it_should(copula, rng):
    base, degrees = copula.base, copula.degrees
    expected = rotated_cdf(lambda *u: base.cdf(np.transpose(u)), degrees, *GRID.T)
    assert_allclose(copula.cdf(GRID), expected, atol=1e-12)
    undone = np.abs(GRID - [degrees < 270, degrees > 90])
    assert_allclose(copula.logpdf(GRID), base.logpdf(undone), atol=1e-10)
    u = copula.sample(20_000, rng=rng)
    assert_allclose((u[:, None] <= GRID).all(2).mean(0), expected, atol=0.015)
    assert cl.kendall_tau(*u.T) == pytest.approx(copula.tau, abs=0.02)
    fitted = copula.fit(u[:4000])
    assert (fitted.degrees, type(fitted.base)) == (degrees, type(base))
    assert fitted.tau == pytest.approx(copula.tau, abs=0.04)
    assert copula.from_tau(copula.tau).parameter == pytest.approx(base.parameter)
    assert pickle.loads(pickle.dumps(copula)) == copula


@pytest.mark.parametrize(
    "copula",
    [*BASES, *ROTATED, f.Independence(), f.Frank(0), f.Khoudraji(f.Gumbel(3), 0.3)],
    ids=repr,
)
def test_the_conversion_is_the_same_copula_in_pyvinecopulib(copula):
    peer = copula.to_pyvinecopulib()
    assert isinstance(peer, pv.Bicop)
    assert_allclose(peer.pdf(GRID), np.exp(copula.logpdf(GRID)), rtol=1e-7)
    assert_allclose(peer.cdf(GRID), copula.cdf(GRID), atol=1e-8)
    assert peer.tau == pytest.approx(copula.tau, abs=1e-5)


@pytest.mark.parametrize(
    "copula",
    [f.Plackett(3), f.Clayton(-0.3), f.Gumbel(90), f.Student(0.5, 1), f.Khoudraji(f.Joe(2), 0.3)],
    ids=repr,
)
def test_what_pyvinecopulib_lacks_is_refused(copula):
    with pytest.raises(ValueError, match="pyvinecopulib"):
        copula.to_pyvinecopulib()


def test_tail_coefficients_have_their_closed_forms():
    student = 2 * stats.t(6).cdf(-np.sqrt(6 * 0.4 / 1.6))
    tilted = 1.7 - (0.7**2 + 1) ** 0.5
    for copula, expected in [
        (f.Clayton(2), (2**-0.5, 0)),
        (f.Gumbel(2), (0, 2 - 2**0.5)),
        (f.Joe(3), (0, 2 - 2 ** (1 / 3))),
        (f.Student(0.6, 5), (student, student)),
        (f.Rotated(f.Student(-0.6, 5), 90), (student, student)),
        (f.Rotated(f.Gumbel(2), 180), (2 - 2**0.5, 0)),
        (f.Khoudraji(f.Gumbel(2), 0.3), (0, tilted)),
        *[(c, (0, 0)) for c in (f.Gaussian(0.9), f.Frank(9), f.Plackett(9), f.Independence())],
        *[(c, (0, 0)) for c in (f.Clayton(-0.3), f.Rotated(f.Clayton(2), 90))],
    ]:
        assert (copula.lower_tail, copula.upper_tail) == pytest.approx(expected), copula
        lower, upper = copula.tail_dependence(0.1)
        assert lower == pytest.approx(copula.cdf([0.1, 0.1]) / 0.1)
        assert upper == pytest.approx((copula.cdf([0.9, 0.9]) - 0.8) / 0.1)
    for base in f.Student(0.6, 2), f.Rotated(f.Clayton(2), 180), f.Joe(3):
        copula = f.Khoudraji(base, 0.4)
        assert copula.tail_dependence(1e-7) == pytest.approx(copula.tail_dependence(), abs=2e-3)


def plackett(theta, u, v):
    linear = 1 + (theta - 1) * (u + v)
    return (linear - (linear**2 - 4 * theta * (theta - 1) * u * v).sqrt()) / (2 * (theta - 1))


EXACT = {
    f.Clayton: lambda t, u, v: max(u**-t + v**-t - 1, 0) ** (-1 / t),
    f.Gumbel: lambda t, u, v: (-(((-u.ln()) ** t + (-v.ln()) ** t) ** (1 / t))).exp(),
    f.Joe: lambda t, u, v: 1 - (1 - (1 - (1 - u) ** t) * (1 - (1 - v) ** t)) ** (1 / t),
    f.Frank: lambda t, u, v: (
        -(1 + ((-t * u).exp() - 1) * ((-t * v).exp() - 1) / ((-t).exp() - 1)).ln() / t
    ),
    f.Plackett: plackett,
}
FAR = [(1e-30, 1e-30), (1e-12, 0.4), (0.7, 1e-20), (0.01, 0.01), (1e-9, 1 - 1e-12), (0.99, 0.995)]


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize(
    "base",
    [
        f.Clayton(0.3),
        f.Clayton(4),
        f.Clayton(-0.25),
        f.Gumbel(1.25),
        f.Gumbel(4),
        f.Joe(1.25),
        f.Joe(4),
        f.Frank(-40),
        f.Frank(0.5),
        f.Plackett(1e-4),
        f.Plackett(0.5),
    ],
    ids=repr,
)
def test_closed_forms_keep_their_relative_accuracy_in_the_far_tails(base, degrees):
    def cdf(u, v):
        return EXACT[type(base)](Decimal(base.theta), u, v)

    with localcontext() as context:
        context.prec = 200
        expected = [float(rotated_cdf(cdf, degrees, *map(Decimal, point))) for point in FAR]
    assert_allclose(f.Rotated(base, degrees).cdf(FAR), expected, rtol=1e-9, atol=1e-190)


@pytest.mark.parametrize("df", [None, 2.5, 4, 9])
@pytest.mark.parametrize("rho", [-0.9, -0.3, 0.0, 0.5, 0.97])
def test_elliptical_copulas_keep_their_relative_accuracy_in_the_far_tails(rho, df):
    margin, given = (stats.t(df), stats.t(df + 1)) if df else (stats.norm, stats.norm)
    nodes = np.linspace(-45, 0, 9001)
    for u, v in [(1e-15, 1e-15), (1e-12, 0.4), (1e-5, 3e-5), (0.01, 0.02), (0.2, 0.3)]:
        # The integral of the conditional distribution of the second variable, up to u.
        x, y = margin.ppf(u * np.exp(nodes)), margin.ppf(v)
        scale = np.sqrt((1 - rho**2) * ((df + x * x) / (df + 1) if df else 1))
        expected = u * integrate.simpson(np.exp(nodes) * given.cdf((y - rho * x) / scale), x=nodes)
        copula = f.Student(rho, df) if df else f.Gaussian(rho)
        assert_allclose(copula.cdf([[u, v], [v, u]]), expected, rtol=2e-6)


@pytest.mark.parametrize("degrees", [90, 180, 270])
@pytest.mark.parametrize(
    "base", [f.Clayton(50), f.Gumbel(1.001), f.Gumbel(40), f.Joe(60)], ids=repr
)
def test_rotations_stay_finite_at_the_edges(base, degrees):
    edges = [1e-300, 1e-10, 0.3, 1 - 1e-10, 1 - 1e-16]
    u, copula = np.array([(a, b) for a in edges for b in edges]), f.Rotated(base, degrees)
    for model in copula, f.Khoudraji(copula, 0.4):
        assert np.isfinite(model.logpdf(u)).all()
        assert ((model.cdf(u) >= 0) & (model.cdf(u) <= u.min(1))).all()


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_khoudraji_copula_on_a_rotated_base_is_consistent(degrees, rng):
    model, step = f.Khoudraji(f.Rotated(f.Gumbel(3), degrees), 0.3), 1e-4
    corners = [model.cdf(GRID + step * np.array([a, b])) * a * b for a in (1, -1) for b in (1, -1)]
    assert_allclose(sum(corners) / (2 * step) ** 2, np.exp(model.logpdf(GRID)), 1e-3, 1e-4)
    assert cl.kendall_tau(*model.sample(40_000, rng=rng).T) == pytest.approx(model.tau, abs=0.015)
    assert f.Khoudraji.from_tau(model.tau, model.base, 0.3).base.parameter == pytest.approx(3)


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
@pytest.mark.parametrize(("degrees", "signs"), [(90, [-1, 1]), (180, [-1, -1]), (270, [1, -1])])
def test_a_rotated_family_on_reversed_columns_gives_what_its_base_does(degrees, signs, rng):
    x, z = f.Clayton(2).sample(300, rng=rng), rng.random(300)
    few = {"n_resamples": 3, "rng": 0}
    for call in [
        lambda x, family: (
            cl.equal_parameter_test(
                x, z > 0.5, family=family, statistic="copula_distance", **few
            ).statistic
        ),
        lambda x, family: cl.conditional_parameter(x, z, [0.5], family=family)[0],
        lambda x, family: cl.goodness_of_fit_test(x, family, **few).copula.parameter,
        lambda x, family: cl.select_copula(x, families=family).table[0].standard_error,
    ]:
        rotated = call(x * signs, f.Rotated(f.Clayton(1), degrees))
        assert rotated == pytest.approx(call(x, "clayton"), rel=0.02)
    found = cl.simplifying_test(
        x * signs, z, statistic="parameter_l2", family=f.Rotated(f.Clayton(1), degrees), **few
    )
    assert found.pooled.degrees == degrees


def test_angles_add_up_and_survival_copulas_have_many_dimensions():
    assert f.Rotated(f.Rotated(f.Joe(2), 270), 180) == f.Rotated(f.Joe(2), 90)
    u = f.Rotated(f.Clayton(2), 180).sample(50, dim=4, rng=0)
    assert_allclose(1 - u, f.Clayton(2).sample(50, dim=4, rng=0), atol=1e-15)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: f.Rotated(f.Joe(2), 45), ValueError, "degrees must be 0, 90, 180 or 270"),
        (lambda: f.Rotated(f.Joe(2), "90"), TypeError, "degrees"),
        (lambda: f.Rotated("joe", 90), TypeError, "base must be a copula"),
        (lambda: f.Rotated.fit(GRID), TypeError, "needs an instance"),
        (lambda: f.Rotated(f.Joe(2), 90).from_tau(0.3), ValueError, "no positive dependence"),
        (lambda: f.Rotated(f.Joe(2), 90).sample(5, dim=3), ValueError, "dim"),
        (lambda: f.Joe(2).tail_dependence(0.7), ValueError, "q must be"),
        (
            lambda: cl.equal_parameter_test([GRID, GRID], family="independence"),
            ValueError,
            "no parameter",
        ),
    ],
)
def test_bad_rotations_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()
