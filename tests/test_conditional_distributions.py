"""The conditional distribution functions and quantiles of the bivariate copulas."""

import itertools

import numpy as np
import pytest
from scipy import integrate

from copulens import families as f

ONE_TAILED = [f.Clayton(2.5), f.Gumbel(2.2), f.Joe(1.8)]
SHARED = [
    f.Independence(),
    f.Gaussian(0.7),
    f.Gaussian(-0.4),
    f.Student(0.5, 4),
    f.Student(-0.6, 2.7),
    f.Frank(6.0),
    f.Frank(-3.0),
    f.Khoudraji(f.Gumbel(3.0), 0.3),
    *(f.Rotated(base, angle) for base in ONE_TAILED for angle in (0, 90, 180, 270)),
]
OTHERS = [
    f.Plackett(12.0),
    f.Plackett(0.2),
    f.Khoudraji(f.Clayton(4.0), 0.4),
    f.Khoudraji(f.Student(0.8, 5), 0.2),
    f.Khoudraji(f.Rotated(f.Joe(2.0), 90), 0.6),
]
STRONG = [kind.from_tau(0.98) for kind in (f.Clayton, f.Gumbel, f.Joe, f.Frank, f.Plackett)]


def grid(known, free, given):
    points = np.array(list(itertools.product(known, free)))
    return points[:, ::-1] if given else points


def with_free(points, values, given):
    changed = points.copy()
    changed[:, 1 - given] = values
    return changed


@pytest.mark.parametrize("given", [0, 1])
@pytest.mark.parametrize("model", SHARED, ids=repr)
def test_they_equal_those_of_pyvinecopulib(model, given):
    u, peer = np.random.default_rng(0).uniform(1e-3, 1 - 1e-3, (300, 2)), model.to_pyvinecopulib()
    cdf, ppf = [(peer.hfunc1, peer.hinv1), (peer.hfunc2, peer.hinv2)][given]
    np.testing.assert_allclose(model.conditional_cdf(u, given), cdf(u), rtol=0, atol=1e-8)
    np.testing.assert_allclose(model.conditional_ppf(u, given), ppf(u), rtol=0, atol=1e-8)


@pytest.mark.parametrize("given", [0, 1])
@pytest.mark.parametrize("model", [*SHARED, *OTHERS, f.Clayton(-0.3)], ids=repr)
def test_the_distribution_function_is_the_slope_of_the_copula(model, given):
    u = grid([1e-12, 1e-5, 0.3, 0.8], [1e-12, 1e-5, 0.4, 0.99], given)
    step = np.where(np.arange(2) == given, 1e-4 * u, 0)
    width = 2 * step[:, given]
    slope = (model.cdf(u + step) - model.cdf(u - step)) / width
    rounding = 1e-12 * model.cdf(u) / width
    assert (abs(model.conditional_cdf(u, given) - slope) <= 1e-5 * abs(slope) + rounding).all()


@pytest.mark.parametrize("model", [*OTHERS, f.Rotated(f.Gumbel(2.2), 270)], ids=repr)
def test_the_far_tail_is_the_integral_of_the_density(model):
    for known in (1e-9, 0.5, 1 - 1e-9):

        def integrand(log, known=known):
            return np.exp(model.logpdf([known, np.exp(log)]) + log)

        mass = integrate.quad(integrand, -120, np.log(1e-20), epsabs=0, epsrel=1e-9)[0]
        assert model.conditional_cdf([known, 1e-20]) == pytest.approx(mass, rel=1e-6, abs=0)


@pytest.mark.parametrize("given", [0, 1])
@pytest.mark.parametrize("model", [*SHARED, *OTHERS, *STRONG, f.Clayton(-0.3)], ids=repr)
def test_the_quantile_inverts_the_distribution_function(model, given):
    u = grid([1e-30, 1e-8, 0.02, 0.6, 1 - 1e-8], [1e-40, 1e-9, 0.01, 0.5, 0.97, 1 - 1e-7], given)
    found, level = model.conditional_ppf(u, given), u[:, 1 - given]
    below, above = (
        model.conditional_cdf(with_free(u, (found * factor).clip(0, 1), given), given)
        for factor in (1 - 1e-9, 1 + 1e-9)
    )
    assert (below <= level * (1 + 1e-11)).all()
    assert (above >= level * (1 - 1e-11)).all()


@pytest.mark.parametrize("model", [*SHARED, *OTHERS, *STRONG, f.Clayton(-0.3)], ids=repr)
def test_the_edges(model):
    for function, given in itertools.product(
        [model.conditional_cdf, model.conditional_ppf], [0, 1]
    ):
        found = function(grid([0, 0.5, 1], [0, 0.3, 0.6, 1], given), given).reshape(3, 4)
        assert (found[:, 0] == 0).all()
        assert (found[:, -1] == 1).all()
        assert (np.diff(found) >= -1e-12).all()


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="given must be 0 or 1"):
        f.Gumbel(2).conditional_cdf([0.5, 0.5], given=2)
    with pytest.raises(ValueError, match="u must lie between 0 and 1"):
        f.Gumbel(2).conditional_ppf([0.5, 1.5])
