import json
import math
import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import copulens as cl
from benches.block_models import block_sample, labels_of

LABELS = np.array(list("cabacbbacbbc"))  # 3 of a, 5 of b and 4 of c
AVERAGINGS = ["block", "row", "diagonal", "random"]


def literal_pairs(labels, first, second, averaging, count=None):
    small, large = sorted((np.flatnonzero(labels == k) for k in (first, second)), key=len)
    if averaging == "block":
        return [(i, j) for i in small for j in large]
    return [(small[k * (averaging == "diagonal")], large[k]) for k in range(count or len(small))]


def mean_tau(x, pairs):
    return np.mean([stats.kendalltau(x[:, i], x[:, j]).statistic for i, j in pairs])


def same_partition(first, second):
    return (np.equal.outer(first, first) == np.equal.outer(second, second)).all()


@pytest.mark.parametrize("averaging", ["block", "diagonal"])
def test_matches_the_reference(data, reference, averaging):
    prices = data.read("eurostoxx_constituents").iloc[:, 1:13].dropna()
    # The last bit of NumPy's logarithm varies with its version, and decides some ties.
    returns = np.diff(np.vectorize(math.log)(prices), axis=0)
    found = cl.block_kendall_matrix(returns, labels_of([4, 4, 4]), averaging=averaging)
    expected = reference["eurostoxx_blocks"][averaging]
    assert_allclose(found.between[np.triu_indices(3, 1)], expected, atol=1e-9, rtol=0)


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize(
    ("averaging", "count"),
    [("block", None), ("row", None), ("row", 4), ("diagonal", None), ("diagonal", 2)],
)
def test_estimators_and_matrix_follow_their_definitions(rng, averaging, count, decimals):
    x = block_sample(rng, 40, labels_of([6, 6])).round(decimals)
    found = cl.block_kendall_matrix(x, LABELS, averaging=averaging, n_pairs=count)
    matrix = pd.DataFrame(x).corr("kendall").to_numpy(copy=True)
    for (k, first), (m, second) in combinations(enumerate("abc"), 2):
        pairs = literal_pairs(LABELS, first, second, averaging, count)
        tau = mean_tau(x, pairs)
        assert found.between[k, m] == found.between[m, k] == pytest.approx(tau, abs=1e-13)
        assert found.n_pairs[k, m] == len(pairs)
        cells = np.outer(first == LABELS, second == LABELS)
        matrix[cells | cells.T] = tau
    assert_allclose(found.matrix(), matrix, atol=1e-13)
    assert np.isnan(found.between.diagonal()).all()
    pairs = literal_pairs(LABELS, "a", "c", averaging, count)
    left_out = [mean_tau(np.delete(x, row, 0), pairs) for row in range(40)]
    assert found.standard_errors[0, 2] == pytest.approx(np.sqrt(39 * np.var(left_out)))


def test_the_first_of_equal_blocks_gives_the_row(rng):
    x = rng.normal(size=(30, 4))
    found = cl.block_kendall_matrix(x, [1, 1, 0, 0], averaging="row")
    assert found.between[0, 1] == pytest.approx(mean_tau(x, [(2, 0), (2, 1)]))


def test_random_pairs_are_uniform_and_without_replacement(rng):
    x, labels = rng.normal(size=(300, 5)), np.array([0, 0, 1, 1, 1])
    choices = combinations(literal_pairs(labels, 0, 1, "block"), 2)
    means = np.array([mean_tau(x, pairs) for pairs in choices])
    runs = [cl.block_kendall_matrix(x, labels, averaging="random", rng=rng) for _ in range(600)]
    distances = np.abs(np.subtract.outer([run.between[0, 1] for run in runs], means))
    assert distances.min(axis=1).max() < 1e-14
    assert stats.chisquare(np.bincount(distances.argmin(axis=1), minlength=15)).pvalue > 0.001
    assert all(run.matrix()[0, 4] == run.between[0, 1] for run in runs[:10])


@pytest.mark.parametrize("averaging", AVERAGINGS)
def test_other_block_pairs_keep_their_taus(rng, averaging):
    x = rng.normal(size=(50, 12))
    found = cl.block_kendall_matrix(x, LABELS, averaging=averaging, block_pairs=[("c", "a")])
    cells = np.outer(LABELS == "a", LABELS == "c")
    expected = np.where(cells | cells.T, found.between[0, 2], cl.kendall_matrix(x))
    assert_array_equal(found.matrix(), expected)
    assert np.isfinite(found.between).sum() == 2


