"""Measures, weights, missing values and pairs in the tests between groups, and awkward columns."""

import pickle
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulens as cl
from benches import designs, group_designs

pytestmark = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
MEASURES = ["tau", "spearman", "pearson"]
PEERS = {"tau": stats.kendalltau, "spearman": stats.spearmanr, "pearson": stats.pearsonr}


def daniels(measure, x, y, weights):
    """The correlation of what the measure makes of each pair of rows."""
    a, b = (np.subtract.outer(column, column) for column in (x, y))
    if measure == "tau":
        a, b = np.sign(a), np.sign(b)
    elif measure == "spearman":
        a, b = (np.subtract.outer(*[np.sign(gaps) @ weights] * 2) for gaps in (a, b))

    def total(products):
        return weights @ products @ weights

    return total(a * b) / np.sqrt(total(a * a) * total(b * b))


def jackknife(measure, x, y, weights):
    """The estimate on the rows that have both values and a weight, and each row's term."""
    rows, terms = np.flatnonzero(~np.isnan(x + y) & (weights > 0)), np.zeros(len(x))

    def estimate(rows):
        return daniels(measure, x[rows], y[rows], weights[rows])

    left_out = np.array([estimate(rows[rows != row]) for row in rows])
    terms[rows] = np.sqrt(1 - 1 / len(rows)) * (left_out - left_out.mean())
    return estimate(rows), terms


def table(rng, rows=70, columns=3, decimals=1, missing=0.0):
    x = designs.correlated(rng, rows, columns).round(decimals)
    return np.where(rng.random(x.shape) < missing, np.nan, x)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    ("decimals", "missing", "weighted"),
    [(9, 0, False), (0, 0, False), (1, 0.1, False), (1, 0.1, True), (9, 0, True)],
)
def test_estimates_errors_and_statistics_follow_their_formulas(
    measure, decimals, missing, weighted, rng
):
    x, groups = table(rng, decimals=decimals, missing=missing), np.arange(70) >= 33
    weights = rng.integers(6, size=70) / 7 if weighted else np.ones(70)
    parts = [
        [jackknife(measure, a, b, weights * (groups == k)) for a, b in combinations(x.T, 2)]
        for k in (0, 1)
    ]
    estimates, terms = (np.array([[one[k] for one in part] for part in parts]) for k in (0, 1))
    gaps, between = estimates[0] - estimates[1], terms[0] - terms[1]
    options = {
        "measure": measure,
        "weights": weights if weighted else None,
        "nan_policy": "pairwise",
    }
    for method in "asymptotic", "permutation", "efron":
        found = cl.equal_tau_test(
            x, groups, statistic="wald", method=method, n_resamples=9, **options
        )
        assert_allclose(found.taus, estimates, atol=1e-12)
        assert_allclose(found.standard_errors, np.linalg.norm(terms, axis=2), atol=1e-12)
        assert found.statistic == pytest.approx(gaps @ np.linalg.solve(between @ between.T, gaps))
        assert found.n == np.count_nonzero(weights)

    (first, a), (second, b) = (jackknife(measure, x[:, 0], x[:, k], weights) for k in (1, 2))
    found = cl.compare_taus(x, (0, 1), (0, 2), **options)
    assert_allclose(found.taus, [first, second], atol=1e-12)
    if measure == "pearson" or missing or weighted:
        assert found.standard_error == pytest.approx(np.linalg.norm(a - b))


@pytest.mark.parametrize("decimals", [0, 9])
def test_spearmans_variance_has_the_correction_of_efron_and_stein(decimals, rng):
    n, x = 16, table(rng, 16, 3, decimals)

    def without(*rows):
        rho = stats.spearmanr(np.delete(x, list(rows), 0)).statistic
        return rho[0, 1] - rho[0, 2]

    whole, single = without(), np.array([without(row) for row in range(n)])
    double = [
        n * whole - (n - 1) * (single[i] + single[j]) + (n - 2) * without(i, j)
        for i, j in combinations(range(n), 2)
    ]
    plain, bias = (n - 1) * single.var(), len(double) * np.var(double) / (n * (n + 1))
    found = cl.compare_taus(x, (0, 1), (0, 2), measure="spearman")
    assert found.standard_error**2 == pytest.approx(max(plain - bias, plain / 2))


