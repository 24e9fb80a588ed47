"""The matrix of every measure, and the tests of its pairs on every kind of rows."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, permutations

import literal
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, sparse, stats
from statsmodels.stats.multitest import multipletests

import copulens as cl

PEERS = {"tau": stats.kendalltau, "spearman": stats.spearmanr, "pearson": stats.pearsonr}
each_measure = pytest.mark.parametrize("measure", PEERS)
quietly = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")


def mixed(rng, rows=80, columns=6):
    x = rng.normal(size=(rows, columns)) + 0.5 * rng.normal(size=(rows, 1))
    x[:, ::2] = x[:, ::2].round()
    return x


@each_measure
@pytest.mark.parametrize("missing", [0, 0.1])
def test_the_matrix_equals_scipy(measure, missing, rng):
    x = mixed(rng, columns=70) + 1e3
    x[:, :5][rng.random((80, 5)) < missing] = np.nan
    found = cl.correlation_matrix(x, measure=measure, nan_policy="pairwise")
    for i, j in combinations([0, 1, 2, 3, 7, 8, 66, 69], 2):
        shared = x[:, [i, j]][~np.isnan(x[:, [i, j]]).any(axis=1)]
        assert found[i, j] == found[j, i] == pytest.approx(PEERS[measure](*shared.T)[0], abs=1e-12)
    between = cl.correlation_matrix(x[:, 3:], x[:, :3], measure, nan_policy="omit")
    assert_allclose(between, found[3:, :3], atol=1e-14)
    with ThreadPoolExecutor(2) as executor:
        tiled = cl.correlation_matrix(
            x, measure=measure, nan_policy="omit", executor=executor, tile_size=30
        )
    assert_allclose(tiled, found, atol=1e-14)


@each_measure
def test_whole_weights_are_copies(measure, rng):
    x, copies = mixed(rng), rng.integers(4, size=80)
    found = cl.correlation_matrix(x, measure=measure, weights=copies)
    assert_allclose(found, cl.correlation_matrix(x.repeat(copies, 0), measure=measure), atol=1e-12)


@pytest.mark.parametrize("measure", ["spearman", "pearson"])
def test_labels_and_min_periods_are_those_of_pandas(measure, rng):
    frame = pd.DataFrame(mixed(rng), columns=list("abcdef")).mask(rng.random((80, 6)) < 0.3)
    found = cl.correlation_matrix(frame, measure=measure, min_periods=40, nan_policy="omit")
    pd.testing.assert_frame_equal(found, frame.corr(measure, min_periods=40))


@quietly
def test_a_sparse_matrix_in_several_strips(rng):
    rows = 900_000
    cells = rng.integers(3000, size=9000), rng.integers(11, size=9000)
    x = sparse.coo_matrix((rng.random(9000), cells), (rows, 11)).tocsc()
    assert_allclose(cl.correlation_matrix(x, measure="pearson"), np.corrcoef(x.toarray().T))


@quietly
@each_measure
def test_the_tests_of_a_sparse_matrix(measure, rng):
    counts = rng.poisson(0.3, (90, 5))
    found, expected = (
        cl.correlation_matrix_test(x, measure=measure) for x in (sparse.csr_matrix(counts), counts)
    )
    assert_array_equal(found.pvalues, expected.pvalues)


@each_measure
def test_a_constant_column_gives_one_warning(measure, rng):
    frame = pd.DataFrame(mixed(rng)).assign(flat=0.1)
    with pytest.warns(cl.CopulensWarning, match="flat") as caught:
        found = cl.correlation_matrix_test(frame, measure=measure)
    expected = cl.correlation_matrix_test(frame.drop(columns="flat"), measure=measure)
    assert len(caught) == len(found.warnings) == 1
    assert found.correlations["flat"].iloc[:-1].isna().all()
    assert_allclose(found.adjusted_pvalues.iloc[:-1, :-1], expected.adjusted_pvalues)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "lower_tail"}, "must be a correlation"),
        ({"measure": "kendal"}, "measure must be one of"),
        ({"measure": "pearson", "variant": "a"}, "variant applies only"),
        ({"measure": "spearman", "method": "exact"}, "'exact' applies only"),
        ({"units": np.arange(80) // 2, "method": "permutation"}, "needs rows without"),
        ({"units": np.zeros(80)}, "only one unit"),
        ({"block_length": 50}, "block_length must be"),
        ({"weights": -np.ones(80)}, "weights must be"),
    ],
)
def test_options_that_do_not_apply_are_refused(options, message, rng):
    with pytest.raises(ValueError, match=message):
        cl.correlation_matrix_test(mixed(rng), **options)


@quietly
def test_pearson_where_the_shared_rows_are_far_from_the_rest(rng):
    x, weights = rng.normal(size=(40, 3)), rng.integers(1, 4, 40)
    x[:20, 0] += 1e7
    x[:20, 1] = 1e7
    x[20:, 2] = np.nan
    found = cl.correlation_matrix(x, measure="pearson", weights=weights, nan_policy="pairwise")
    copies = x[:20].repeat(weights[:20], 0)
    assert found[0, 2] == pytest.approx(
        np.corrcoef(copies[:, 0] - 1e7, copies[:, 2])[0, 1], abs=1e-12
    )
    assert np.isnan(found[1, 2])


def test_pearson_refuses_infinity(rng):
    x = mixed(rng)
    x[3, 1] = np.inf
    with pytest.raises(ValueError, match="infinite"):
        cl.correlation_matrix(x, measure="pearson")


def test_spearmans_p_values_are_scipys(rng):
    x = mixed(rng)
    x[:9, 0] = np.nan
    found = cl.correlation_matrix_test(x, measure="spearman", nan_policy="omit")
    assert_allclose(found.pvalues[1:, 1:], stats.spearmanr(x[:, 1:])[1], atol=1e-12)
    assert found.pvalues[0, 3] == pytest.approx(stats.spearmanr(x[9:, 0], x[9:, 3])[1])
    assert found.counts[0, 3] == 71


@pytest.mark.parametrize("measure", ["spearman", "pearson"])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_permutations_approach_the_share_of_all_orders(measure, alternative):
    x, y = np.array([[0, 0, 0, 1, 2, 9, 4], [-1, 0, -2, -2, -7, -5, -3]], float)
    a, b = (stats.zscore(stats.rankdata(v) if measure == "spearman" else v) for v in (x, y))
    products = a * np.array(list(permutations(b)))
    drawn = products.sum(1) / (np.linalg.norm(products, axis=1) if measure == "pearson" else 1)
    less, greater = (drawn <= drawn[0] + 1e-9).mean(), (drawn >= drawn[0] - 1e-9).mean()
    expected = {"less": less, "greater": greater}.get(alternative, 2 * min(less, greater))
    found = [
        cl.correlation_matrix_test(
            x[:, None], y, measure, alternative=alternative, rng=seed
        ).pvalues
        for seed in range(20)
    ]
    assert np.mean(found) == pytest.approx(expected, rel=0.15)


def test_pearsons_limit_is_the_mean_of_two_scores(rng):
    x = rng.uniform(size=(200, 2)) @ [[1, 0.2], [0, 1]]
    (a, b), n = stats.zscore(x).T, len(x)
    r, size = np.mean(a * b), (a * a + b * b) / 2
    fisher = np.arctanh(r) * (1 - r * r) / np.linalg.norm((a * b - r * size) / (n - 1 - size))
    total = a @ b / np.linalg.norm(a * b)
    score = (fisher + total * np.sqrt((n - 2) / (n - total**2))) / 2
    found = cl.correlation_matrix_test(np.column_stack([x, -x[:, 0]]), measure="pearson")
    assert found.pvalues[0, 1] == pytest.approx(2 * stats.t.sf(abs(score), n - 2))
    assert found.pvalues[0, 2] < 1e-100


@pytest.mark.parametrize(("rows", "is_weighted"), [(30, False), (300, True)])
def test_pearson_keeps_its_level_on_heavy_tails(rows, is_weighted, rng):
    weights = rng.lognormal(0, 0.7, rows) if is_weighted else None
    x, y = rng.standard_t(5, (2, rows, 150))
    assert 0.035 < rejections(x, y, measure="pearson", weights=weights, n_resamples=199) < 0.06


def rejections(x, y, **options):
    """The share of the pairs of a column of x and one of y that are rejected at 5%."""
    return np.nanmean(cl.correlation_matrix_test(x, y, **options).pvalues <= 0.05)


def test_pearson_assumes_no_normal_data(rng):
    skewed = rng.lognormal(size=(2, 60, 30))
    assert 0.025 < rejections(*skewed, measure="pearson", n_resamples=999) < 0.08
    # One scale for each row leaves the columns uncorrelated, but not independent.
    x, y = rng.normal(size=(2, 300, 30)) * rng.choice([1, 3], (300, 1), p=[0.8, 0.2])
    assert rejections(x, y, measure="pearson", n_resamples=999) < 0.085
    assert np.mean([stats.pearsonr(a, b)[1] <= 0.05 for a in x.T[:9] for b in y.T]) > 0.1


@each_measure
@pytest.mark.parametrize("kind", ["units", "block_length", "weights"])
def test_the_level_on_every_kind_of_rows(measure, kind, rng):
    x, units = rng.normal(size=(300, 50)), np.arange(300) // 6
    option = {"units": units, "block_length": "auto", "weights": rng.lognormal(size=300)}[kind]
    if kind == "units":
        x += 2 * rng.normal(size=(50, 50))[units]
    elif kind == "block_length":
        x = signal.lfilter([1], [1, -0.7], x, axis=0)
    assert 0.01 < rejections(x[:, :25], x[:, 25:], measure=measure, **{kind: option}) < 0.09
    if kind != "weights":
        assert rejections(x[:, :25], x[:, 25:], measure=measure) > 0.12
    x[:, 25:] += 2 * x[:, :25]
    found = cl.correlation_matrix_test(x[:, :3], x[:, 25:28], measure, **{kind: option})
    assert found.pvalues.diagonal().max() < 0.01


def test_the_standard_error_of_units_sums_the_jackknife_within_them(rng):
    x, y = mixed(rng, 60)[:, :2].T
    found = cl.kendall_test(x, y, units=np.arange(60) % 12)
    sums = literal.influence(x, y).reshape(5, 12).sum(axis=0)
    assert found.standard_error == pytest.approx(np.sqrt(12 / 11 * sums @ sums))
    assert found.statistic == pytest.approx(literal.tau(x, y))
    assert found.pvalue >= 2 * stats.t.sf(abs(found.statistic) / found.standard_error, 11) - 1e-12
    low, high = found.confidence_interval()
    assert high - low > 2 * 1.96 * found.standard_error


@pytest.mark.parametrize("option", ["units", "block_length", "weights"])
def test_one_pair_an_axis_and_a_matrix_agree(option, rng):
    x = mixed(rng)
    x[rng.random(x.shape) < 0.05 * (option != "block_length")] = np.nan
    given = {"units": np.arange(80) // 4, "block_length": 3, "weights": rng.random(80)}[option]
    options = {option: given, "nan_policy": "omit"}
    along = cl.kendall_test(x[:, 1:], x[:, 0], **options)
    assert_allclose(along.pvalue, cl.kendall_matrix_test(x, **options).pvalues[0, 1:])
    single = cl.kendall_test(x[:, 2], x[:, 0], **options)
    assert (single.statistic, single.pvalue) == pytest.approx((along[0][1], along[1][1]))
    assert single.confidence_interval() == pytest.approx(
        [e[1] for e in along.confidence_interval()]
    )


@quietly
@each_measure
def test_nearly_constant_columns_give_no_false_discoveries(measure, rng):
    x = rng.lognormal(size=(600, 40)) * (rng.random((600, 40)) < 0.01)
    for options in {}, {"units": np.arange(600) // 3}, {"weights": rng.lognormal(size=600)}:
        assert rejections(x[:, :20], x[:, 20:], measure=measure, n_resamples=999, **options) < 0.08


@pytest.mark.parametrize("adjust", ["holm", "bonferroni", "fdr", "fdr_bh", "fdr_by", None])
def test_adjustments_count_each_pair_once(adjust, rng):
    frame = pd.DataFrame(mixed(rng), columns=list("abcdef"))
    found = cl.kendall_matrix_test(frame[["b", "a"]], frame, adjust=adjust)
    distinct = found.to_frame().query("first < second")
    method = {"fdr": "fdr_bh"}.get(adjust, adjust)
    expected = multipletests(distinct.pvalue, method=method)[1] if adjust else distinct.pvalue
    assert len(distinct) == 9
    assert_allclose(distinct.adjusted_pvalue, expected)
    assert found.adjusted_pvalues.loc["b", "a"] == found.adjusted_pvalues.loc["a", "b"]
    assert np.isnan(found.adjusted_pvalues.loc["a", "a"])
    assert all(row.first != row.second for row in found.table)


def test_a_variable_is_known_by_its_values_unless_its_names_differ(rng):
    x = mixed(rng)
    assert np.isnan(cl.kendall_matrix_test(x[:, [2]], x).adjusted_pvalues[0, 2])
    assert cl.kendall_matrix_test({"a": x[:, 1]}, {"b": x[:, 1]}).table[0].adjusted_pvalue < 1e-9
    assert len(cl.kendall_matrix_test({"a": x[:, 1]}, {"a": x[:, 3]}).table) == 1
