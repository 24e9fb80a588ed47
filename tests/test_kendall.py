import warnings

import literal
import numpy as np
import pandas as pd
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


@pytest.mark.parametrize("rows", [5, 1000, 20_000, 300_000])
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


# Few columns and long columns are counted pair by pair, and the rest by sign bits.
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


@pytest.mark.parametrize("variant", ["a", "b"])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_matrix_follows_the_definition(variant, is_weighted, rng):
    x, weights = correlated(rng, 30, 50, 6), rng.exponential(size=30) if is_weighted else None
    taus = cl.kendall_matrix(x, weights=weights, variant=variant)
    expected = [literal.tau(x[:, 0], column, weights, variant) for column in x.T[1:]]
    np.testing.assert_allclose(taus[0, 1:], expected, atol=1e-12, rtol=0)


@pytest.mark.parametrize("columns", [6, 50])
def test_matrix_with_gaps_equals_pandas(columns, rng):
    x = correlated(rng, 80, columns, 20)
    x[:, ::2][rng.random(x[:, ::2].shape) < 0.2] = np.nan
    frame = pd.DataFrame(x).add_prefix("asset ")
    found = cl.kendall_matrix(frame, nan_policy="omit")
    pd.testing.assert_frame_equal(found, frame.corr("kendall"), atol=1e-12, rtol=0)


def test_a_constant_column_gives_nan_and_one_warning(rng):
    frame = pd.DataFrame({"a": rng.random(9), "flat": 1.0, "b": rng.random(9)})
    with pytest.warns(cl.CopulensWarning, match="flat") as caught:
        taus = cl.kendall_matrix(frame).to_numpy()
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert np.isnan(taus).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize("levels", [None, 2, 9])
def test_kendall_test_equals_scipy_and_the_jackknife(levels, rng):
    x, y = correlated(rng, 70, 2, levels).T
    result, expected = cl.kendall_test(x, y), stats.kendalltau(x, y, method="asymptotic")
    assert result.statistic == pytest.approx(expected.statistic, abs=1e-12)
    assert result.pvalue == pytest.approx(expected.pvalue, rel=1e-10)
    error = np.linalg.norm(literal.influence(x, y))
    assert result.standard_error == pytest.approx(error, rel=1e-10)
    assert result.confidence_interval(0.9) == pytest.approx(
        stats.norm.interval(0.9, result.statistic, error)
    )


@pytest.mark.parametrize("weights", [[1, -1, 1], [0, 0, 0], [1, np.inf, 1], [1, 1]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(ValueError, match="weights"):
        cl.kendall_tau([1, 2, 3], [1, 3, 2], weights=weights)
