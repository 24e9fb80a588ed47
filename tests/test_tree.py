from functools import partial
from itertools import combinations

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import copulens as cl
from benches import designs


def candidates(column):
    """Each cut's threshold and left side, in the order in which equal scores are settled."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return [(value, column <= value) for value in np.unique(column)[:-1]]
    first, *others = sorted(set(column))
    sets = [{first, *more} for size in range(len(others)) for more in combinations(others, size)]
    return [(levels, column.isin(levels)) for levels in sets]


def brute_force(x, z, min_size, criterion="standardized", size_penalty=0.0, gamma=1.0):
    best = (0.0, None, None, None)
    for name, column in z.items():
        for threshold, left in candidates(column):
            left = left.to_numpy()
            sizes = np.array([left.sum(), (~left).sum()])
            for pair in combinations(range(x.shape[1]), 2) if sizes.min() >= min_size else ():
                change = abs(literal.tau(*x[left][:, pair].T) - literal.tau(*x[~left][:, pair].T))
                scale = (sizes.prod() / len(x)) ** 0.5 if criterion == "standardized" else 1
                score = (change * scale) ** gamma + size_penalty * sizes.min() / len(x)
                if score > best[0] + 1e-11:
                    best = (score, name, threshold, left)
    return best[1:]


def check_node(node, x, z, depth, options):
    assert node.n == len(x)
    np.testing.assert_allclose(
        node.taus, [literal.tau(*p) for p in combinations(x.T, 2)], atol=1e-12
    )
    name, threshold, left = brute_force(x, z, **options) if depth else (None, None, None)
    assert (node.variable, node.threshold) == (name, threshold)
    if name is not None:
        check_node(node.left, x[left], z[left], depth - 1, options)
        check_node(node.right, x[~left], z[~left], depth - 1, options)


@pytest.mark.parametrize(
    "options",
    [{}, {"criterion": "difference"}, {"criterion": "difference", "size_penalty": 0.7, "gamma": 2}],
)
@pytest.mark.parametrize(("rows", "columns", "digits"), [(90, 3, 0), (90, 2, 9), (300, 2, 1)])
def test_every_split_equals_brute_force(options, rows, columns, digits, rng):
    x = (rng.normal(size=(rows, columns)) + rng.normal(size=(rows, 1))).round(digits)
    z = pd.DataFrame(
        {"real": rng.normal(size=rows).round(digits), "count": rng.integers(9, size=rows)}
    )
    z["copy"], z["kind"] = z["real"], pd.Categorical(rng.choice(list("abcde"), rows))
    options = {"min_size": 12, **options}
    check_node(cl.grow_tree(x, z, max_depth=3, **options).root, x, z, 3, options)


def test_many_levels_split_in_the_order_of_their_taus(rng):
    kind, x = rng.integers(14, size=700), rng.normal(size=(700, 2))
    x[:, 1] += x[:, 0] * (kind % 3)
    taus = np.array([literal.tau(*x[kind == level].T) for level in range(14)])
    threshold = brute_force(x, pd.DataFrame({"tau": taus[kind]}), 35)[1]
    root = cl.grow_tree(x, pd.Categorical(kind), max_depth=1).root
    assert root.threshold == set(np.flatnonzero(taus <= threshold))


@pytest.fixture
def mixed(rng):
    z = pd.DataFrame(
        {
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(300, size=3000), "D"),
            "kind": rng.choice(["farm", "mine", "shop"], 3000),
            "size": pd.Categorical.from_codes(rng.integers(3, size=3000), ["S", "M", "L"], True),
            "flag": rng.random(3000) < 0.5,
            "wait": pd.to_timedelta(rng.integers(50, size=3000), "h"),
            "real": rng.choice([-np.inf, 0.1, 0.3, np.inf], 3000),
        }
    )
    x = rng.normal(size=(3000, 2))
    is_late = z["day"] > "2020-05-01"
    x[:, 1] += x[:, 0] * np.where(is_late, np.where(z["kind"] == "mine", 0.7, 9), -9)
    return pd.DataFrame(x, columns=["wind", "rain"]), z


def test_rules_use_the_users_names(mixed):
    tree = cl.grow_tree(*mixed, max_leaves=3)
    assert tree.rules() == [
        "day <= 2020-05-01",
        "day > 2020-05-01 and kind in {farm, shop}",
        "day > 2020-05-01 and kind in {mine}",
    ]
    assert (tree.root.threshold, tree.root.pair) == (np.datetime64("2020-05-01"), ("wind", "rain"))
    later = mixed[1].iloc[:2, ::-1].assign(day=pd.Timestamp("2021-01-01"), kind=["mine", "unseen"])
    with pytest.warns(cl.CopulensWarning, match="unseen"):
        assert tree.apply(later).tolist() == [2, 1]
    with pytest.raises(ValueError, match="kind"):
        tree.apply(later.drop(columns="kind"))
    with pytest.raises(ValueError, match=r"day.*'date'"):
        tree.apply(later.assign(day=3))


def test_apply_and_predict_reproduce_the_leaves(mixed):
    x, z = mixed
    tree = cl.TauTree.from_json(cl.grow_tree(x, z, min_size=20).to_json())
    assert {node.variable for node in tree._nodes} == {None, *z}
    leaves, predicted = tree.apply(z), tree.predict(z)
    assert np.bincount(leaves).tolist() == [leaf.n for leaf in tree.leaves]
    for leaf in range(tree.n_leaves):
        expected = literal.tau(*x[leaves == leaf].to_numpy().T)
        np.testing.assert_allclose(predicted[leaves == leaf], expected, atol=1e-12)
    incomplete = z.head(2).assign(real=[np.nan, 0.1])
    assert np.isnan(tree.predict(incomplete, nan_policy="omit")).tolist() == [[True], [False]]


@pytest.mark.parametrize("limit", [{"max_leaves": 5}, {"max_depth": 2}, {"min_difference": 0.1}])
def test_pruning_equals_growing_with_the_limit(limit, mixed):
    full = cl.grow_tree(*mixed)
    assert full.prune(**limit) == cl.grow_tree(*mixed, **limit) != full
    assert min(leaf.n for leaf in full.prune(min_size=0.2).leaves) >= 600


@given(st.sampled_from(["i8", "u8", "M8[ns]", "m8[ns]"]))
def test_thresholds_beyond_float_precision_stay_exact(dtype):
    steps = np.arange(40)
    z = (2**60 + steps).astype(dtype)
    tree = cl.grow_tree(np.column_stack([steps, abs(steps - 19.5)]), z, min_size=20)
    assert tree.root.threshold == z[19]
    assert cl.TauTree.from_json(tree.to_json()).apply(z).tolist() == [0] * 20 + [1] * 20


def test_indices_became_more_dependent(data):
    prices = data.read("indices")
    returns = np.log(prices.iloc[:, 1:]).diff()
    lags = [returns.shift(lag).add_suffix(f" lag {lag}") for lag in range(1, 6)]
    z = pd.concat([pd.to_datetime(prices.iloc[:, 0]).rename("date"), *lags], axis=1)
    root = cl.grow_tree(returns, z, max_leaves=4, nan_policy="omit").root
    assert root.variable == "date"
    assert root.right.taus[0] > root.left.taus[0]
    assert cl.tree_test(returns, z, nan_policy="omit", rng=0).pvalue < 1e-4


def test_tree_test_is_the_equal_tau_test_on_held_out_rows(mixed):
    x, z = mixed
    result = cl.tree_test(x, z, n_splits=4, rng=0)
    held_out, training = result.test_rows, np.setdiff1d(range(3000), result.test_rows)
    assert result.tree == cl.grow_tree(
        x.iloc[training], z.iloc[training], min_size=150, max_leaves=4
    )
    expected = cl.equal_tau_test(x.iloc[held_out], result.tree.apply(z.iloc[held_out]))
    assert result.statistic == pytest.approx(expected.statistic, rel=1e-12)
    noise = cl.tree_test(x.iloc[::-1].set_axis(x.index), z, n_splits=4, rng=0)
    assert noise.pvalue == pytest.approx(min(1, 2 * np.median(noise.split_pvalues)))
    np.testing.assert_array_equal(result.to_frame()["tau"], expected.taus.ravel())


@pytest.mark.parametrize(("rows", "fraction"), [(70, 0.5), (300, 0.9)])
def test_a_tree_that_cannot_split_gives_one_and_warns(mixed, rows, fraction):
    with pytest.warns(cl.ReliabilityWarning, match="nothing was tested"):
        result = cl.tree_test(*(part[:rows] for part in mixed), train_fraction=fraction, rng=0)
    assert (result.pvalue, result.tree.n_leaves) == (1, 1)


def test_too_few_units_or_blocks_are_refused_by_name(mixed):
    with pytest.raises(ValueError, match="units has 4 distinct"):
        cl.tree_test(*mixed, units=np.arange(3000) % 4)
    with pytest.raises(ValueError, match="quarter of the 1500 held-out"):
        cl.tree_test(*mixed, block_length=500)


def test_units_and_blocks_stay_on_one_side(mixed):
    units = np.arange(3000) % 600
    is_held_out = np.isin(range(3000), cl.tree_test(*mixed, units=units, rng=0).test_rows)
    assert not set(units[is_held_out]) & set(units[~is_held_out])
    assert (np.diff(cl.tree_test(*mixed, block_length=8, rng=0).test_rows) > 1).sum() <= 10


def test_level_and_power():
    assert (
        0.03
        <= cl.rejection_rate(cl.tree_test, designs.covariates(2000), n_runs=1000, rng=0).rate
        <= 0.07
    )
    test = partial(cl.tree_test, statistic="max", n_resamples=99)
    assert (
        cl.rejection_rate(test, designs.covariates(2000, change=0.25), n_runs=40, rng=0).rate > 0.85
    )


@pytest.mark.parametrize(
    "option",
    [{"min_size": 0}, {"min_size": 1.5}, {"gamma": 0}, {"max_leaves": 0}, {"size_penalty": -1}],
)
def test_bad_options_are_refused(option, mixed):
    with pytest.raises(ValueError, match=next(iter(option))):
        cl.grow_tree(*mixed, **option)
