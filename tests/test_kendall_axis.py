"""Taus and tests along an axis."""

import warnings

import literal
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import copulens as cl

VALUES = st.sampled_from([np.nan, -np.inf, -0.0, 0.0, 1, np.inf]) | st.floats(-9, 9)


@st.composite
def broadcast_pairs(draw):
    """Two arrays that broadcast, with odd strides, and an axis."""
    shape = draw(array_shapes(min_dims=2, max_dims=3, min_side=0, max_side=7))
    axis = draw(st.integers(-len(shape), len(shape) - 1))
    repeated = draw(st.sets(st.sampled_from(range(len(shape))))) - {axis % len(shape)}
    other = [1 if place in repeated else size for place, size in enumerate(shape)]
    x, y = (
        draw(arrays(float, size, elements=VALUES, fill=st.nothing())) for size in (shape, other)
    )
    return np.asfortranarray(x)[::-1], y.repeat(2, axis=-1)[..., ::2], axis


def by_scipy(x, y, axis, nan_policy, **options):
    """Slice by slice, since only recent versions of SciPy have `axis`."""
    x, y = (np.moveaxis(part, axis, -1) for part in np.broadcast_arrays(x, y))
    found = np.full((2, *x.shape[:-1]), np.nan)
    for index in np.ndindex(x.shape[:-1]):
        kept = ~np.isnan(x[index]) & ~np.isnan(y[index])
        if kept.sum() > 1 and (kept.all() or nan_policy == "omit"):
            method = "asymptotic" if kept.sum() > 2 else "auto"
            ranks = (literal.dense_ranks(part[index][kept]) for part in (x, y))
            test = stats.kendalltau(*ranks, method=method, **options)
            found[(..., *index)] = test[0], test[1] if kept.sum() > 2 else np.nan
    return found


@pytest.mark.filterwarnings("ignore")
@given(
    broadcast_pairs(),
    st.sampled_from(["omit", "propagate"]),
    st.sampled_from("bc"),
    st.sampled_from(["two-sided", "less", "greater"]),
)
def test_slices_equal_scipy(pair, nan_policy, variant, alternative):
    x, y, axis = pair
    taus, pvalues = by_scipy(x, y, axis, nan_policy, variant=variant, alternative=alternative)
    options = {"axis": axis, "nan_policy": nan_policy, "variant": variant, "keepdims": True}
    found = cl.kendall_tau(x, y, **options)
    assert_allclose(found.squeeze(axis), taus, atol=1e-12, rtol=0)
    test = cl.kendall_test(x, y, method="asymptotic", alternative=alternative, **options)
    assert_array_equal(test.statistic, found)
    is_known = ~np.isnan(pvalues)
    assert_allclose(test.pvalue.squeeze(axis)[is_known], pvalues[is_known], atol=1e-12, rtol=0)
    assert_array_equal(np.isnan(test.pvalue), np.isnan(found))


@pytest.mark.parametrize("rows", [8, 50, 300, 25_000])
def test_a_batch_equals_its_single_calls(rows, rng):
    x, y = rng.normal(size=(2, rows, 5)).round(1)
    weights, batch = rng.random(rows), cl.kendall_test(x, y)
    for column, pair in enumerate(zip(x.T, y.T, strict=True)):
        one = cl.kendall_test(*pair)
        assert cl.kendall_tau(x, y)[column] == cl.kendall_tau(*pair) == one.statistic
        weighted = cl.kendall_tau(*pair, weights=weights)
        assert cl.kendall_tau(x, y, weights=weights)[column] == weighted
        for name in "pvalue", "standard_error", "method", "n":
            assert getattr(batch, name)[column] == getattr(one, name)
        assert (
            tuple(end[column] for end in batch.confidence_interval()) == one.confidence_interval()
        )


def test_shapes_of_results(rng):
    x, y = rng.random((2, 6, 4))
    flat = stats.kendalltau(x.ravel(), y.ravel())
    assert cl.kendall_test(x, y, axis=None)[:] == pytest.approx(flat[:2])
    assert cl.kendall_tau(x, y, axis=None, keepdims=True).shape == (1, 1)
    assert cl.kendall_test(x[0], y[0], keepdims=True).pvalue.shape == (1,)
    assert type(cl.kendall_tau(x[:, :1], y[:, 0])) is float
    assert_array_equal(cl.kendall_tau(x, y[:, 0]), cl.kendall_tau(x, y[:, :1]))
    assert_allclose(cl.kendall_tau(x[:, :, None], y[:, None]), cl.kendall_matrix(x, y))
    with pytest.raises(ValueError, match=r"shape \(6, 3\).*kendall_matrix"):
        cl.kendall_tau(x, y[:, :3])
    with pytest.raises(ValueError, match="axis is 2"):
        cl.kendall_tau(x, y, axis=2)


def test_arrays_keep_their_order_and_masks(rng):
    x, y = rng.integers(50, size=(2, 3, 20))
    expected = cl.kendall_tau(x, y, axis=1)
    for same in x + 2**62, (x + 2**60).astype("M8[ns]"), x.astype(">i2"), x.tolist():
        assert_array_equal(cl.kendall_tau(same, y, axis=1), expected)
    masked = np.ma.array(x, mask=np.arange(60).reshape(3, 20) == 20)
    with pytest.raises(ValueError, match=r"x has missing values.*\[1, 0\]"):
        cl.kendall_tau(masked, y, axis=1)
    found = cl.kendall_tau(masked, y, axis=1, nan_policy="omit")
    assert found[1] == pytest.approx(literal.tau(x[1, 1:], y[1, 1:]))


@pytest.mark.parametrize("axis", [0, 1])
def test_tables_are_matched_and_labelled_as_by_corrwith(axis, rng):
    days = pd.date_range("2024-01-01", periods=9)
    x, y = (pd.DataFrame(values, days, list("abcde")) for values in rng.random((2, 9, 5)))
    shuffled = y[list("caebd")]
    for other in shuffled, shuffled.iloc[0] if axis else y["a"]:
        expected = x.corrwith(other, axis=axis, method="kendall")
        pd.testing.assert_series_equal(cl.kendall_tau(x, other, axis=axis), expected)
        frame = cl.kendall_test(x, other, axis=axis).to_frame()
        assert frame["slice"].tolist() == expected.index.tolist()
    assert cl.kendall_tau(pl.from_pandas(x), y).row_labels == list("abcde")


@pytest.mark.parametrize("function", [cl.kendall_tau, cl.kendall_test])
def test_undefined_slices_give_one_warning_and_propagated_ones_none(function, rng):
    x, y = rng.random((2, 9, 4))
    x[0, 0], x[:, 2:] = np.nan, 1
    with pytest.warns(cl.CopulensWarning, match=r"2 of 4 .* slice \[2\]") as caught:
        function(x, y, nan_policy="propagate")
    assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        function(x[:, :2], y[:, :2], nan_policy="propagate")


def test_a_batch_prints_and_plots(rng):
    from matplotlib import pyplot

    for shape in (30, 4), (30, 50, 2):
        batch = cl.kendall_test(*rng.random((2, *shape)))
        assert "exact" in repr(batch)
        assert_array_equal(batch.plot().lines[-1].get_ydata(), batch.statistic.ravel())
    pyplot.close("all")