@pytest.mark.parametrize("measure", MEASURES)
def test_estimates_equal_scipy_on_the_rows_that_each_pair_has(measure, rng):
    samples = [table(rng, 200, 4, missing=0.1) * scale for scale in (1, 1e6)]
    found = cl.equal_tau_test(samples, measure=measure, nan_policy="pairwise", n_resamples=9)
    for x, estimates, counts in zip(samples, found.taus, found.counts, strict=True):
        pairs = [
            x[:, pair][~np.isnan(x[:, pair]).any(axis=1)] for pair in combinations(range(4), 2)
        ]
        assert_allclose(estimates, [PEERS[measure](*pair.T)[0] for pair in pairs], atol=1e-12)
        assert counts.tolist() == [len(pair) for pair in pairs]
    assert list(found.to_frame()) == ["group", "pair", measure, "standard_error", "rows"]
    assert f"{measure}(0, 1)" in repr(pickle.loads(pickle.dumps(found)))
    assert measure[1:] in found.plot().get_xlabel()


@pytest.mark.parametrize("measure", MEASURES)
def test_the_order_of_weighted_incomplete_rows_does_not_matter(measure, rng):
    x, weights, order = table(rng, 90, missing=0.1), rng.exponential(size=90), rng.permutation(90)
    test = partial(cl.equal_tau_test, measure=measure, nan_policy="pairwise", n_resamples=99)
    found = test(x[order], order % 2, weights=1e200 * weights[order])
    assert found.pvalue == test(x, np.arange(90) % 2, weights=weights).pvalue


def test_paired_groups_are_units_and_swap_rows_within_them(rng):
    x, order = group_designs.paired(40, 2)(rng)[0], rng.permutation(40)
    found, as_units = (
        cl.equal_tau_test(x, paired=True),
        cl.equal_tau_test(x, units=[*range(40)] * 2),
    )
    assert (found.method, found.statistic) == ("permutation", pytest.approx(as_units.statistic))
    assert_allclose(found.pairwise()["standard_error"], as_units.pairwise()["standard_error"])
    assert cl.equal_tau_test([x[1][order], x[0][order]], paired=True).pvalue == found.pvalue


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "lower_tail"}, "equal_tail_test"),
        ({"measure": "rho"}, "measure must be one of"),
        ({"paired": True}, "one size"),
        ({"weights": np.ones(69)}, "69 rows"),
        ({"weights": -np.ones(70)}, "not negative"),
        ({"weights": np.arange(70) > 30}, "group False has 2 rows"),
    ],
)
def test_bad_options_are_refused(options, message, rng):
    with pytest.raises(ValueError, match=message):
        cl.equal_tau_test(table(rng), np.arange(70) >= 33, **options)


def test_values_must_be_finite_for_a_measure_that_reads_them(rng):
    x = table(rng)
    x[3, 1] = np.inf
    with pytest.raises(ValueError, match="infinite"):
        cl.equal_tau_test(x, np.arange(70) % 2, measure="pearson")


