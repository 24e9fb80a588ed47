"""Data on which the conditional tests must find nothing, or must not miss what is there."""

from functools import partial

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import copulens as cl
from benches.hard_cases import dominant_unit, explained, nearly_equal, rare_values
from benches.regression_models import correlated

simplifying = partial(cl.simplifying_test, n_resamples=39)


@pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
@pytest.mark.parametrize(
    ("test", "sampler"),
    [
        (cl.partial_tau, partial(dominant_unit, rows=400, share=0.8)),
        (cl.partial_tau, partial(explained, rows=150, covariates=2, noise=0.005)),
        (cl.partial_tau, partial(rare_values, rows=300, share=0.05)),
        (simplifying, partial(explained, rows=200, covariates=1, noise=0.005)),
        (simplifying, partial(rare_values, rows=600, share=0.2)),
        (simplifying, partial(dominant_unit, rows=600, share=0.3)),
    ],
    ids=["unit", "explained", "rare", "bins, explained", "bins, rare", "bins, unit"],
)
def test_nothing_is_found_where_a_naive_test_mostly_rejects(rng, test, sampler):
    found = [test(x, z, workers=1, **own) for x, z, own in (sampler(rng) for _ in range(80))]
    assert np.mean([own.pvalue <= 0.05 for own in found]) < 0.17
    assert np.mean([any("p-value" in text for text in own.warnings) for own in found]) < 0.1


def test_the_slope_of_a_nearly_perfect_dependence_has_a_sound_error(rng):
    samples = (nearly_equal(rng, 200, 0.985)[:2] for _ in range(300))
    assert np.mean([cl.tau_regression(*own, workers=1).pvalue <= 0.05 for own in samples]) < 0.1


@pytest.mark.parametrize("scale", [np.positive, np.negative, np.exp])
def test_tiny_residuals_keep_their_tau(rng, scale):
    z, errors = rng.normal(size=(800, 2)), correlated(rng.normal(size=(800, 2)), 0.7)
    found = cl.partial_tau(scale(z @ [[0.6, 0.5], [0.5, 0.7]] + 0.005 * errors), z)
    assert found.tau == pytest.approx(cl.kendall_tau(*errors.T), abs=0.04)


def test_margins_that_the_fit_cannot_follow_warn(rng):
    x, z, _ = explained(rng, 300, 2, 0.005, lambda index: np.sin(2 * index))
    with pytest.warns(cl.ReliabilityWarning, match="still move"):
        assert cl.tau_regression(x, z).warnings
    with pytest.warns(cl.ReliabilityWarning, match="almost exactly"):
        cl.partial_tau(*explained(rng, 300, 2, 1e-6)[:2])


def test_rare_values_that_never_meet_have_the_error_of_independence(rng):
    x = np.zeros((1000, 2))
    x[:20, 0] = x[20:40, 1] = 1
    found = cl.partial_tau(x, rng.random(1000), adjust_margins=False)
    assert found.standard_error == pytest.approx(1000**-0.5, rel=0.3)


def test_the_effect_of_a_dominant_unit_does_not_decide(rng):
    units = np.r_[np.zeros(4000, int), 1 + np.arange(1000) // 2]
    x, z = correlated(rng.normal(size=(5000, 2)), np.where(units, 0, 0.9)), rng.random(5000)
    assert abs(cl.partial_tau(x + 2 * (units == 0)[:, None], z, units=units).tau) < 0.08


def test_a_change_at_the_edge_of_a_covariate_is_seen(rng):
    z = np.sort(rng.normal(size=2000))
    x = correlated(rng.normal(size=(2000, 2)), np.where(np.arange(2000) < 1880, 0.7, -0.3))
    found = cl.simplifying_test(x + 2 * z[:, None], z)
    inside, edges = found.between.pvalue, found.edges.pvalue
    assert found.pvalue == min(2 * min(inside, edges), max(inside, edges)) < 0.01
    assert found.edges.sizes.tolist() == [126, found.interior_rows, 126]
    expected = [cl.kendall_tau(*part.T) for part in np.split(x, [126, -126])]
    assert_allclose(found.edges.taus[:, 0], expected, atol=0.07)
    assert len(found.table) == len(found.plot().get_yticks()) == 7
    pyplot.close("all")
    assert "edges of z were not tested" in repr(cl.simplifying_test(x[:100], z[:100]))


def test_margins_that_swamp_the_windows_are_fitted_first(rng):
    z = rng.normal(size=1500)
    errors = correlated(rng.normal(size=(1500, 2)), np.where(z > 0.25, 0.8, 0.1))
    found = cl.simplifying_test(z[:, None] + 0.005 * errors, z)
    assert found.on_residuals
    assert_allclose(found.taus, cl.simplifying_test(errors, z).taus, atol=0.04)


@pytest.mark.filterwarnings("ignore:columns .* each have most")
def test_rare_values_keep_their_ties_and_warn_if_their_share_moves(rng):
    x, z, _ = rare_values(rng, 3000, 0.1, 0.3)
    found = cl.simplifying_test(x, z)
    expected = [cl.kendall_tau(*x[found.row_groups == k].T) for k in range(5)]
    assert_allclose(found.taus[:, 0], expected)
    with pytest.warns(cl.ReliabilityWarning, match="its margin moves"):
        cl.simplifying_test(x * (rng.random((3000, 2)) < np.where(z > 0, 1, 0.3)), z)


@pytest.mark.parametrize("sign", [1, -1])
def test_dependence_that_the_windows_cannot_resolve_warns(rng, sign):
    with pytest.warns(cl.ReliabilityWarning, match="cannot resolve"):
        cl.simplifying_test(*nearly_equal(rng, 300, sign * 0.99)[:2])
    assert not cl.simplifying_test(*nearly_equal(rng, 300, sign * 0.9)[:2]).warnings