@given(st.integers(0, 999), st.sampled_from(AVERAGINGS), st.integers(0, 3))
def test_rows_order_and_monotone_maps_do_not_matter(seed, averaging, decimals):
    rng = np.random.default_rng(seed)
    x, labels = rng.normal(size=(30, 7)).round(decimals), rng.integers(3, size=7)
    first, second = (
        cl.block_kendall_matrix(sample, labels, averaging=averaging, rng=seed)
        for sample in (x, np.exp(rng.permutation(x)))
    )
    assert_array_equal(first.matrix(), second.matrix())
    assert_allclose(first.standard_errors, second.standard_errors)


def test_threads_do_not_change_a_bit(rng):
    x, labels = rng.normal(size=(2000, 24)), labels_of([10, 14])
    one, many = (cl.block_kendall_matrix(x, labels, workers=count) for count in (1, 5))
    assert_array_equal(one.standard_errors, many.standard_errors)


def test_intervals_cover(rng):
    labels, hits = labels_of([3, 4]), []
    for _ in range(400):
        found = cl.block_kendall_matrix(block_sample(rng, 200, labels), labels)
        low, high = found.confidence_interval()
        hits.append(low[0, 1] < 0.3 < high[0, 1])
    assert 0.91 < np.mean(hits) < 0.985


def test_correlation_is_the_sine_or_is_repaired_as_little_as_needed(rng):
    labels = labels_of([30, 30])
    sound = cl.block_kendall_matrix(block_sample(rng, 500, labels), labels)
    assert_allclose(sound.correlation(), np.sin(np.pi / 2 * sound.matrix()))
    short = cl.block_kendall_matrix(block_sample(rng, 12, labels), labels)
    with pytest.warns(cl.CopulensWarning, match="not positive definite"):
        repaired = short.correlation()
    assert 0 < np.linalg.eigvalsh(repaired)[0] < 0.005
    assert (repaired.diagonal() == 1).all()
    assert np.ptp(repaired[:30, 30:]) == 0


def test_results_keep_labels_and_their_own_data(rng):
    x = rng.normal(size=(50, 3))
    found = cl.block_kendall_matrix(x, [0, 0, 1])
    before = found.matrix()
    x[:] = rng.normal(size=x.shape)
    assert_array_equal(pickle.loads(pickle.dumps(found)).matrix(), before)
    named = cl.block_kendall_matrix(pd.DataFrame(x, columns=["$a", "b", "c"]), ["<i>", "<i>", "z"])
    assert list(named.correlation().index) == ["$a", "b", "c"]
    assert "&lt;i&gt;" in named._repr_html_()
    assert json.loads(json.dumps(named.to_dict()))["blocks"] == ["<i>", "z"]
    assert_array_equal(named.plot().images[0].get_array()[0, 1:], named.matrix().iloc[0, 1:])


def test_a_constant_column_gives_nan_and_one_warning(rng):
    x = np.c_[np.ones(20), rng.normal(size=(20, 3))]
    with pytest.warns(cl.CopulensWarning, match="column 0 is constant") as caught:
        found = cl.block_kendall_matrix(x, list("aabc"))
    assert len(caught) == 1
    assert found.between[0, 1] == cl.kendall_tau(x[:, 1], x[:, 2])
    assert np.isfinite(found.between[1, 2])
    with pytest.raises(ValueError, match="constant"):
        found.correlation()
    with pytest.raises(ValueError, match="column 0 is constant"):
        cl.find_blocks(x[:, :2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": [0, 1]}, "blocks has 2 labels"),
        ({"blocks": [None, *LABELS[1:]]}, "blocks has missing"),
        ({"averaging": "mean"}, "averaging must be one of"),
        ({"n_pairs": 2}, "n_pairs does not apply"),
        ({"averaging": "diagonal", "n_pairs": 4}, "only 3 pairs"),
        ({"averaging": "random", "n_pairs": 0}, "n_pairs must be at least 1"),
        ({"block_pairs": [("a", "x")]}, "block_pairs names 'x'"),
        ({"block_pairs": [("a", "a")]}, "two different blocks"),
        ({"block_pairs": ("a", "b")}, "list of pairs"),
    ],
)
def test_bad_options_are_named(rng, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cl.block_kendall_matrix(rng.normal(size=(9, 12)), **{"blocks": LABELS, **options})


@pytest.mark.parametrize("sizes", [[6, 12, 18, 24], [20]])
def test_finds_planted_blocks(rng, sizes):
    hits = 0
    for _ in range(20):
        labels = rng.permutation(labels_of(sizes))
        hits += same_partition(cl.find_blocks(block_sample(rng, 500, labels)), labels)
    assert hits >= 19


def test_found_blocks_are_wards_clusters_whatever_the_order_of_the_rows(rng):
    from scipy.cluster import hierarchy

    x = rng.normal(size=(80, 40)) @ rng.normal(size=(40, 40))
    tree = hierarchy.ward(cl.kendall_matrix(x))
    for count in [1, 2, 7, 40]:
        expected = hierarchy.cut_tree(tree, count)[:, 0]
        assert same_partition(cl.find_blocks(x, n_blocks=count), expected)
    assert_array_equal(cl.find_blocks(x), cl.find_blocks(rng.permutation(x)))
    with pytest.raises(ValueError, match="n_blocks must be from 1"):
        cl.find_blocks(x, n_blocks=41)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame, dict])
