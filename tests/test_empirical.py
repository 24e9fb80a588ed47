import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

import copulens as cl


def ranks(x):
    return rankdata(x, axis=0) / (len(x) + 1)


def literal_cdf(x, points):
    return (ranks(x)[None] <= points[:, None]).all(axis=2).mean(axis=1)


def test_pseudo_observations_are_average_ranks_in_the_shape_of_the_input(rng):
    x, groups = rng.integers(9, size=(60, 3)), rng.choice(["a", "b"], 60)
    assert_array_equal(cl.pseudo_observations(x), ranks(x))
    assert_array_equal(cl.pseudo_observations(x.tolist()), ranks(x))
    assert_array_equal(cl.pseudo_observations(pd.Series(x[:, 0])), ranks(x[:, 0]), strict=True)
    within = cl.pseudo_observations(x, groups)
    samples = cl.pseudo_observations({label: x[groups == label] for label in "ba"})
    for label in "ab":
        assert_array_equal(within[groups == label], ranks(x[groups == label]))
        assert_array_equal(samples[label], ranks(x[groups == label]))


@given(st.integers(0, 30), st.integers(0, 99), st.booleans())
def test_missing_values_stay_in_place_as_in_pandas(rows, seed, is_grouped):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.choice([np.nan, -np.inf, 0, 1, 2.5, 3], (rows, 3)), columns=[*"abc"])
    groups = rng.choice([0, 1, np.nan], rows) if is_grouped else np.zeros(rows)
    by_group = frame.groupby(groups)
    expected = by_group.rank() / (by_group.transform("count") + 1)
    found = cl.pseudo_observations(frame, groups if is_grouped else None, nan_policy="propagate")
    assert_allclose(found, expected.to_numpy(float), atol=1e-12, rtol=0)
    assert found.column_labels == [*"abc"]


def test_samples_keep_their_missing_values_and_match_their_columns():
    first = pd.DataFrame({"a": [1, np.nan, 3], "b": [3, 2, 1]})
    for u in cl.pseudo_observations([first, first[["b", "a"]]], nan_policy="propagate"):
        assert_array_equal(u, [[1 / 3, 0.75], [np.nan, 0.5], [2 / 3, 0.25]])


def test_weighted_ranks_follow_their_definition(rng):
    x, weights = rng.integers(9, size=40), rng.exponential(size=40) * (np.arange(40) >= 5)
    counts = weights * 35 / weights.sum()
    expected = ((x[:, None] > x) @ counts + ((x[:, None] == x) @ counts + 1) / 2) / 36
    for scale in 1, 1e300:
        assert_allclose(cl.pseudo_observations(x, weights=scale * weights), expected)
    assert_allclose(cl.pseudo_observations(x[5:], weights=weights[5:]), expected[5:])
    assert_allclose(cl.pseudo_observations(x, weights=np.full(40, 0.3)), ranks(x))
    within = cl.pseudo_observations(x, np.arange(40) % 2, weights=weights)
    assert_allclose(within[::2], cl.pseudo_observations(x[::2], weights=weights[::2]))
    with pytest.raises(ValueError, match="weights are all zero in one group"):
        cl.pseudo_observations(x, np.arange(40) < 5, weights=weights)


def test_incomplete_rows_are_refused_or_left_out_and_overlap_is_refused(rng):
    x = rng.random((10, 2))
    with pytest.raises(ValueError, match="must not overlap"):
        cl.pseudo_observations(x, np.ones((10, 2), bool))
    x[3, 1] = np.nan
    with pytest.raises(ValueError, match="column 1 has missing"):
        cl.EmpiricalCopula(x)
    assert_array_equal(cl.pseudo_observations(x, nan_policy="omit"), ranks(np.delete(x, 3, 0)))


@given(
    rows=st.sampled_from([1, 7, 300, 1500]),
    count=st.sampled_from([0, 3, 1500]),
    columns=st.integers(1, 5),
    levels=st.sampled_from([1, 3, 50, 10**9]),
)
def test_the_copula_counts_the_rows_at_or_below_each_point(rows, count, columns, levels):
    rng = np.random.default_rng([rows, count, columns, levels])
    x = rng.integers(levels, size=(rows, columns))
    points = np.vstack([rng.random((count, columns)).round(2), ranks(x)[:count]])
    assert_array_equal(cl.EmpiricalCopula(x).cdf(points), literal_cdf(x, points))


@given(st.lists(st.lists(st.integers(0, 10), min_size=1, max_size=5), min_size=1, max_size=4))
def test_a_grid_equals_its_points_with_axes_in_any_order(tenths):
    x = np.random.default_rng(0).integers(6, size=(19, len(tenths)))
    axes = [np.divide(axis, 10) for axis in tenths]
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    expected = literal_cdf(x, points.reshape(-1, len(axes))).reshape(points.shape[:-1])
    assert_array_equal(cl.EmpiricalCopula(x).cdf_grid(*axes), expected, strict=True)


def test_many_points_agree_with_the_grid_on_any_number_of_threads(rng):
    copula, axis = cl.EmpiricalCopula(rng.random((20_000, 3))), np.linspace(0, 1, 25)
    points = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1).reshape(-1, 3)
    for workers in (1, 3):
        found = copula.cdf(points, workers=workers)
        assert_array_equal(found, copula.cdf_grid(axis, axis, axis).ravel())


def test_the_copula_pickles_and_plots(rng):
    frame = pd.DataFrame(rng.random((30, 3)), columns=["a", "b", "c"])
    copy = pickle.loads(pickle.dumps(cl.EmpiricalCopula(frame)))
    assert (copy.n, copy.variables) == (30, ["a", "b", "c"])
    assert copy.cdf([0.5, 0.6, 0.7]) == literal_cdf(frame, np.array([[0.5, 0.6, 0.7]]))[0]
    drawn = copy.plot(variables=("c", "a")).collections[0].get_offsets()
    assert_allclose(drawn, ranks(frame)[:, [2, 0]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda copula: copula.cdf([0.5, 0.5]), "needs 3 columns"),
        (lambda copula: copula.cdf([0.5, 0.5, 1.5]), r"in \[0, 1\]"),
        (lambda copula: copula.cdf([0.5, 0.5, np.nan]), "missing"),
        (lambda copula: copula.cdf_grid([0.5]), "must number 3"),
        (lambda copula: copula.cdf_grid([0.5], [], [0.5]), "empty"),
        (lambda copula: copula.cdf_grid(*np.zeros((3, 10**5))), "GB of memory"),
        (lambda copula: copula.plot(variables=(0, 7)), "two of"),
        (lambda _: cl.EmpiricalCopula(np.zeros((0, 2))), "0 usable rows"),
    ],
)
def test_bad_input_is_named(call, message, rng):
    with pytest.raises(ValueError, match=message):
        call(cl.EmpiricalCopula(rng.random((9, 3))))
