"""The permutation test, the statistics for many variables, and the choice between them."""

from functools import partial
from itertools import combinations

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from sklearn import datasets

import copulens as cl
from benches import designs

may_warn = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
PARTS = ["mean", "largest", "total"]


def draw(rng, sizes, columns, decimals=9):
    return [
        (rng.normal(size=(n, columns)) + rng.normal(size=(n, 1))).round(decimals) for n in sizes
    ]


def literal_statistics(samples):
    """Also each group's mean tau and its standard error."""
    taus, variances = [], []
    for x in samples:
        own, terms = literal.taus_and_influence(x, np.ones((len(x), 1), bool))
        taus.append([*own, own.mean()])
        variances.append((np.c_[terms, terms.mean(axis=1)] ** 2).sum(axis=0))
    taus, least = np.array(taus), [[(4 / (len(x) * (len(x) - 1))) ** 2] for x in samples]
    weights = 1 / np.maximum(variances, least)
    q = (weights * (taus - np.average(taus, axis=0, weights=weights)) ** 2).sum(axis=0)
    found = {"mean": q[-1], "largest": q[:-1].max(), "total": q[:-1].sum()}
    return found, taus[:, -1], np.sqrt(variances)[:, -1]


@may_warn
@given(
    sizes=st.lists(st.sampled_from([16, 33, 40]), min_size=2, max_size=3),
    columns=st.integers(2, 4),
    decimals=st.sampled_from([0, 9]),
    method=st.sampled_from(["permutation", "efron"]),
)
def test_statistics_follow_their_formulas(sizes, columns, decimals, method):
    samples = draw(np.random.default_rng([*sizes, columns]), sizes, columns, decimals)
    expected, means, errors = literal_statistics(samples)
    for name, value in expected.items():
        found = cl.equal_tau_test(samples, statistic=name, method=method, n_resamples=9, rng=0)
        assert found.statistic == pytest.approx(value, rel=1e-9, abs=1e-12)
    assert_allclose([found.mean_taus, found.mean_standard_errors], [means, errors], atol=1e-12)
    assert found.sizes.tolist() == sizes


@pytest.mark.parametrize("decimals", [1, 9])
@pytest.mark.parametrize("sizes", [(90, 130, 100), (1100, 1300)])
def test_permutation_and_the_limit_see_the_same_data(sizes, decimals, rng):
    test = partial(cl.equal_tau_test, draw(rng, sizes, 3, decimals), n_resamples=1)
    permuted, limit = test(method="permutation"), test(method="asymptotic")
    for name in "statistic", "taus", "standard_errors", "mean_standard_errors":
        assert_allclose(getattr(permuted, name), getattr(limit, name), 1e-9)


@may_warn
def test_replicates_are_the_statistics_of_the_pooled_ranks_in_new_groups(rng):
    samples = draw(rng, (4, 5), 3)
    pooled = np.vstack([(stats.rankdata(x, axis=0) - 0.5) / len(x) for x in samples])
    halves = [(pooled[[*rows]], np.delete(pooled, rows, 0)) for rows in combinations(range(9), 4)]
    possible = np.array([literal_statistics(half)[0]["total"] for half in halves])
    found = cl.equal_tau_test(samples, statistic="total", n_resamples=3000).null_distribution
    distances = abs(found[:, None] - possible)
    assert distances.min(axis=0).max() < 1e-9
    assert distances.min(axis=1).max() < 1e-9


@pytest.mark.parametrize("method", ["permutation", "efron"])
def test_combined_is_the_weighted_mean_of_three_likelihood_ratios(method, rng):
    samples = draw(rng, (30, 40, 35), 4)
    samples[0][:, 1] += samples[0][:, 0]
    test = partial(cl.equal_tau_test, samples, method=method, n_resamples=99, rng=0)
    parts, combined = {name: test(statistic=name) for name in PARTS}, test(statistic="combined")
    assert combined.component_pvalues == {name: one.pvalue for name, one in parts.items()}

    def ratio(q):
        """Of a scaled chi-squared variable with two degrees of freedom, against a plain one."""
        scale = 1 + 0.2**2 / 0.35 * 105 / (4 * 2)
        return stats.chi2.pdf(q, 2, scale=scale) / stats.chi2.pdf(q, 2)

    pairs = [[x[:, pair] for x in samples] for pair in combinations(range(4), 2)]
    of_any = np.mean([ratio(literal_statistics(pair)[0]["total"]) for pair in pairs])
    totals = np.r_[parts["total"].statistic, parts["total"].null_distribution]
    excess, df = max(totals[0] / totals.mean(), 1), min(2 * totals.mean() ** 2 / totals.var(), 12)
    of_many = np.exp(df / 2 * (excess - 1 - np.log(excess)) - 1.5)
    expected = 0.5 * ratio(parts["mean"].statistic) + 0.35 * of_any + 0.15 * of_many
    assert combined.statistic == pytest.approx(np.log10(1 + expected), rel=1e-3)


