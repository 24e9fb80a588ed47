import warnings
from concurrent.futures import ThreadPoolExecutor

import literal
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import pyvinecopulib as pv
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import copulens as cl


def correlated(rng, rows, columns, levels=None):
    x = rng.normal(size=(rows, columns)) + rng.normal(size=(rows, 1))
    return x if levels is None else np.floor(stats.norm.cdf(x / 2**0.5) * levels)


@given(
    arrays(
        float,
        st.tuples(st.integers(0, 40), st.just(3)),
        elements=st.sampled_from([-np.inf, -1, -0.0, 0.0, 1e-300, 2, np.inf]) | st.floats(-9, 9),
    ),
    st.sampled_from("ab"),
    st.booleans(),
)
def test_tau_follows_its_definition(table, variant, is_weighted):
    x, y = table[:, 0], table[:, 1]
    weights = np.clip(abs(table[:, 2]), 0.01, 5) if is_weighted else None
    expected = literal.tau(x, y, weights, variant)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = cl.kendall_tau(x, y, weights=weights, variant=variant)
    assert found == pytest.approx(expected, abs=1e-12, nan_ok=True)
    assert len(caught) == np.isnan(expected)


@pytest.mark.parametrize("rows", [5, 80, 81, 1000, 20_000, 20_001, 300_000])
@pytest.mark.parametrize("levels", [None, 7, 500])
def test_tau_equals_its_peers(rows, levels, rng):
    (x, y), weights = correlated(rng, rows, 2, levels).T, rng.exponential(size=rows)
    assert cl.kendall_tau(x, y) == pytest.approx(stats.kendalltau(x, y).statistic, abs=1e-12)
    expected = pv.utils.wdm(x, y, "kendall", weights)
    assert cl.kendall_tau(x, y, weights=weights) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("rows", [10_000_000, 17_000_000])
