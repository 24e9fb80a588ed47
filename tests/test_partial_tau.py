import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulens as cl
from benches.regression_models import Model


@pytest.mark.parametrize("decimals", [0, 9])
def test_all_pairs_of_unadjusted_rows_give_the_plain_tau_b(rng, decimals):
    x = (rng.normal(size=(150, 2)) + rng.normal(size=(150, 1))).round(decimals)
    found = cl.partial_tau(x, np.zeros(150), neighbors=149, adjust_margins=False)
    assert found.tau == pytest.approx(stats.kendalltau(*x.T).statistic)
    left_out = [stats.kendalltau(*np.delete(x, row, axis=0).T).statistic for row in range(150)]
    assert found.standard_error == pytest.approx(np.std(left_out) * 149**0.5, rel=0.03)


def test_the_test_and_the_interval_agree(rng):
    x, z, _ = Model(300, intercept=0.08, slope=0).draw(rng)
    found = cl.partial_tau(x, z)
    assert found.tau == cl.tau_regression(x, z).mean_tau
    assert found.pvalue == pytest.approx(2 * stats.t(found.df).sf(abs(found.statistic)))
    assert_allclose(np.abs(found.confidence_interval(1 - found.pvalue)).min(), 0, atol=1e-8)


@pytest.mark.parametrize(
    "model",
    [
        Model(200, 3, "square", intercept=0, slope=0),
        Model(200, 1, "scale", intercept=0, slope=0, rounded=True),
        Model(400, 3, intercept=0, slope=0, correlation=0, skew=2),
    ],
    ids=["square", "rounded", "lognormal"],
)
def test_confounded_variables_are_independent_given_the_covariates(rng, model):
    samples = [model.draw(rng)[:2] for _ in range(300)]
    assert np.median([cl.kendall_tau(*x.T) for x, _ in samples]) > 0.25
    assert (
        0.005 < np.mean([cl.partial_tau(x, z, workers=1).pvalue < 0.05 for x, z in samples]) < 0.11
    )


def test_many_small_levels_are_removed_from_the_margins(rng):
    level = np.arange(1600) // 8
    x = rng.normal(size=(1600, 2)) + 2 * rng.normal(size=(200, 1))[level]
    assert abs(cl.partial_tau(x, [f"site {own}" for own in level]).tau) < 0.08


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_means_that_jump_draw_a_warning_unless_a_flag_marks_the_jump(rng):
    silent, flagged = [], []
    for z in rng.random((60, 400, 1)):
        x = z + (z > 0.4) + 0.005 * rng.normal(size=(400, 2))
        found = cl.partial_tau(x, z, workers=1)
        silent.append(found.pvalue < 0.05 and not found.warnings)
        flagged.append(cl.partial_tau(x, np.c_[z, z > 0.4], workers=1).pvalue < 0.05)
    assert np.mean(silent) < 0.15
    assert np.mean(flagged) < 0.2