@pytest.mark.parametrize(
    ("sizes", "columns", "options", "expected"),
    [
        ([100, 100], 2, {}, "wald asymptotic"),
        ([99, 500], 2, {}, "wald permutation"),
        ([260] * 5, 3, {}, "wald asymptotic"),
        ([259] * 5, 3, {}, "wald permutation"),
        ([50, 50], 5, {}, "wald permutation"),
        ([49, 50], 5, {}, "combined permutation"),
        ([400, 400], 11, {}, "combined permutation"),
        ([50, 50], 5, {"statistic": "mean"}, "mean permutation"),
        ([50, 50], 2, {"contrast": [1, -1]}, "wald efron"),
        ([50, 50], 2, {"units": np.arange(100) // 2}, "wald asymptotic"),
        ([100, 100], 10, {"units": np.arange(200) // 2}, "combined efron"),
        ([50, 50], 2, {"statistic": "max"}, "max efron"),
    ],
)
def test_the_defaults_follow_their_rule(sizes, columns, options, expected, rng):
    found = cl.equal_tau_test(draw(rng, sizes, columns), n_resamples=9, **options)
    assert f"{found.statistic_name} {found.method}" == expected


@may_warn
def test_rare_flags_count_as_few_rows_and_still_get_an_answer(rng):
    flags = [1.0 * (x > 2.9) for x in draw(rng, (1000, 1000), 2)]
    assert cl.equal_tau_test(flags, n_resamples=9).method == "permutation"
    rare = np.zeros((3, 200, 2))
    rare[:, :2, 0] = rare[0, 1:3, 1] = rare[1:, 5:7, 1] = 1
    found = cl.equal_tau_test([*rare])
    assert found.method == "asymptotic"
    assert any("too tied" in warning for warning in found.warnings)


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize("columns", [2, 3, 9])
def test_one_data_set_has_one_pvalue_in_any_order(columns, decimals, rng):
    samples = draw(rng, (30, 45, 30), columns, decimals)
    order = rng.permutation(columns)
    shuffled = [np.exp(rng.permutation(samples[k])[:, order]) for k in (1, 2, 0)]
    test = partial(cl.equal_tau_test, n_resamples=199)
    assert test(samples).pvalue == test(shuffled, workers=1).pvalue
    assert (test(samples, rng=1).null_distribution != test(samples).null_distribution).any()


def test_the_default_bootstrap_ignores_the_order_of_the_rows(rng):
    x, inside, order = draw(rng, [90], 2)[0], rng.random((90, 2)) < 0.7, rng.permutation(90)
    found = cl.equal_tau_test(x, inside)
    assert found.method == "efron"
    assert found.pvalue == cl.equal_tau_test(x[order], inside[order]).pvalue


@pytest.mark.parametrize("load", [datasets.load_wine, datasets.load_breast_cancer])
def test_real_wide_data(load):
    x, classes = load(return_X_y=True)
    found, turned = (cl.equal_tau_test(x, c, n_resamples=199) for c in (classes, -classes))
    assert (found.statistic_name, found.warnings) == ("combined", [])
    assert found.pvalue == turned.pvalue < 0.05


def test_pairwise_and_the_plot_find_the_pair_that_changed(rng):
    before, after = draw(rng, (100, 100), 30)
    after[:, 20] = after[:, 4] + 0.2 * rng.normal(size=100)
    found = cl.equal_tau_test({"before": before, "after": after}, n_resamples=19)
    table, top = found.pairwise(adjust="fdr"), found.pairwise("fdr", top=5)
    pvalues = table["pvalue"]
    expected = [min(q * 435 / (pvalues <= q).sum() for q in pvalues[pvalues >= p]) for p in pvalues]
    assert_allclose(table["adjusted_pvalue"], expected)
    assert_allclose(top["adjusted_pvalue"], np.sort(expected)[:5])
    assert top[0].pair == (4, 20)
    scaled = 10 * found.standard_errors / (1 - found.taus**2)
    first, second = zip(np.arctanh(found.taus), scaled, (100, 100), strict=True)
    assert_allclose(pvalues, stats.ttest_ind_from_stats(*first, *second, False).pvalue, 1e-7)
    assert "tau(4, 20)" in repr(found)
    heat_map, pairs = found.plot().child_axes
    assert heat_map.images[0].get_array()[4, 20] == pytest.approx(top[0].difference)
    assert pairs.get_yticklabels()[0].get_text() == "column 4,\ncolumn 20"
    for options in {"adjust": "sidak"}, {"top": 0}:
        with pytest.raises(ValueError, match=next(iter(options))):
            found.pairwise(**options)


def test_the_table_has_the_rows_and_units_of_each_group(rng):
    found = cl.equal_tau_test(draw(rng, (120, 90), 2), units=np.arange(210) // 3)
    assert (found.sizes.tolist(), found.n_units.tolist()) == ([120, 90], [40, 30])
    assert [line.split()[:3] for line in repr(found).splitlines()[-3:]] == [
        ["group", "rows", "units"],
        ["0", "120", "40"],
        ["1", "90", "30"],
    ]


def test_a_contrast_is_matched_by_its_labels(rng):
    test = partial(cl.equal_tau_test, dict(zip("abc", draw(rng, [150] * 3, 2), strict=True)))
    named = pd.Series({"c": -1, "a": 1, "b": 0})
    for contrast in named, named.to_dict(), named.to_frame(), named.to_frame().T, [named]:
        assert test(contrast=contrast).statistic == test(contrast=[1, 0, -1]).statistic
    misnamed = named.rename({"a": "z"})
    for contrast in misnamed, misnamed.to_frame().T:
        with pytest.raises(ValueError, match="contrast is labelled"):
            test(contrast=contrast)


def test_a_contrast_on_single_taus_is_matched_by_group_and_pair(rng):
    test = partial(cl.equal_tau_test, draw(rng, (150, 150), 3))
    labels = test().to_frame().set_index(["group", "pair"]).index
    contrast = pd.Series([1, 0, 0, 0, -1, 0], labels)
    assert test(contrast=contrast[::-1]).statistic == test(contrast=[*contrast]).statistic


def test_what_a_contrast_leaves_out_draws_no_warning(rng):
    samples, contrast = draw(rng, (50, 50, 4), 6), np.zeros(45)
    samples[0][:, 5] = np.arange(50) < 2
    contrast[[0, 15]] = 1, -1
    for method in None, "asymptotic":
        assert not cl.equal_tau_test(samples, contrast=contrast, method=method).warnings


def test_zero_claims_are_pointed_out_unless_the_contrast_leaves_them_out(rng):
    x, groups = draw(rng, [600], 3)[0], np.arange(600) % 2
    x[:, 1:] = np.maximum(x[:, 1:] - 0.8, 0)
    for call in [
        partial(cl.equal_tau_test, x, groups),
        partial(cl.tree_test, x, rng.random(600), n_resamples=9),
        partial(cl.compare_taus, x, (0, 1), (1, 2)),
    ]:
        with pytest.warns(cl.CopulensWarning, match="tied at one value"):
            assert len(call().warnings) == 1
    assert not cl.equal_tau_test(x, groups, contrast=[1, 0, 0, -1, 0, 0]).warnings


def test_a_limit_that_was_asked_for_gives_every_warning_and_a_remedy_that_works(rng):
    samples = draw(rng, (8, 40), 2)
    with pytest.warns(cl.ReliabilityWarning) as caught:
        cl.equal_tau_test(samples, method="asymptotic")
    assert ["8 rows" in str(caught[0].message), "too small" in str(caught[1].message)] == [True] * 2
    x, classes = datasets.load_wine(return_X_y=True)
    with pytest.warns(cl.ReliabilityWarning, match="use method 'permutation'"):
        cl.equal_tau_test(x, classes, method="asymptotic")
    assert not cl.equal_tau_test(x, classes, method="permutation", n_resamples=9).warnings


@pytest.mark.parametrize(
    ("sizes", "tau", "columns"),
    [([50] * 5, 0.0, 3), ([50] * 5, 0.8, 3), ([20, 20], 0.8, 2), ([25, 50], 0.3, 13)],
)
def test_the_default_holds_its_level_without_warning(sizes, tau, columns):
    test = partial(cl.equal_tau_test, n_resamples=79, workers=1)
    study = cl.rejection_rate(test, designs.samples(sizes, tau, dim=columns), n_runs=1000, rng=0)
    assert 0.02 <= study.rate <= 0.075
    assert study.warned.mean() < 0.05


def test_a_contrast_on_wide_data_holds_its_level(rng):
    groups = np.arange(180) % 3
    found = [
        cl.equal_tau_test(rng.normal(size=(180, 13)), groups, contrast=[1, -1, 0], n_resamples=99)
        for _ in range(30)
    ]
    assert {one.statistic_name for one in found} == {"max"}
    assert sum(one.pvalue <= 0.05 for one in found) <= 7


def test_two_frames_in_place_of_a_list_are_refused_with_the_remedy(rng):
    first, second = ({"a": rng.normal(size=50), "b": rng.normal(size=50)} for _ in range(2))
    with pytest.raises(ValueError, match="pass them as x in one list"):
        cl.equal_tau_test(first, second)


def test_a_long_name_without_spaces_keeps_its_beginning_in_a_plot(rng):
    names = ["od280/od315_of_diluted_wines_and_more", *"abcdefghijkl"]
    x = dict(zip(names, rng.normal(size=(13, 100)), strict=True))
    figure = cl.equal_tau_test(x, np.arange(100) % 2).plot().figure
    labels = [
        label.get_text()
        for ax in figure.findobj(type(figure.axes[0]))
        for label in ax.get_yticklabels()
    ]
    assert any(label.startswith("od280/od315") for label in labels)