def test_counts_do_not_overflow_on_seven_values(rows, rng):
    x = rng.integers(7, size=rows, dtype=np.int8)
    y = np.minimum(x + rng.integers(3, size=rows, dtype=np.int8), 6)
    cells, counts = np.arange(49), np.bincount(7 * x + y, minlength=49)
    expected = literal.tau(cells // 7, cells % 7, counts)
    assert cl.kendall_tau(x, y) == pytest.approx(expected, abs=1e-12)
    if rows == 10_000_000:
        assert cl.kendall_tau(x, y, weights=np.full(rows, 0.3)) == pytest.approx(
            expected, abs=1e-12
        )


# Few columns are counted pair by pair, short or much tied ones by sign bits, and others in panels.
@pytest.mark.parametrize("shape", [(300, 5), (2, 70), (101, 70), (640, 50), (6000, 50)])
@pytest.mark.parametrize("tied_share", [0, 0.5, 1])
def test_matrix_equals_scipy_on_every_path(shape, tied_share, rng):
    x = correlated(rng, *shape)
    tied = rng.random(shape[1]) < tied_share * (shape[0] > 2)
    x[:, tied] = x[:, tied].round()
    taus = cl.kendall_matrix(x)
    assert (taus == taus.T).all()
    assert (np.diag(taus) == 1).all()
    for i, j in rng.integers(shape[1], size=(60, 2)):
        expected = stats.kendalltau(x[:, i], x[:, j]).statistic
        assert taus[i, j] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("variant", ["a", "b", "c"])
@pytest.mark.parametrize("rows", [401, 1601])
def test_a_wide_matrix_with_some_ties_and_missing_values_equals_its_pairs(variant, rows, rng):
    x = rng.normal(size=(rows, 75)) + rng.normal(size=(rows, 1))
    x[:, ::3] = x[:, ::3].round(2)
    x[:400, 5], x[rng.random(rows) < 0.1, 40], x[3, 33] = 0, 0, np.nan
    options = {"variant": variant, "nan_policy": "omit"}
    expected = np.array([cl.kendall_tau(column, x, **options) for column in x.T])
    np.fill_diagonal(expected, 1)
    np.testing.assert_allclose(cl.kendall_matrix(x, **options), expected, atol=1e-12, rtol=0)
    between = cl.kendall_matrix(x[:, :35], x[:, 35:], **options)
    np.testing.assert_allclose(between, expected[:35, 35:], atol=1e-12, rtol=0)


@pytest.mark.parametrize("variant", ["a", "b"])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_matrix_follows_the_definition(variant, is_weighted, rng):
    x, weights = correlated(rng, 30, 50, 6), rng.exponential(size=30) if is_weighted else None
    taus = cl.kendall_matrix(x, weights=weights, variant=variant)
    expected = [literal.tau(x[:, 0], column, weights, variant) for column in x.T[1:]]
    np.testing.assert_allclose(taus[0, 1:], expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize("columns", [6, 50])
def test_matrix_with_missing_values_equals_pandas(columns, rng):
    x = correlated(rng, 80, columns, 20)
    x[:, ::2][rng.random(x[:, ::2].shape) < 0.2] = np.nan
    frame = pd.DataFrame(x).add_prefix("asset ")
    found = cl.kendall_matrix(frame, nan_policy="omit")
    pd.testing.assert_frame_equal(found, frame.corr("kendall"), atol=1e-12, rtol=0)


@pytest.mark.parametrize("rows", [40, 70_000])
def test_untied_columns_with_missing_values_equal_scipy(rows, rng):
    x = correlated(rng, rows, 4)
    x[: rows // 3, 0] = x[::5, 1] = x[3, 2] = np.nan
    x[7, 2:] = np.inf
    found = cl.kendall_matrix(x, nan_policy="omit")
    for i, j in zip(*np.triu_indices(4, 1), strict=True):
        pair = x[~np.isnan(x[:, [i, j]]).any(axis=1)][:, [i, j]]
        assert found[i, j] == pytest.approx(stats.kendalltau(*pair.T)[0], abs=1e-12)


def test_short_columns_are_not_rounded(rng):
    order, y = rng.permutation(50), rng.random(50)
    for x in 1 + order * 2.0**-50, order + 2**60, order * 1e-300, order * 1e300:
        for column in x, pd.Series(x):
            assert cl.kendall_tau(column, y) == pytest.approx(literal.tau(order, y), abs=1e-12)


def test_a_constant_column_gives_nan_and_one_warning(rng):
    frame = pd.DataFrame({"a": rng.random(9), "flat": 1.0, "b": rng.random(9)})
    with pytest.warns(cl.CopulensWarning, match="flat") as caught:
        taus = cl.kendall_matrix(frame).to_numpy()
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert np.isnan(taus).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


AWKWARD = {
    "heavy tails": lambda x: np.sinh(60 * x),
    "two tight clusters": lambda x: np.sign(x) + 1e-12 * x,
    "mostly zero": lambda x: np.maximum(x, 1.5) - 1.5,
    "mostly infinite": lambda x: np.where(abs(x) > 0.3, x * np.inf, x),
    "huge": lambda x: x / abs(x).max() * 1.7e308,
    "subnormal": lambda x: x * 1e-320,
    "signed zeros": lambda x: x.round() * 1.0,
    "sorted": np.sort,
    "periodic": lambda x: x * (np.arange(len(x)) % 64 > 0),
}


@pytest.mark.parametrize("rows", [70, 3000, 150_000])
@pytest.mark.parametrize("name", AWKWARD)
def test_tau_does_not_depend_on_how_values_are_spread(name, rows, rng):
    x, y = correlated(rng, rows, 2).T
    for pair in (AWKWARD[name](x), y), (x, AWKWARD[name](y)), map(AWKWARD[name], (x, y)):
        first, second = pair
        expected = stats.kendalltau(*map(literal.dense_ranks, (first, second))).statistic
        assert cl.kendall_tau(first, second) == pytest.approx(expected, abs=1e-12)


def test_tau_c_equals_scipy_and_counts_weights_as_copies(rng):
    x, counts = correlated(rng, 60, 20, 6), rng.integers(4, size=60)
    x[:, 0] //= 2
    counts[x[:, 0] == 0] = 0
    for weights, copies in (None, x), (counts, np.repeat(x, counts, axis=0)):
        expected = [stats.kendalltau(copies[:, 0], y, variant="c")[0] for y in copies.T[1:]]
        along = cl.kendall_tau(x[:, 0], x[:, 1:], weights=weights, variant="c")
        matrix = cl.kendall_matrix(x, weights=weights, variant="c")
        np.testing.assert_allclose([along, matrix[0, 1:]], [expected] * 2, atol=1e-12, rtol=0)


@pytest.mark.parametrize("widths", [(3, 1), (20, 45)])
def test_one_table_against_another_is_a_corner_of_their_matrix(widths, rng):
    x = correlated(rng, 50, sum(widths), 30)
    x[:9, 1] = np.nan
    left, right = np.split(x, widths[:1], axis=1)
    for options in {"nan_policy": "omit"}, {"nan_policy": "omit", "weights": rng.random(50)}:
        expected = cl.kendall_matrix(x, **options)[: widths[0], widths[0] :]
        np.testing.assert_array_equal(cl.kendall_matrix(left, right, **options), expected)
        with ThreadPoolExecutor(2) as pool:
            tiled = cl.kendall_matrix(left, right, executor=pool, tile_size=17, **options)
        np.testing.assert_array_equal(tiled, expected)


@pytest.mark.filterwarnings("ignore")
@given(
    arrays(
        float,
        st.tuples(st.integers(0, 14), st.integers(2, 4)),
        elements=st.sampled_from([np.nan, 0, 1, 2]) | st.floats(-9, 9),
        fill=st.nothing(),
    ),
    st.none() | st.integers(1, 16),
)
def test_min_periods_equals_pandas(x, min_periods):
    frame = pd.DataFrame(x)
    found = cl.kendall_matrix(frame, min_periods=min_periods, nan_policy="omit")
    pd.testing.assert_frame_equal(
        found, frame.corr("kendall", min_periods or 1), atol=1e-12, rtol=0
    )


def test_taus_that_were_asked_to_be_nan_do_not_warn(rng):
    x = rng.random((12, 3))
    x[:5, 0] = np.nan
    for options in {"nan_policy": "omit", "min_periods": 8}, {"nan_policy": "propagate"}:
        assert np.isnan(cl.kendall_matrix(x, **options)).sum(axis=0).tolist() == [3, 1, 1]
    assert np.isnan(cl.kendall_tau(*x.T[:2], nan_policy="propagate"))


def test_a_column_without_values_is_not_called_constant(rng):
    frame = pd.DataFrame({"a": rng.random(9), "flat": 1.0, "empty": np.nan})
    with pytest.warns(cl.CopulensWarning, match=r"'flat'\] are constant.*'empty'\] have no values"):
        cl.kendall_matrix(frame, nan_policy="omit")
    with pytest.warns(cl.CopulensWarning, match="y has no values"):
        cl.kendall_tau(frame["a"], frame["empty"], nan_policy="omit")


def test_matrices_carry_the_labels_of_any_table(rng):
    frame = pd.DataFrame(rng.random((9, 3)), columns=list("abc"))
    expected = frame.corr("kendall")
    pd.testing.assert_frame_equal(cl.kendall_matrix(frame, frame["b"]), expected[["b"]])
    for table in pl.from_pandas(frame), pa.table(frame):
        found = cl.kendall_matrix(table)
        assert isinstance(found, np.ndarray)
        pd.testing.assert_frame_equal(found.to_pandas(), expected)
        between = cl.kendall_matrix(table, table.select(["c", "a"])).to_pandas()
        pd.testing.assert_frame_equal(between, expected[["c", "a"]])


@pytest.mark.parametrize("weights", [[1, -1, 1], [0, 0, 0], [1, np.inf, 1], [1, 1]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(ValueError, match="weights"):
        cl.kendall_tau([1, 2, 3], [1, 3, 2], weights=weights)
