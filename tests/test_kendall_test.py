"""Kendall's test, alone and as a matrix, and the interval for tau."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.multitest import multipletests

import copulens as cl

ALTERNATIVES = ["two-sided", "less", "greater"]
each_alternative = pytest.mark.parametrize("alternative", ALTERNATIVES)


def correlated(rng, rows, columns=2, levels=None, strength=1):
    x = rng.normal(size=(rows, columns)) + strength * rng.normal(size=(rows, 1))
    return x if levels is None else np.floor(stats.norm.cdf(x / np.hypot(1, strength)) * levels)


@each_alternative
@pytest.mark.parametrize(
    ("rows", "levels", "method"),
    [(4, None, "auto"), (33, None, "auto"), (34, None, "auto"), (150, None, "exact")]
    + [(70, levels, "auto") for levels in (2, 9)]
    + [(9, 3, "asymptotic")],
)
def test_a_call_to_scipy_ports_by_its_name(rows, levels, method, alternative, rng):
    x, y = correlated(rng, rows, levels=levels).T
    for variant in "bc":
        options = {"method": method, "alternative": alternative, "variant": variant}
        found, expected = cl.kendall_test(x, y, **options), stats.kendalltau(x, y, **options)
        tau, pvalue = found
        assert (tau, pvalue) == pytest.approx(tuple(expected), rel=1e-11, abs=0)
        assert (found.correlation, found[1]) == (tau, pvalue)


@each_alternative
@pytest.mark.parametrize("y", [np.arange(60), np.r_[1, 0, 2:60], -np.r_[1, 0, 2:60]])
def test_nearly_monotone_samples_are_exact_as_in_scipy(y, alternative):
    expected = stats.kendalltau(range(60), y, alternative=alternative)[1]
    found = cl.kendall_test(range(60), y, alternative=alternative)
    assert found.pvalue == pytest.approx(expected, rel=1e-11, abs=0)


def test_propagate_gives_nan_where_scipy_does():
    assert np.isnan([*cl.kendall_test([1, np.nan, 3, 4], range(4), nan_policy="propagate")]).all()
    assert cl.kendall_test([1, 2, 3], [1, 2, 3], nan_policy="propagate").pvalue == 1 / 3
    for x in [], [1], [1] * 5:
        with pytest.warns(cl.CopulensWarning, match="undefined"):
            found = cl.kendall_test(x, np.arange(len(x)), nan_policy="propagate")
        assert "nan" in repr(found)


@pytest.mark.filterwarnings("ignore:the standard error")
@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(0, 6)), min_size=4, max_size=7).filter(
        lambda rows: np.ptp(rows, axis=0).all()
    ),
    st.sampled_from(ALTERNATIVES),
)
def test_the_exact_test_with_ties_counts_all_orders(rows, alternative):
    x, y = np.transpose(rows)
    orders = np.array([*permutations(y)])
    sums = (np.sign(orders[:, :, None] - orders[:, None]) * literal.signs(x)).sum(axis=(1, 2))
    oriented = {"two-sided": abs(sums), "less": -sums, "greater": sums}[alternative]
    found = cl.kendall_test(x, y, alternative=alternative)
    assert found.method == "exact"
    assert found.pvalue == pytest.approx(np.mean(oriented >= oriented[0]), rel=1e-11)


@pytest.mark.parametrize(("rows", "ones", "both"), [(200, 2, 1), (200, 5, 1), (10**5, 900, 40)])
def test_rare_flags_get_fishers_exact_test(rows, ones, both):
    x, y = np.zeros((2, rows))
    x[:ones] = y[ones - both : 2 * ones - both] = 1
    expected = stats.hypergeom(rows, ones, ones).sf(both - 1)
    assert cl.kendall_test(x, y, alternative="greater").pvalue == pytest.approx(expected, rel=1e-7)


@each_alternative
@pytest.mark.parametrize("sizes", [(20, 3, 2), (3, 20, 2), (2, 3, 20)])
def test_permutations_agree_with_the_exact_test(sizes, alternative, rng):
    x = np.repeat([0, 1, 2], sizes)
    y = np.digitize(x + 2 * rng.normal(size=25), [0, 1, 2])
    exact = cl.kendall_test(x, y, alternative=alternative, method="exact")
    drawn = cl.kendall_test(y, x, alternative=alternative, method="permutation", rng=rng)
    assert drawn.pvalue == pytest.approx(exact.pvalue, abs=0.02)
    score = stats.norm.isf(stats.kendalltau(x, y, alternative="greater")[1])
    assert drawn.null_distribution.std() == pytest.approx(exact.statistic / score, rel=0.04)


def test_a_permuted_default_is_one_pvalue_in_any_order_and_on_any_threads(rng):
    x, y = np.maximum(correlated(rng, 400, strength=0.3), 1.6).T
    with pytest.warns(cl.CopulensWarning, match="tied at one value"):
        first, second = cl.kendall_test(x, y), cl.kendall_test(y[::-1], x[::-1], workers=1)
    assert first.method == "permutation"
    assert_array_equal(first.null_distribution, second.null_distribution)
    with pytest.raises(ValueError, match=r"method 'exact'.*'permutation'"):
        cl.kendall_test(x, y, method="exact")


@pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
@pytest.mark.parametrize(("rows", "share", "is_flag"), [(200, 0.025, True), (200, 0.1, False)])
def test_sparse_ties_hold_the_level(rows, share, is_flag, rng):
    x, y = rng.random((2, rows, 1000)).argsort(axis=1) - (rows * (1 - share) - 1)
    found = cl.kendall_test(*np.clip([x, y], 0, 1 if is_flag else None), n_resamples=199)
    assert np.mean(found.pvalue <= 0.05) < 0.08


@pytest.mark.parametrize("variant", "abc")
@pytest.mark.parametrize("levels", [None, 2, 9])
def test_the_standard_error_is_the_jackknife(levels, variant, rng):
    x, y = correlated(rng, 70, levels=levels).T
    kind = "b" if variant == "b" else "a"
    left_out = [literal.tau(np.delete(x, i), np.delete(y, i), None, kind) for i in range(70)]
    found = cl.kendall_test(x, y, variant=variant)
    expected = 69**0.5 * np.std(left_out) * found.statistic / literal.tau(x, y, None, kind)
    assert found.standard_error == pytest.approx(expected, rel=1e-10)


def test_the_interval_solves_its_equation_and_nears_the_normal_one(rng):
    found = cl.kendall_test(*correlated(rng, 5001).T)
    tau, error, ends = (
        found.statistic,
        found.standard_error,
        np.array(found.confidence_interval(0.9)),
    )
    ratio = (error**2 + 2 / 5000**2) / (1 - tau**2 + 2 / 5000)
    assert_allclose((tau - ends) ** 2, stats.norm.ppf(0.95) ** 2 * ratio * (1 - ends**2), rtol=1e-9)
    assert_allclose(ends, stats.norm.interval(0.9, tau, error), atol=2e-4)


@pytest.mark.filterwarnings("ignore:the standard error")
@pytest.mark.parametrize("y", [range(6), [1, 0, 3, 2, 5, 4], [0, 0, 0, 1, 1, 1], [0] * 5 + [1]])
def test_no_interval_has_zero_width(y):
    found = cl.kendall_test(range(6), y)
    low, high = found.confidence_interval()
    assert -1 <= low < found.statistic - 0.4 < found.statistic <= high <= 1


@pytest.mark.parametrize("tau", [0, 0.5, 0.9])
@pytest.mark.parametrize("rows", [10, 40])
def test_intervals_cover(rows, tau, rng):
    u = cl.families.Gaussian.from_tau(tau).sample(rows * 2000, rng=rng).reshape(rows, 2000, 2)
    low, high = cl.kendall_test(u[..., 0], u[..., 1]).confidence_interval()
    assert np.mean((low <= tau) & (tau <= high)) > 0.93


@pytest.mark.parametrize("function", [cl.kendall_test, cl.kendall_matrix_test])
def test_zero_claims_are_pointed_out_but_flags_and_single_columns_are_not(function, rng):
    losses = pd.DataFrame(correlated(rng, 400), columns=["fire", "flood"])
    claims = losses.clip(lower=1)
    with pytest.warns(cl.CopulensWarning, match=r"'fire', 'flood'.*tied at one value") as caught:
        found = function(claims["fire"], claims["flood"])
    assert found.warnings == [str(warning.message) for warning in caught]
    assert not function(claims["fire"], losses["flood"]).warnings
    assert not function(claims["fire"] > 1, claims["flood"] > 1).warnings


@pytest.mark.parametrize(("rows", "columns"), [(9, 6), (30, 20), (90, 20)])
@pytest.mark.parametrize("options", [{}, {"alternative": "less", "variant": "c"}])
def test_the_matrix_equals_single_tests(rows, columns, options, rng):
    x = correlated(rng, rows, columns, strength=0.5)
    x[:, ::3] = (3 * x[:, ::3]).round()
    x[:2, 1] = x[1:3, 3] = np.nan
    found = cl.kendall_matrix_test(x, nan_policy="omit", **options)
    for row in found.table:
        one = cl.kendall_test(x[:, row.first], x[:, row.second], nan_policy="omit", **options)
        assert (row.tau, row.pvalue, row.n) == pytest.approx((*one, one.n), rel=1e-12)
    assert len(found.table) == columns * (columns - 1) / 2
    assert (np.diff(found.table["pvalue"]) >= 0).all()
    for matrix in found.taus, found.pvalues, found.adjusted_pvalues, found.counts:
        assert_array_equal(matrix, matrix.T)
    assert_array_equal(np.diag(found.counts), (~np.isnan(x)).sum(axis=0))


@pytest.mark.parametrize(
    ("adjust", "peer"),
    [("fdr", "fdr_bh"), ("holm", "holm"), ("BH", "fdr_bh"), ("BY", "fdr_by"), ("bonf", "b")],
)
def test_each_pair_with_a_tau_counts_once_in_the_adjustment(adjust, peer, rng):
    frame = pd.DataFrame(correlated(rng, 60, 6, strength=0.6), columns=list("abcdef")).assign(c=1)
    for tables in [frame], [frame[list("abc")], frame[list("def")]]:
        with pytest.warns(cl.CopulensWarning, match="'c'"):
            found = cl.kendall_matrix_test(*tables, adjust=adjust)
        tested = found.to_frame().dropna()
        assert len(tested) == (10 if len(tables) == 1 else 6)
        assert_allclose(tested.adjusted_pvalue, multipletests(tested.pvalue, method=peer)[1])
        best = found.table[0]
        assert found.adjusted_pvalues.loc[best.first, best.second] == best.adjusted_pvalue


def test_tiles_give_the_same_bits_even_with_permutations(rng):
    x = np.maximum(correlated(rng, 60, 7, levels=14), [0, 0, 7, 7, 7, 7, 7])
    x[:5, 2] = np.nan
    options = {"nan_policy": "omit", "method": "permutation", "n_resamples": 499, "rng": 1}
    for tables in [x], [x[:, :3], x[:, 3:]]:
        expected = cl.kendall_matrix_test(*tables, **options)
        with ThreadPoolExecutor(2) as pool:
            found = cl.kendall_matrix_test(*tables, executor=pool, tile_size=2, **options)
        assert found.to_dict() == expected.to_dict()


def test_permutations_that_stop_early_agree_with_the_exact_test(rng):
    x = correlated(rng, 20, 12, strength=0.6)
    exact, drawn = (cl.kendall_matrix_test(x, method=m).pvalues for m in ("exact", "permutation"))
    assert_allclose(drawn, exact, rtol=0.45, atol=0.003)
