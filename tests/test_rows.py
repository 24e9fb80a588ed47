"""The values of one row stay together, and rows are not dropped in bulk without a word."""

import pickle

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from catalogue import ROWS, table

import copulens as cl
from copulens._input import complete_rows, read_numbers, read_vector, together

X = pd.DataFrame(table(), columns=["p", "q"])
DAYS = pd.date_range("2020", periods=ROWS)


def reordered_on_each_run(frame):
    """As a merge or a shuffle may be."""
    lazy = dd.from_pandas(frame, npartitions=3)
    return lazy.map_partitions(lambda part: part.sample(frac=1), meta=frame)


def test_lazy_columns_come_from_one_run():
    lazy = reordered_on_each_run(X.assign(key=X.p % 3, weight=X.q + 1))
    expected = cl.kendall_tau(X.p, X.q, weights=X.q + 1)
    assert cl.kendall_tau(lazy.p, lazy.q, weights=lazy.weight) == pytest.approx(expected)
    expected = cl.equal_tau_test(X, X.p % 3).taus
    for x in lazy[["p", "q"]], {"p": lazy.p, "q": lazy.q}:
        for groups in lazy.key, [lazy.key, lazy.key + 1]:
            np.testing.assert_allclose(cl.equal_tau_test(x, groups=groups).taus, expected)


def test_a_table_and_its_column_share_one_shuffle():
    lazy = reordered_on_each_run(X.assign(key=np.arange(ROWS))).shuffle("key")
    x, z = together(x=lazy, z=lazy.q * 1)
    pd.testing.assert_series_equal(x.q, z)


def test_lazy_arrays_come_from_one_run():
    lazy = da.from_array(X.to_numpy(), (80, 2)).map_blocks(np.random.default_rng(0).permutation)
    assert cl.kendall_tau(lazy[:, 0], lazy[:, 1]) == pytest.approx(cl.kendall_tau(X.p, X.q))


def test_new_rows_keep_their_own_index():
    tree = cl.grow_tree(X, X[["p"]], max_leaves=3)
    found = tree.apply(reordered_on_each_run(X)).to_pandas().sort_index()
    np.testing.assert_array_equal(found, tree.apply(X))


@pytest.mark.parametrize(
    ("index", "other"),
    [
        (X.index, X.index[::-1]),
        (X.index, X.index + 1),
        (DAYS, DAYS[::-1]),
        (DAYS, DAYS.shift(1)),
        (pd.MultiIndex.from_product([["a"], DAYS]), DAYS[::-1]),
        (pd.MultiIndex.from_product([["a"], DAYS]), pd.MultiIndex.from_product([["b"], DAYS])),
        (X.index.astype("Int64"), pd.Index([None, *range(1, ROWS)], "Int64")),
    ],
)
def test_indexes_that_disagree_get_one_warning(index, other):
    p, q = X.p.set_axis(index), X.q.set_axis(other)
    calls = [
        lambda: cl.kendall_tau(p, q),
        lambda: cl.kendall_matrix({"p": p, "q": q}),
        lambda: cl.equal_tau_test(X.set_axis(index), [q % 2, q % 2]),
        lambda: cl.families.Gaussian.fit((X.set_axis(index) + 1) / 122, weights=q + 1),
    ]
    for call in calls:
        with pytest.warns(cl.CopulensWarning, match="indexes of .* disagree") as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("index", "other"),
    [
        (DAYS, X.index),
        (X.index, X.index.astype(float)),
        (DAYS.tz_localize("UTC"), DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo")),
        (DAYS, DAYS.as_unit("s")),
        (pd.MultiIndex.from_product([["a"], DAYS]), DAYS),
    ],
)
def test_indexes_that_agree_or_say_nothing_get_none(index, other):
    assert cl.kendall_tau(X.p.set_axis(index), X.q.set_axis(other)) == cl.kendall_tau(X.p, X.q)


def test_samples_have_their_own_indexes_unless_they_are_paired():
    samples = {"before": X, "after": X[::-1]}
    cl.equal_copula_test(samples, n_resamples=9)
    with pytest.warns(cl.CopulensWarning, match="'after'.*'before'.*disagree"):
        cl.equal_copula_test(samples, paired=True, n_resamples=9)


def test_public_functions_still_pickle_and_report_wrong_calls():
    assert pickle.loads(pickle.dumps(cl.scan_test)) is cl.scan_test
    with pytest.raises(TypeError, match="multiple values"):
        cl.kendall_matrix(X, x=X)


