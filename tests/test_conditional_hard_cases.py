"""Data on which the conditional tests must find nothing, or must not miss what is there."""

from functools import partial

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import copulens as cl
from benches.conditional_models import conditional_sample
from benches.hard_cases import dominant_unit, explained, nearly_equal, rare_values
from benches.regression_models import correlated

simplifying = partial(cl.simplifying_test, n_resamples=39)
BINNED = ["explained", "rare", "unit", "very rare", "coarse"]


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
        (simplifying, partial(rare_values, rows=1000, share=0.015)),
        (simplifying, lambda rng: (*conditional_sample(rng, 1500, step=2), {})),
    ],
    ids=["unit", "explained", "rare", *(f"bins, {name}" for name in BINNED)],
)
def test_nothing_is_found_where_a_naive_test_mostly_rejects(rng, test, sampler):
    found = [test(x, z, workers=1, **own) for x, z, own in (sampler(rng) for _ in range(80))]
    assert np.mean([own.pvalue <= 0.05 for own in found]) < 0.17
    assert np.mean([any("p-value" in text for text in own.warnings) for own in found]) < 0.1


@pytest.mark.filterwarnings("ignore:.*move unalike")
def test_the_slope_of_a_nearly_perfect_dependence_has_a_sound_error(rng):
    samples = (nearly_equal(rng, 200, 0.985)[:2] for _ in range(300))
    found = [cl.tau_regression(*own, workers=1) for own in samples]
    assert np.mean([own.pvalue <= 0.05 for own in found]) < 0.1
    assert np.mean([bool(own.warnings) for own in found]) < 0.06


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


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_means_that_jump_warn_unless_a_flag_marks_the_jump(rng):
    samples = [explained(rng, 400, 1, 0.1, lambda z: z + 3 * (z > 0))[:2] for _ in range(40)]
    plain = [" ".join(cl.partial_tau(x, z).warnings) for x, z in samples]
    assert np.mean([bool(text) for text in plain]) > 0.8
    assert any("add a flag" in text for text in plain)
    assert sum(bool(cl.partial_tau(x, np.c_[z, z > 0]).warnings) for x, z in samples) <= 3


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
    assert cl.simplifying_test(
        z[:, None] + errors / 30, np.where(z == z.max(), np.inf, z)
    ).on_residuals
    assert_allclose(found.taus, cl.simplifying_test(errors, z).taus, atol=0.04)


@pytest.mark.filterwarnings("ignore:columns .* each have most")
def test_rare_values_keep_their_ties_unless_their_share_moves(rng):
    x, z = np.tile(rare_values(rng, 100, 0.2, 0.3)[0], (30, 1)), np.arange(3000)[:, None]
    found = cl.simplifying_test(x, z)
    expected = [cl.kendall_tau(*x[found.row_groups == k].T) for k in range(5)]
    assert found.ranking == "kept_ties"
    assert_allclose(found.taus[:, 0], expected)
    with pytest.warns(cl.ReliabilityWarning, match="many more ties"):
        found = cl.simplifying_test(x * (rng.random((3000, 2)) < np.where(z > 1500, 1, 0.3)), z)
    assert found.ranking == "drawn_ties"


@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_draws_behind_ties_have_the_tau_of_the_finer_values(rng, is_weighted):
    x, z = conditional_sample(rng, 6000, dim=3)
    x[:, :2] = np.round(x[:, :2] / 1.5)
    found = cl.simplifying_test(x, z, weights=rng.uniform(1, 2, 6000) if is_weighted else None)
    assert "behind the ties" in repr(found)
    assert_allclose(found.taus.mean(axis=0), 0.5, atol=0.04)


def test_the_draws_ignore_the_order_of_the_rows_and_the_signs(rng):
    x, z = conditional_sample(rng, 800, step=1.5)
    order = rng.permutation(800)
    expected = cl.simplifying_test(x, z).taus
    assert_allclose(cl.simplifying_test(x[order] * [1, -1], z[order]).taus, -expected, atol=1e-3)
    assert (cl.simplifying_test(x, z, rng=1).taus != expected).any()


@pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
@pytest.mark.parametrize("every", [3, 10])
def test_a_column_that_is_constant_in_one_bin_is_answered(rng, every):
    x, z = rng.normal(size=(200, 2)), np.arange(200.0)
    x[:, 1] = (z % every == 0) & (np.abs(z - 100) > 20)
    assert cl.simplifying_test(x, z, n_resamples=19).ranking == "drawn_ties"


@pytest.mark.parametrize("sign", [1, -1])
def test_dependence_that_the_windows_cannot_resolve_is_read_from_residuals(rng, sign):
    found = cl.simplifying_test(*nearly_equal(rng, 300, sign * 0.99, slope=sign > 0)[:2])
    assert found.ranking == "residuals"
    assert found.taus.mean() == pytest.approx(sign * 0.99, abs=0.02)
    assert cl.simplifying_test(*nearly_equal(rng, 300, sign * 0.8)[:2]).ranking == "local"


@pytest.mark.parametrize("test", [cl.simplifying_test, cl.tau_regression])
def test_a_close_pair_warns_if_its_margins_move_unalike(rng, test):
    x, z, _ = nearly_equal(rng, 1000, 0.93)
    assert not test(x + z, z).warnings
    with pytest.warns(cl.ReliabilityWarning, match="unalike"):
        test(x + z * [1, -1], z)
    assert not cl.partial_tau(x + z * [1, -1], z).warnings


def test_margins_that_rise_together_in_other_shapes_are_unalike(rng):
    x, z, _ = nearly_equal(rng, 1000, 0.93)
    with pytest.warns(cl.ReliabilityWarning, match="unalike"):
        found = cl.simplifying_test(np.c_[x[:, :1] + z, np.exp(x[:, 1:] + z) + z], z)
    assert found.edges is None


@pytest.mark.parametrize("sign", [1, -1])
def test_tied_columns_that_repeat_each_other_stay_together(rng, sign):
    x, z = conditional_sample(rng, 1000, step=1.5)
    with pytest.warns(cl.CopulensWarning, match="counted once"):
        found = cl.simplifying_test(np.c_[x, sign * x[:, 0]], z)
    assert found.ranking == "drawn_ties"
    assert_allclose(found.taus[:, 2], sign * found.taus[:, 0])


def test_edges_as_large_as_the_interior_are_shown_at_the_ends(rng):
    z = np.arange(999.0)
    found = cl.simplifying_test(rng.random((999, 2)), z, rank_bandwidth=0.3335, n_bins=3)
    assert found.table["rows"].tolist() == [333, 111, 111, 111, 333]


def test_the_edges_of_each_of_several_covariates_are_tested(rng):
    z = rng.normal(size=(3000, 2))
    x = correlated(rng.normal(size=(3000, 2)), np.where(z[:, 1] < 1.55, 0.7, -0.3))
    found = cl.simplifying_test(x + z.sum(axis=1, keepdims=True), z)
    assert found.pvalue == pytest.approx(4 * found.edges.pvalue)
    assert found.pvalue < 0.01
    assert [name.split()[0] for name in found.edges.groups] == ["z1"] * 3
    assert "At the edges that differ most" in repr(found)


def test_edges_need_many_units(rng):
    x, z = conditional_sample(rng, 3000)
    order = np.argsort(z[:, 0])
    test = partial(cl.simplifying_test, x[order], z[order])
    assert test(units=np.arange(3000) // 2).edges is not None
    assert test(units=np.arange(3000) // 10).edges is None
