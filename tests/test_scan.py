"""The scan along covariates, against its literal definition and on data with a known answer."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal_scan import (
    literal_evidence,
    literal_product_scores,
    literal_scores,
    literal_tail_scores,
)
from scipy import stats
from sklearn.datasets import load_diabetes

import copulens as cl
from benches.designs import correlated, covariates, panel, series
from benches.studies.scan import bump, changed, confounded, in_units, rare, with_categories

QUICK = {"n_resamples": 99, "max_leaves": 1}


def tied(rng, rows, columns, levels):
    x = correlated(rng, rows, columns)
    return x if levels is None else np.floor(stats.norm.cdf(x) * levels)


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
@given(
    st.integers(60, 300),
    st.sampled_from([None, 3, 10]),
    st.sampled_from([None, 2, 7, 40]),
    st.integers(8, 40),
    st.sampled_from(["tau", "spearman", "pearson", "lower_tail", "upper_tail"]),
    st.integers(0, 999),
)
def test_the_statistic_and_the_cut_follow_the_definition(
    rows, x_levels, z_levels, window, measure, seed
):
    rng = np.random.default_rng(seed)
    x, z = tied(rng, rows, 2, x_levels), tied(rng, rows, 1, z_levels)[:, 0]
    options = {"measure": measure, "q": 0.2 if "tail" in measure else None}
    (row,) = cl.scan_test(x, z, window=window, min_size=15, n_resamples=1, **options).table
    if measure == "tau":
        scores, variance = literal_scores(x, z, window)
    elif "tail" not in measure:
        scores, variance = literal_product_scores(x, z, window, measure)
    else:
        scores, variance = literal_tail_scores(x if measure == "lower_tail" else -x, z, window, 0.2)
    # The likelihood ratios are summed in single precision.
    assert row.statistic == pytest.approx(literal_evidence([scores], [variance], z, 15), abs=2e-5)

    lowest = 0 if "tail" in measure else -1

    def height(cut):
        left = z <= cut
        return (scores[left].mean() - scores[~left].mean()) ** 2 * left.sum() * (~left).sum()

    cuts = [cut for cut in np.unique(z) if 15 <= (z <= cut).sum() <= rows - 15]
    if row.range_start is None:
        assert height(row.threshold) == pytest.approx(max(map(height, cuts)))
    else:
        inside = (z >= row.range_start) & (z <= row.range_end)
        assert row.threshold in (z[z < row.range_start].max(), row.range_end)
        assert row.inside == pytest.approx(np.clip(scores[inside].mean(), lowest, 1))
    assert row.low <= row.threshold < row.high
    assert row.left == pytest.approx(max(scores[z <= row.threshold].mean(), lowest))


@pytest.mark.filterwarnings("ignore:.*replicates cannot give a p-value")
@pytest.mark.parametrize("levels", [None, 4])
def test_the_largest_of_many_pairs_follows_the_definition(rng, levels):
    x, z = tied(rng, 200, 6, levels), tied(rng, 200, 1, 30)[:, 0]
    found = cl.scan_test(x, z, statistic="largest", window=14, n_resamples=1)
    by_pair = [literal_scores(x[:, pair], z, 14) for pair in combinations(range(6), 2)]
    expected = literal_evidence(*zip(*by_pair, strict=True), z, 20)
    assert found.statistic == pytest.approx(expected, abs=2e-5)
    row = found.table[0]
    means = np.mean([scores for scores, _ in by_pair], axis=0)
    assert row.mean_left == pytest.approx(means[z <= row.threshold].mean())


def test_each_side_of_a_flag_has_its_ordinary_tau(rng):
    x, flag = tied(rng, 1500, 2, 6), rng.random(1500) < 0.3
    (row,) = cl.scan_test(x, flag, **QUICK).table
    assert row.left == pytest.approx(stats.kendalltau(*x[~flag].T).statistic)
    assert row.right == pytest.approx(stats.kendalltau(*x[flag].T).statistic)


@pytest.mark.parametrize("rows", [200, 1500])
@pytest.mark.parametrize("has_units", [False, True])
def test_nothing_depends_on_the_order_of_the_rows(rng, rows, has_units):
    x, units = tied(rng, rows, 3, 5), rng.integers(rows // 3, size=rows)
    z = pd.DataFrame({"a": rng.integers(9, size=rows), "b": rng.choice(list("pqr"), rows)})
    order = rng.permutation(rows)
    one = cl.scan_test(x, z, units=units if has_units else None, rng=0, **QUICK)
    other_units = -units[order] if has_units else None
    other = cl.scan_test(x[order], z.iloc[order], units=other_units, rng=0, **QUICK)
    assert other.to_dict() == one.to_dict()


def test_the_statistics_depend_on_neither_the_seed_nor_the_order_of_columns(rng):
    x, z = covariates(300, dim=4)(rng)
    one = cl.scan_test(x, z, rng=0, **QUICK).table
    other = cl.scan_test(x[:, ::-1], z[:, ::-1], rng=1, **QUICK).table
    for column in ("statistic", "threshold", "low", "left", "mean_right"):
        np.testing.assert_allclose(
            one[column], other[column][::-1], 1e-5 if column == "statistic" else 1e-9
        )


def moved(change):
    return changed(covariates(1200), lambda x, z: (change(x, z[:, :1]), z[:, :2]))


@pytest.mark.parametrize(
    ("test", "sampler", "options"),
    [
        (cl.scan_test, covariates(100, 0.8), {}),
        (cl.scan_test, changed(covariates(100, levels=5), with_categories), {}),
        (cl.scan_test, changed(covariates(60, dim=5), lambda x, z: (x, z[:, :2])), {}),
        (cl.scan_test, moved(lambda x, z: x + z), {}),
        (cl.scan_test, moved(lambda x, z: x + 2 * (z > 0)), {}),
        (cl.scan_test, series(200, with_covariates=True), {"block_length": "auto"}),
        (cl.scan_test, rare(1500, 0.01), {}),
        (cl.scan_test, covariates(100), {"measure": "spearman"}),
        (cl.scan_test, covariates(100), {"measure": "pearson"}),
        (lambda x, z, known, **options: cl.scan_test(x, z, given=known, **options), confounded, {}),
        (in_units, panel(5, with_covariates=True), {}),
    ],
)
def test_level(test, sampler, options):
    found = cl.rejection_rate(
        lambda *data, rng: test(*data, rng=rng, workers=1, n_resamples=19, max_leaves=1, **options),
        sampler,
        n_runs=400,
        rng=0,
    )
    assert 0.01 <= found.rate <= 0.11


def test_the_tree_holds_the_true_splits_and_any_kind_of_covariate(rng):
    rows = 4000
    z = pd.DataFrame(
        {
            "day": np.datetime64("2000-01-01") + rng.permutation(rows),
            "sector": rng.choice(
                ["banks", "energy", "retail", "tiny"], rows, p=[0.4, 0.3, 0.2995, 0.0005]
            ),
            "grade": pd.Categorical(rng.choice(list("CBA"), rows), list("CBA"), ordered=True),
        }
    )
    is_late = z["day"] > "2005-01-01"
    x = correlated(
        rng, rows, 2, np.where(is_late, np.where(z["sector"] == "banks", 0.8, 0.55), 0.1)
    )
    found = cl.scan_test(x, z, level=0.01, rng=0)
    day, sector, grade = found.table
    assert day.pvalue == day.adjusted_pvalue == found.pvalue == 0.001
    assert abs(day.threshold - np.datetime64("2005-01-01")) < np.timedelta64(60, "D")
    assert day.right - day.left == pytest.approx(0.55, abs=0.08)
    assert frozenset() < sector.threshold <= {"energy", "retail", "tiny"}
    assert grade.threshold in ("C", "B")
    root = found.tree.root
    assert (found.tree.n_leaves, root.variable, root.right.variable) == (3, "day", "sector")
    leaves = found.tree.apply(z)
    for number, leaf in enumerate(found.tree.leaves):
        assert leaf.taus[0] == pytest.approx(stats.kendalltau(*x[leaves == number].T).statistic)
    assert cl.TauTree.from_json(found.tree.to_json()) == found.tree
    assert cl.scan_test(x, z, max_leaves=2, rng=0).tree.n_leaves == 2


def test_one_changed_pair_among_many_is_found_and_named(rng):
    x, z = (
        pd.DataFrame(correlated(rng, 600, 12, 0.2), columns=list("abcdefghijkl")),
        rng.random(600),
    )
    x["k"] += 3 * x["c"] * (z > 0.5)
    x["k"] /= np.where(z > 0.5, 3.5, 1)
    found = cl.scan_test(x, z, rng=0, **QUICK)
    assert found.pvalue == 0.01
    assert found.table[0].pair == found.moved_pairs(2)[0].pair == ("c", "k")
    assert len(found.moved_pairs(None)) == 66


def test_diabetes_gives_one_answer_for_every_seed():
    patients = load_diabetes(as_frame=True).data
    for seed in range(20):
        found = cl.scan_test(patients[["s1", "s2"]], patients[["age", "sex", "bmi"]], rng=seed)
        assert (found.pvalue < 0.05, found.tree.root.variable) == (True, "age")


def test_covariates_that_cannot_be_cut_are_named(rng):
    x = correlated(rng, 200, 2)
    useless = {
        "is constant": np.ones(200),
        "has 200 levels": [f"id{row}" for row in range(200)],
        "has no cut.*min_size": np.arange(200) < 10,
    }
    for reason, column in useless.items():
        with pytest.raises(ValueError, match=f"odd {reason}"):
            cl.scan_test(x, {"odd": column})
        with pytest.warns(cl.CopulensWarning, match=f"odd {reason}"):
            found = cl.scan_test(x, {"odd": column, "fine": rng.random(200)})
        assert (found.table[0].pvalue, found.table[0].threshold) == (1, None)
    assert cl.scan_test(x, np.arange(200) < 10, min_size=10).table[0].threshold is False
    with pytest.raises(ValueError, match="different units"):
        cl.scan_test(x, list("abcdefghij") * 20, units=np.arange(200) % 10)
    with pytest.raises(ValueError, match=r"29 usable rows.*30"):
        cl.scan_test(x[:29], np.arange(29))
    with pytest.raises(ValueError, match="q applies only"):
        cl.scan_test(x, np.arange(200), q=0.2)


def test_a_change_in_the_amount_of_ties_warns(rng):
    x, z = correlated(rng, 2000, 2), rng.random(2000)
    x[z > 0.5, 1] = x[z > 0.5, 1] > 0
    with pytest.warns(cl.ReliabilityWarning, match="column 1 is tied in 0% .* in 5.%"):
        cl.scan_test(x, z, **QUICK)


def test_a_rare_level_that_differs_is_the_one_split_off(rng):
    kind, x = rng.choice(list("ABC"), 2000, p=[0.48, 0.47, 0.05]), rng.normal(size=(2000, 2))
    x[:, 1] += 4 * x[:, 0] * (kind == "C")
    assert cl.scan_test(x, {"kind": kind}, rng=0).table[0].threshold == {"A", "B"}
    held = cl.scan_test(x, {"kind": kind}, min_size=200, rng=0)
    assert min(leaf.n for leaf in held.tree.leaves) >= 200


def test_the_error_of_a_change_allows_for_units_on_both_sides(rng):
    units, z, found = np.arange(600) // 4, np.arange(600) % 4 >= 2, []
    for _ in range(60):
        x = rng.normal(size=(150, 2))[units] + 0.2 * rng.normal(size=(600, 2))
        (row,) = cl.scan_test(x, z, units=units, n_resamples=20, rng=0).moved_pairs()
        found.append((row.difference, row.standard_error))
    differences, errors = np.transpose(found)
    assert 0.65 < errors.mean() / differences.std() < 1.55


def test_the_pair_in_the_table_leads_the_moved_pairs(rng):
    x, z = rng.normal(size=(300, 8)) + rng.normal(size=(300, 1)), rng.normal(size=(300, 6))
    found = cl.scan_test(x, z, n_resamples=20, rng=0)
    assert found.moved_pairs(1)["pair"].tolist() == found.table["pair"].tolist()


def test_a_range_in_the_middle_is_found_and_becomes_three_leaves(rng):
    found = cl.scan_test(*bump(3000, 0.7)(rng), level=0.01)
    row = found.table[0]
    assert (row.range_start, row.range_end) == pytest.approx((0.4, 0.6), abs=0.03)
    assert (row.inside, row.outside) == pytest.approx((0.7, 0.3), abs=0.07)
    assert found.tree.n_leaves == 3
    assert "from 0.4" in str(found) or "from 0.3" in str(found)


def test_december_lies_next_to_january(rng):
    month = rng.integers(1, 13, 3000)
    x = correlated(rng, 3000, 2, np.where((month == 12) | (month <= 2), 0.7, 0.3))
    found = cl.scan_test(x, {"month": month}, cyclic={"month": 12})
    (row,) = found.table
    assert (row.range_start, row.range_end) == (12, 2)
    assert row.inside == pytest.approx(
        stats.kendalltau(*x[(month % 12) <= 2].T).statistic, abs=0.02
    )
    turned = cl.scan_test(x, (month + 5) % 12, cyclic=12, **QUICK)
    assert turned.statistic == pytest.approx(found.statistic, rel=1e-5)
    labels = [label.get_text() for label in found.plot().get_xticklabels()]
    assert labels == [str(number) for number in range(1, 12)]
    with pytest.raises(ValueError, match="more than one cycle"):
        cl.scan_test(x, np.arange(3000), cyclic=12)


def test_a_given_covariate_takes_its_effect_out(rng):
    cause = rng.normal(size=3000)
    x, z = (
        correlated(rng, 3000, 2, 0.1 + 0.6 * stats.norm.cdf(cause)),
        cause + rng.normal(size=3000),
    )
    assert (
        cl.scan_test(x, z, **QUICK).statistic
        > 5
        > cl.scan_test(x, z, given=cause, **QUICK).statistic
    )
    with pytest.raises(ValueError, match="given explains column 1 wholly"):
        cl.scan_test(x, z, given=np.exp(x[:, 1]))


def test_each_pair_uses_the_rows_that_it_has(rng):
    flag = np.arange(900) % 2 == 1
    x = correlated(rng, 900, 3, np.where(flag, 0.7, 0.2))
    x[rng.random(x.shape) < 0.2] = np.nan
    found = cl.scan_test(x, flag, nan_policy="pairwise", **QUICK)
    assert (found.n, found.pvalue) == (900, 0.01)
    for row in found.moved_pairs():
        expected = stats.kendalltau(*x[flag][:, row.pair].T, nan_policy="omit").statistic
        assert row.right == pytest.approx(expected)


def test_a_constant_column_among_many_is_left_out(rng):
    x, z = covariates(300, 0.2, 0.4, dim=3)(rng)
    with pytest.warns(cl.CopulensWarning, match="column 0 is constant"):
        found = cl.scan_test(np.c_[np.ones(300), x], z, **QUICK)
    assert found.statistic == cl.scan_test(x, z, **QUICK).statistic
    assert 0 not in found.table[0].pair


def test_a_fifth_of_the_pairs_tied_in_one_half_warns(rng):
    x, z = stats.norm.cdf(correlated(rng, 1000, 2)), rng.random(1000)
    with pytest.warns(cl.ReliabilityWarning, match="is tied in"):
        cl.scan_test(np.where(z[:, None] > 0.5, np.floor(5 * x) / 5, x), z, **QUICK)
