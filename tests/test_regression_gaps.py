"""`nan_policy="pairwise"` in tau regression and partial tau."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import copulens as cl
from benches.hard_cases import with_gaps

PAIRWISE = {"nan_policy": "pairwise"}


@pytest.mark.parametrize("decimals", [0, 9])
def test_all_pairs_of_unadjusted_rows_give_the_mean_of_the_pairwise_taus(rng, decimals):
    x = with_gaps(rng, 150, share=0.2)[0].round(decimals)
    x = x[np.isfinite(x).sum(axis=1) >= 2]

    def mean_tau(x):
        taus = [stats.kendalltau(*pair, nan_policy="omit")[0] for pair in combinations(x.T, 2)]
        return np.mean(taus)

    options = {"neighbors": len(x) - 1, "adjust_margins": False}
    found = cl.partial_tau(x, np.zeros(len(x)), **options, **PAIRWISE)
    # A column's share of ties comes from all of its rows, which matters to the second order.
    assert found.tau == pytest.approx(mean_tau(x), abs=1e-12 if decimals else 1e-4)
    left_out = [mean_tau(np.delete(x, row, axis=0)) for row in range(len(x))]
    assert found.standard_error == pytest.approx(np.std(left_out) * (len(x) - 1) ** 0.5, rel=0.05)


def test_the_fit_follows_its_equations(rng):
    x, z, _ = with_gaps(rng, 300, share=0.2)
    fit = cl.tau_regression(x, z, adjust_margins=False, **PAIRWISE)
    has_pair = np.isfinite(x).sum(axis=1) >= 2
    x, z = x[has_pair], z[has_pair, 0]
    distances = abs(np.subtract.outer(z, z))
    is_near = distances <= np.sort(distances)[:, [20]]
    i, j = np.nonzero(np.triu(is_near | is_near.T, 1))
    signs = np.array([a * b for a, b in combinations(np.sign(x[i] - x[j]).T, 2)])
    taus, w = np.nanmean(signs, axis=1, keepdims=True), np.isfinite(signs)
    w = w / w.sum(axis=1, keepdims=True)
    y, p = np.nansum(w * (signs - taus + taus.mean()), axis=0), np.c_[i * 0 + 1, (z[i] + z[j]) / 2]
    root = optimize.root(lambda b: (y - w.sum(axis=0) * np.tanh(p @ b)) @ p, [0, 0], tol=1e-13)
    assert_allclose([*fit.coefficients, fit.mean_tau], [*root.x, taus.mean()], atol=1e-9)
    assert fit.n == len(x)


def test_with_two_variables_it_omits_the_rows(rng):
    x, z, _ = with_gaps(rng, 300, share=0.1)
    z[:5] = np.nan
    found, expected = (cl.tau_regression(x[:, :2], z, nan_policy=p) for p in ("pairwise", "omit"))
    assert_allclose(found.covariance, expected.covariance)
    assert_allclose(found.coefficients, expected.coefficients)


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize("option", ["units", "weights", "block_length"])
def test_one_gap_hardly_moves_the_fit(rng, option, decimals):
    x, z, _ = with_gaps(rng, 900, share=0)
    x = x.round(decimals)
    values = {"units": np.arange(900) // 3, "weights": 1 + rng.random(900), "block_length": "auto"}
    expected = cl.tau_regression(x, z, **{option: values[option]}).table
    x[0, 0] = np.nan
    found = cl.tau_regression(x, z, **{option: values[option]}, **PAIRWISE).table
    assert_allclose(found["estimate"], expected["estimate"], atol=0.01)
    assert_allclose(found["standard_error"], expected["standard_error"], rtol=0.15)


def test_a_variable_that_starts_late_is_no_effect_of_the_covariate(rng):
    samples = [with_gaps(rng, 300, share=0.1, late=0.5)[:2] for _ in range(150)]
    pvalues = [cl.tau_regression(x, z, workers=1, **PAIRWISE).pvalue for x, z in samples]
    assert np.mean(np.less(pvalues, 0.05)) < 0.12


def test_columns_and_pairs_with_too_few_rows_are_named_and_left_out(rng):
    x, z, _ = with_gaps(rng, 400, share=0)
    x, rows = pd.DataFrame(x, columns=list("abcd")), np.arange(400)
    expected = cl.partial_tau(x, z).tau
    for thin in np.nan, np.where(rows < 10, rows, np.nan), np.where(rows < 99, 1, np.nan):
        with pytest.warns(cl.CopulensWarning, match="column 'e' is .* left out"):
            found = cl.partial_tau(x.assign(e=thin), z, **PAIRWISE)
        assert found.tau == pytest.approx(expected, abs=0.005)
    apart = x.assign(a=x.a.where(rows < 200), b=x.b.where(rows >= 200))
    with pytest.warns(cl.CopulensWarning, match="columns 'a', 'b' are in pairs that share too few"):
        cl.tau_regression(apart, z, **PAIRWISE)
    with pytest.raises(ValueError, match="no two columns"):
        cl.partial_tau(apart[["a", "b"]], z, **PAIRWISE)
    with pytest.raises(ValueError, match="'a'"):
        cl.partial_tau(apart, x.a, **PAIRWISE)