@pytest.mark.parametrize("options", [{}, {"units": np.arange(120) // 2}, {"contrast": [1, -1]}])
@pytest.mark.parametrize("columns", [3, 12])
def test_flat_columns_get_nan_and_one_warning_and_decide_nothing(columns, options, rng):
    x, groups = pd.DataFrame(table(rng, 120, columns, 9)).add_prefix("v"), np.arange(120) // 60
    test = partial(cl.equal_tau_test, groups=groups, n_resamples=49, **options)
    wider = x.assign(once=np.arange(120) % 60 == 0, half=np.maximum(np.arange(120), 60))
    wider.insert(1, "flat", 1.0)
    with pytest.warns(cl.CopulensWarning, match="flat.*once.*half") as caught:
        found = test(wider)
    expected, is_kept = test(x), np.array([a[0] == b[0] == "v" for a, b in found.pairs])
    assert len(caught) == len(expected.warnings) + 1
    assert (found.pvalue, found.df) == (expected.pvalue, expected.df)
    assert_allclose(found.taus[:, is_kept], expected.taus)
    assert np.isnan(found.taus[:, ~is_kept]).all()
    assert_allclose(found.pairwise(top=3)["difference"], expected.pairwise(top=3)["difference"])
    assert np.isnan(found.pairwise()["adjusted_pvalue"][~is_kept]).all()
    assert "nan" not in repr(found).split("Warning")[0]
    found.plot().figure.draw_without_rendering()


def test_a_pair_that_shares_no_rows_gets_nan(rng):
    x = table(rng, 200)
    x[:100, 0] = x[100:, 1] = np.nan
    found = cl.equal_tau_test(x, np.arange(200) % 2, nan_policy="pairwise", n_resamples=19)
    assert np.isnan(found.taus).tolist() == [[True, False, False]] * 2
    assert (found.df, len(found.warnings)) == (2, 1)


@pytest.mark.parametrize(
    ("measure", "copy"), [("tau", lambda x: np.exp(-x)), ("pearson", lambda x: 32 - 1.8 * x)]
)
def test_a_column_that_repeats_another_counts_once(measure, copy, rng):
    x, test = (
        table(rng, 120),
        partial(cl.equal_tau_test, groups=np.arange(120) % 3, measure=measure),
    )
    with pytest.warns(cl.CopulensWarning, match="3.* perfectly dependent"):
        found = test(np.c_[x, copy(x[:, 1])])
    expected = test(x)
    assert (found.pvalue, found.df) == (expected.pvalue, expected.df)
    a, b, c = expected.taus.T
    assert_allclose(found.taus.T, [a, b, -a, c, -np.ones(3), -c])


def test_one_perfect_group_among_many_gives_the_wald_statistic(rng):
    samples = [table(rng, 15, 2, 9) for _ in range(6)]
    samples[2][:, 1] = samples[2][:, 0]
    found = cl.equal_tau_test(samples, method="asymptotic")
    gaps, errors = np.delete(found.taus - 1, 2), np.delete(found.standard_errors, 2)
    assert found.statistic == pytest.approx(((gaps / errors) ** 2).sum())


def test_separate_units_give_what_the_same_contrasts_give_written_out(rng):
    test = partial(
        cl.equal_tau_test,
        table(rng, 400),
        rng.integers(4, size=200).repeat(2),
        units=np.arange(400) // 2,
    )
    found, expected = test(), test(contrast=np.diff(np.eye(4), axis=0))
    assert (found.pvalue, found.denominator_df) == pytest.approx(
        (expected.pvalue, expected.denominator_df)
    )


@pytest.mark.parametrize("adjust", ["holm", "bonferroni", "fdr_bh", "fdr_by", None])
@pytest.mark.parametrize("test", [cl.equal_tau_test, cl.equal_copula_test])
def test_every_pairwise_takes_the_usual_adjustments(test, adjust, rng):
    multitest = pytest.importorskip("statsmodels.stats.multitest")
    found = test(*designs.samples([50] * 4, [0.1, 0.2, 0.4, 0.6])(rng), n_resamples=99).pairwise(
        adjust
    )
    expected = (
        multitest.multipletests(found["pvalue"], method=adjust)[1] if adjust else found["pvalue"]
    )
    assert_allclose(found["adjusted_pvalue"], expected)


@pytest.mark.parametrize("statistic", ["smooth", "cvm", "ks"])
def test_the_statistic_of_tied_copulas_ignores_the_order_of_rows_and_groups(statistic, rng):
    samples = [table(rng, rows, 2, 0) for rows in (60, 45, 80)]
    test = partial(cl.equal_copula_test, statistic=statistic, n_resamples=9)
    expected = test(samples).statistic
    assert test([rng.permutation(x) for x in samples[::-1]]).statistic == pytest.approx(expected)
    if statistic == "smooth":
        assert test([x * [1, -1] for x in samples]).statistic == pytest.approx(expected)


def test_weighted_copulas_and_fits_are_those_of_repeated_rows(rng):
    x, groups = table(rng, 120, 2, 9), np.arange(120) // 60
    weights = np.tile(rng.integers(4, size=60), 2)
    found = cl.equal_copula_test(x, groups, weights=weights, n_resamples=9)
    fits = cl.equal_parameter_test(x, groups, weights=weights, n_resamples=9)
    for k in 0, 1:
        own, w = x[groups == k][weights[:60] > 0], weights[:60][weights[:60] > 0]
        w, n = w / w.mean(), len(w)
        u = np.array([(np.sign(np.subtract.outer(c, c)) @ w + n + 1) / (2 * n + 2) for c in own.T])
        assert found.coefficients[k, 0] == pytest.approx(np.mean(3 * w * (2 * u - 1).prod(axis=0)))
        expected = cl.families.Gaussian.fit(u.T, weights=w).parameter
        assert fits.parameters[k] == pytest.approx(expected, abs=1e-5)
    assert found.sizes.tolist() == [n, n]


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize("statistic", ["smooth", "cvm"])
def test_equal_weights_change_no_test_of_copulas(statistic, decimals, rng):
    test = partial(
        cl.equal_copula_test,
        table(rng, 90, 2, decimals),
        np.arange(90) % 2,
        statistic=statistic,
        n_resamples=49,
    )
    found, expected = test(weights=np.full(90, 3.0)), test()
    assert found.statistic == pytest.approx(expected.statistic)
    assert_allclose(found.null_distribution, expected.null_distribution)


def rate(test, sampler, runs, **options):
    run = partial(group_designs.with_options, test, **options)
    return cl.rejection_rate(run, sampler, n_runs=runs, rng=0).rate


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("design", group_designs.ROWS)
def test_every_measure_holds_its_level_on_every_kind_of_rows(design, measure):
    sampler = group_designs.ROWS[design]
    assert 0.015 <= rate(cl.equal_tau_test, sampler, 500, measure=measure, n_resamples=19) <= 0.1


@pytest.mark.parametrize("test", [cl.equal_tau_test, cl.equal_copula_test, cl.equal_parameter_test])
def test_weights_undo_a_biased_sample(test):
    def plain(rng):
        return *group_designs.biased(300)(rng)[:2], {}

    assert rate(test, plain, 40, n_resamples=19) > 0.5
    assert rate(test, group_designs.biased(300), 150, n_resamples=19) < 0.14


def test_equal_parameters_allow_for_units():
    sampler = group_designs.ROWS["units"]
    assert rate(cl.equal_parameter_test, sampler, 150, n_resamples=19) < 0.13
    with pytest.raises(ValueError, match="use method 'efron'"):
        cl.equal_parameter_test(
            *designs.series(200)(np.random.default_rng(0)), block_length=3, method="conditional"
        )


@pytest.mark.parametrize("rows", [10_000, 20_000])
def test_rare_flags_in_long_samples_give_no_false_discoveries(rows):
    assert rate(cl.equal_tau_test, group_designs.rare(rows, 0.02), 200, n_resamples=19) < 0.1


def test_a_tied_column_that_repeats_another_is_no_difference_between_copulas():
    def sampler(rng):
        x = rng.normal(size=125).round()
        return np.c_[x, np.exp(x)], np.arange(125) < 50, {}

    assert rate(cl.equal_copula_test, sampler, 100, n_resamples=19) < 0.1


@pytest.mark.parametrize("share", [0.5, 0.8])
@pytest.mark.parametrize("is_nested", [False, True])
def test_one_unit_that_holds_most_rows_gives_no_false_discoveries(share, is_nested):
    sampler = group_designs.dominated(share, 3, is_nested)
    assert rate(group_designs.compare_first_two, sampler, 200) < 0.11
    assert rate(cl.equal_tau_test, group_designs.dominated(share, 2, is_nested), 200) < 0.11
    pair = group_designs.dominated(share, 2, is_nested, 0.9)
    for test in cl.equal_copula_test, cl.equal_parameter_test:
        assert rate(test, pair, 120, n_resamples=19) < 0.14


@pytest.mark.parametrize("share", [0.5, 0.8])
def test_a_dominant_unit_warns_only_if_the_others_are_few(share, rng):
    x, groups, options = group_designs.dominated(share, 3, is_nested=False)(rng)
    few = {"units": np.where(options["units"] > 0, 1 + options["units"] % 3, 0)}

    def warns(test, columns, options):
        found = test(x[:, :columns], groups, **options)
        return any("units" in text or "so small" in text for text in found.warnings)

    tests = cl.equal_tau_test, cl.equal_copula_test, cl.equal_parameter_test, cl.equal_tail_test
    cases = [(partial(test, n_resamples=19), 2) for test in tests]
    for test, columns in [*cases, (group_designs.compare_first_two, 3)]:
        assert not warns(test, columns, options)
        assert warns(test, columns, few)


def test_copulas_are_compared_with_a_dominant_unit_weighted_down(rng):
    x, groups, options = group_designs.dominated(0.8, is_nested=True)(rng)
    x[480:600, 1] *= -1
    test = partial(cl.equal_copula_test, x, groups, n_resamples=99)
    found, weights = test(**options), np.where(options["units"] == 0, 3 / 480, 1)
    assert found.statistic == pytest.approx(test(weights=weights).statistic)
    assert found.pvalue == 0.01
    assert_allclose(found.coefficients, test().coefficients)


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize(
    "options",
    [
        {"paired": True},
        {"penalty": "auto"},
        {"weights": np.arange(80) % 3 + 1},
        {"statistic": "cvm", "method": "multiplier"},
        {"statistic": "ks", "method": "efron"},
    ],
)
def test_replicates_of_copulas_do_not_depend_on_the_order_of_the_rows(options, decimals, rng):
    x, groups, order = table(rng, 80, 2, decimals), np.arange(80) // 40, rng.permutation(40)

    def replicates(rows):
        own = options | ({"weights": options["weights"][rows]} if "weights" in options else {})
        return cl.equal_copula_test(x[rows], groups, n_resamples=9, **own).null_distribution

    assert_allclose(replicates(np.r_[order, 40 + order]), replicates(np.arange(80)))


@pytest.mark.parametrize("options", [{}, {"measure": "pearson"}, {"units": np.arange(600) // 2}])
def test_pairs_of_sparse_counts_get_the_pvalues_of_compare_networks(options, rng):
    x, groups = rng.poisson(0.15, (600, 12)), np.arange(600) < 200
    x[:200, 7] += x[:200, 2]
    found = cl.equal_tau_test(x, groups, n_resamples=9, **options)
    table = pickle.loads(pickle.dumps(found)).pairwise("fdr")
    edges = cl.compare_networks(x, groups, adjust=None, level=0.5, **options).edges
    pvalues = dict(zip(table["pair"], table["pvalue"], strict=True))
    assert found.pairwise_method == "permutation"
    assert_allclose(
        [pvalues[edge.first, edge.second] for edge in edges], edges["pvalue"], atol=0.02
    )
    discoveries = [row.pair for row in table if row.adjusted_pvalue < 0.05]
    assert (2, 7) in discoveries
    assert len(discoveries) <= 3


def test_sparse_pairs_are_placed_among_many_groups_or_else_warn(rng):
    x, groups = rng.poisson(0.15, (900, 4)), np.arange(900) % 3
    x[:, 0] = 0
    x[groups == 1, 3] += 2 * x[groups == 1, 1]
    top = cl.equal_tau_test(x, groups, n_resamples=9).pairwise(top=2)
    assert {(row.first, row.second, row.pair) for row in top} == {(0, 1, (1, 3)), (1, 2, (1, 3))}
    with pytest.warns(cl.ReliabilityWarning, match="single pairs of sparse columns"):
        cl.equal_tau_test(x, groups, block_length=3).pairwise()


@pytest.mark.parametrize("test", [cl.equal_tau_test, cl.equal_copula_test, cl.compare_networks])
def test_pairs_take_one_weight_and_one_unit_each(test, rng):
    x, weights, units = list(rng.normal(size=(2, 120, 3))), rng.random(120) + 1, np.arange(120) // 2

    def figures(*data, **options):
        found = test(*(data or [x]), n_resamples=39, **{"paired": True} | options)
        return found.statistic, found.pvalue

    expected = figures(weights=np.tile(weights, 2))
    assert figures(weights=weights) == figures(weights=[weights, weights]) == expected
    long = np.stack(x, 1).reshape(240, 3), np.arange(240) % 2
    assert figures(*long, weights=weights) == figures(*long, weights=weights.repeat(2))
    assert figures(units=units) == figures(units=np.tile(units, 2))
    if test is not cl.compare_networks:
        assert figures(units=units) == figures(units=np.tile(units, 2), paired=False)
    with pytest.raises(ValueError, match=r"120 pairs, or of the 240 rows"):
        figures(weights=weights[1:])
    with pytest.raises(ValueError, match=r"weights\[0\] has 119 rows"):
        figures(weights=[weights[1:], np.r_[weights, 1]])
    with pytest.raises(ValueError, match="do not match"):
        figures(units=np.arange(240) // 2)


def test_pairs_in_time_order_are_sent_to_units_of_runs(rng):
    x = list(rng.normal(size=(2, 600, 2)))
    with pytest.raises(ValueError, match=r"units=np.arange\(n_pairs\) // 50"):
        cl.equal_tau_test(x, paired=True, block_length=5)
    assert (
        cl.equal_tau_test(x, paired=True, units=np.arange(600) // 50).n_units.tolist() == [12] * 2
    )