def with_gaps(rows, columns=3):
    x = np.ones((100, columns))
    x[:rows, 0] = np.nan
    return read_numbers(x)


def test_omit_warns_only_where_pairwise_is_a_remedy():
    with pytest.warns(cl.CopulensWarning, match="drops 21 of 100 rows.*pairwise"):
        complete_rows("omit", with_gaps(21), pairwise=True)
    weights = read_vector(with_gaps(50).values[:, 0], "weights")
    assert complete_rows("omit", with_gaps(20), pairwise=True).sum() == 80
    assert complete_rows("omit", with_gaps(50)).sum() == 50
    assert complete_rows("omit", with_gaps(50, columns=2), pairwise=True).sum() == 50
    assert complete_rows("omit", with_gaps(0), weights, pairwise=True).sum() == 50


def test_pairwise_drops_only_the_rows_that_other_inputs_lack():
    weights = read_vector(with_gaps(10).values[:, 0], "weights")
    assert complete_rows("pairwise", with_gaps(50), weights, pairwise=True).sum() == 90
    with pytest.raises(ValueError, match="'raise' or 'omit'"):
        complete_rows("pairwise", with_gaps(0))


def test_a_result_keeps_the_warnings_about_its_input():
    groups = (X.q % 2)[::-1]
    for function in cl.equal_tau_test, cl.tail_dependence:
        with pytest.warns(cl.CopulensWarning) as caught:
            found = function(X, groups)
        assert sorted(found.warnings) == sorted(str(warning.message) for warning in caught)


def test_arrays_that_each_keep_a_shuffle_of_their_own_draw_a_warning():
    lazy = dd.from_pandas(X.assign(key=range(ROWS)), 4).shuffle("key", shuffle_method="disk")
    for first in lazy.p.values, lazy.p:
        with pytest.warns(cl.CopulensWarning, match="may not line up"):
            cl.kendall_tau(first, lazy.q.values)
    both = lazy[["p", "q"]].values
    assert cl.kendall_tau(both[:, 0], both[:, 1]) == pytest.approx(cl.kendall_tau(X.p, X.q))


def test_an_anndata_is_a_table_with_an_index():
    anndata, sparse = pytest.importorskip("anndata"), pytest.importorskip("scipy.sparse")
    cells = anndata.AnnData(X.set_axis([f"cell {row}" for row in range(ROWS)]))
    cells.X, cells.obs["kind"] = sparse.csr_matrix(cells.X), np.arange(ROWS) % 2
    assert cl.kendall_matrix(cells).to_pandas().equals(cl.kendall_matrix(X))
    found, expected = (cl.equal_tau_test(x, cells.obs.kind, n_resamples=99) for x in (cells, X))
    assert found.statistic == expected.statistic
    with pytest.warns(cl.CopulensWarning, match="disagree"):
        cl.compare_networks(cells, cells.obs.kind[::-1])


def test_the_columns_of_one_sample_are_compared():
    with pytest.warns(cl.CopulensWarning, match=r"x\['a'\] column 'q' .*disagree"):
        cl.equal_tau_test({"a": {"p": X.p, "q": X.q[::-1]}, "b": X})


def test_paired_samples_that_share_some_labels_are_compared(rng):
    other = X + rng.normal(size=X.shape)
    cl.equal_tau_test([X, other.set_axis(X.index + ROWS)], paired=True)
    with pytest.warns(cl.CopulensWarning, match="disagree"):
        cl.equal_tau_test([X[1:], other[:-1]], paired=True)
    for option in "weights", "units":
        with pytest.warns(cl.CopulensWarning, match=f"{option}.*disagree"):
            cl.equal_tau_test([X, other], paired=True, **{option: pd.Series(X.index + 1)[::-1]})


def test_pseudo_observations_keep_the_labels_of_their_rows():
    x = X[::-1].assign(p=X.p.drop(3))
    omit = {"nan_policy": "omit"}
    for u in (
        cl.pseudo_observations(x, **omit),
        cl.pseudo_observations(x.p, **omit),
        cl.pseudo_observations(dict(x.items()), **omit),
        cl.pseudo_observations([X, x], **omit)[1],
        cl.conditional_pseudo_observations(x, np.arange(ROWS) % 2 == 0, **omit),
    ):
        assert u.row_labels.equals(x.dropna().index)
    assert cl.pseudo_observations(x, nan_policy="propagate").row_labels.equals(x.index)
    with pytest.warns(cl.CopulensWarning, match="disagree"):
        cl.equal_tau_test(cl.pseudo_observations(X[::-1]), pd.Series(X.index % 2))