def test_found_blocks_are_an_array_that_keeps_the_columns_names(rng, table):
    values = block_sample(rng, 500, [0, 1, 0, 1, 1, 0])
    columns = dict(zip("abcdef", values.T, strict=True))
    found = cl.find_blocks(table(columns))
    assert isinstance(found, np.ndarray)
    assert (found[0], found[-1], found.tolist()) == (0, 0, cl.find_blocks(values).tolist())
    assert found.to_pandas().to_dict() == {"a": 0, "b": 1, "c": 0, "d": 1, "e": 1, "f": 0}
    moved = table({name: columns[name] for name in "bdeacf"})
    expected = cl.block_kendall_matrix(values, found.tolist()).between[0, 1]
    assert cl.block_kendall_matrix(moved, found).between[0, 1] == pytest.approx(expected)


def in_three_blocks(rng, rows=400):
    truth = np.arange(12) % 3
    return rng.normal(size=(rows, 12)) + 1.3 * rng.normal(size=(rows, 3))[:, truth], truth


@pytest.mark.parametrize("n_blocks", [None, 3])
def test_a_reversed_variable_joins_its_block(n_blocks, rng):
    x, truth = in_three_blocks(rng)
    flipped = x * np.where(np.arange(12) < 5, -1, 1)
    assert cl.find_blocks(flipped, n_blocks=n_blocks, absolute=True).tolist() == truth.tolist()
    assert cl.find_blocks(flipped, n_blocks=n_blocks).tolist() != truth.tolist()


def test_the_traits_of_a_survey_with_missing_answers(data):
    items = data.read("bfi").iloc[:, :25]
    blocks = cl.find_blocks(items, n_blocks=5, absolute=True, nan_policy="pairwise")
    assert sum(np.bincount(trait).max() for trait in np.reshape(blocks, (5, 5))) >= 23


def test_one_constant_column_changes_nothing_else(rng):
    x, truth = in_three_blocks(rng)
    wider = np.c_[np.ones(400), x]
    with pytest.warns(cl.CopulensWarning, match="column 0 is constant"):
        assert cl.find_blocks(wider).tolist() == [3, *truth]
    with pytest.warns(cl.CopulensWarning, match="column 0 is constant") as caught:
        found = cl.block_kendall_matrix(wider, [0, *truth])
    expected = cl.block_kendall_matrix(x, truth)
    assert len(caught) == 1
    np.testing.assert_allclose(found.between, expected.between)
    np.testing.assert_allclose(found.standard_errors, expected.standard_errors)


@pytest.mark.parametrize("averaging", ["block", "diagonal"])
def test_weights_and_pairwise_missing_values(averaging, rng):
    x, weights = in_three_blocks(rng, 60)[0][:, :4], rng.random(60)
    x[rng.random(x.shape) < 0.1] = np.nan
    options = {"weights": weights, "nan_policy": "pairwise"}
    found = cl.block_kendall_matrix(x, list("aabb"), averaging=averaging, **options)
    taus = cl.kendall_matrix(x, **options)
    between = taus[:2, 2:].mean() if averaging == "block" else taus[:2, 2:].trace() / 2
    assert found.between[0, 1] == pytest.approx(between)
    np.testing.assert_allclose(found.matrix()[0], [1, taus[0, 1], between, between])


def test_copies_of_rows_add_nothing_if_they_are_units(rng):
    x, truth = in_three_blocks(rng, 200)
    expected = cl.block_kendall_matrix(x, truth).standard_errors
    found = cl.block_kendall_matrix(x.repeat(4, 0), truth, units=np.arange(800) // 4)
    np.testing.assert_allclose(found.standard_errors, expected, rtol=0.05)
    found = cl.block_kendall_matrix(x.repeat(4, 0), truth, block_length="auto")
    np.testing.assert_allclose(found.standard_errors, expected, rtol=0.3)
