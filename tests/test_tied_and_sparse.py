"""The kernels for columns with few values and for sparse columns equal the definition."""

import os
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import literal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import copulens as cl

pytestmark = pytest.mark.filterwarnings("ignore:some taus are undefined")

KINDS = {
    "continuous": lambda rng, z: z,
    "flag": lambda rng, z: z > 1,
    "scale": lambda rng, z: np.round(z).clip(-2, 2),
    "counts": lambda rng, z: rng.poisson(0.2 * np.exp(z)),
    "rounded": lambda rng, z: np.round(9 * z),
    "expression": lambda rng, z: np.maximum(z - rng.uniform(0, 2.5), 0),
    "signed and sparse": lambda rng, z: np.round(z, 2) * (rng.random(len(z)) < 0.3),
    "capped": lambda rng, z: np.minimum(z, -0.8),
    "odd": lambda rng, z: rng.choice([-np.inf, -0.0, 0.0, 5e-324, np.inf], len(z)),
    "constant": lambda rng, z: 0 * z,
}


def table(rng, rows, kinds, gappy=0.0):
    """Dependent columns of these kinds, of which the share `gappy` has missing values."""
    common = rng.normal(size=rows)
    draw = [KINDS[kind](rng, (common + rng.normal(size=rows)) / 2**0.5) for kind in kinds]
    x = np.array(draw, float).T.copy()
    shares = rng.choice([0.01, 0.1, 0.6, 1], len(kinds)) * (rng.random(len(kinds)) < gappy)
    x[rng.random(x.shape) < shares] = np.nan
    return x


def definition(x, y, variant, min_periods, weights=None):
    shared = ~np.isnan(x) & ~np.isnan(y)
    x, y, n = x[shared], y[shared], shared.sum()
    if n < max(min_periods, 2):
        return np.nan
    if variant != "c":
        return literal.tau(x, y, None if weights is None else weights[shared], variant)
    levels = min(len(np.unique(x)), len(np.unique(y)))
    return literal.tau(x, y, None, "a") * (n - 1) / n * levels / max(levels - 1, 1)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    rows=st.sampled_from([3, 30, 120, 300]),
    width=st.sampled_from([3, 20, 70, 150]),
    kinds=st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=4),
    gappy=st.sampled_from([0, 0.1, 1]),
    variant=st.sampled_from("abc"),
    is_weighted=st.booleans(),
)
def test_any_mix_of_columns(seed, rows, width, kinds, gappy, variant, is_weighted):
    rng = np.random.default_rng(seed)
    x = table(rng, rows, rng.choice(kinds, width), gappy)
    weights = rng.random(rows) if is_weighted and variant != "c" and width < 100 else None
    least, split = int(rng.choice([1, rows * 0.8])), rng.integers(1, width)
    options = {"variant": variant, "min_periods": least, "weights": weights, "nan_policy": "omit"}
    taus = cl.kendall_matrix(x, **options)
    for i, j in (rng.choice(width, 2, replace=False) for _ in range(25)):
        expected = definition(x[:, i], x[:, j], variant, least, weights)
        np.testing.assert_allclose(taus[i, j], expected, atol=1e-13)
    np.testing.assert_array_equal(cl.kendall_matrix(sparse.csr_matrix(x), **options), taus)
    between = cl.kendall_matrix(x[:, :split], sparse.csc_matrix(x[:, split:]), **options)
    np.testing.assert_array_equal(between, taus[:split, split:])


@pytest.mark.parametrize(
    ("rows", "kinds", "gappy"),
    [
        (3000, list(KINDS) * 8, 0.2),
        (3000, ["expression", "signed and sparse"] * 140, 0),
        (70_000, ["signed and sparse", "expression", "capped", "counts", "continuous"], 0),
    ],
)
def test_long_columns_equal_scipy(rows, kinds, gappy, rng):
    x = table(rng, rows, kinds, gappy)
    taus = cl.kendall_matrix(x, nan_policy="omit")
    for i, j in {tuple(rng.choice(len(kinds), 2, replace=False)) for _ in range(120)}:
        shared = x[:, [i, j]][~np.isnan(x[:, [i, j]]).any(axis=1)].T
        if all(len(np.unique(column)) > 1 for column in shared):
            expected = stats.kendalltau(*map(literal.dense_ranks, shared)).statistic
            assert taus[i, j] == pytest.approx(expected, abs=1e-13)
            assert cl.kendall_tau(*shared) == taus[i, j]
        else:
            assert np.isnan(taus[i, j])


@pytest.mark.parametrize("dtype", [np.int64, np.float64, np.int8])
def test_one_long_pair_of_few_values(dtype, rng):
    x, y = table(rng, 300_000, ["scale", "counts"]).T.astype(dtype, order="C")
    x[-1] = 9
    assert cl.kendall_tau(x, y) == pytest.approx(stats.kendalltau(x, y).statistic, abs=1e-14)
    with pytest.warns(cl.CopulensWarning, match="constant"):
        assert np.isnan(cl.kendall_tau(x, 0 * y))
    with pytest.raises(ValueError, match="missing"):
        cl.kendall_tau(x, np.append(y[1:], np.nan))
    huge = 2**60 + y.astype(np.int64)
    assert cl.kendall_tau(x, huge) == cl.kendall_tau(x, y)


def test_every_instruction_set_gives_the_same_bits(rng, tmp_path):
    x = table(rng, 1500, list(KINDS) * 8, 0.2)
    np.save(tmp_path / "x.npy", x)
    code = (
        "import copulens as cl, numpy as np, sys;"
        "np.save(sys.argv[2], cl.kendall_matrix(np.load(sys.argv[1]), nan_policy='omit'))"
    )
    for cap in "off", "avx2":
        command = [sys.executable, "-Wignore", "-c", code, tmp_path / "x.npy", tmp_path / "t.npy"]
        subprocess.run(command, env=os.environ | {"COPULENS_VECTOR": cap}, check=True)
        expected = cl.kendall_matrix(x, nan_policy="omit")
        np.testing.assert_array_equal(np.load(tmp_path / "t.npy"), expected)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr"])
def test_every_sparse_format(layout, rng):
    counts = rng.poisson(0.4, (60, 5))
    x = sparse.coo_matrix(counts).asformat(layout)
    np.testing.assert_array_equal(cl.kendall_matrix(x), cl.kendall_matrix(counts))


def test_unsorted_repeated_and_zero_entries_are_read_and_left_as_they_are():
    x = sparse.csc_matrix(([1, 2, 3, 0, 4, -4, 5], [3, 0, 3, 1, 2, 2, 0], [0, 4, 7]), (9, 2))
    np.testing.assert_array_equal(cl.kendall_matrix(x), cl.kendall_matrix(x.toarray()))
    assert x.indices.tolist() == [3, 0, 3, 1, 2, 2, 0]


def test_a_sparse_matrix_on_an_executor_and_with_missing_weights(rng):
    x, weights = table(rng, 200, ["counts", "expression"] * 5), rng.random(200)
    weights[::7] = np.nan
    options = {"weights": weights, "nan_policy": "omit"}
    with ThreadPoolExecutor(2) as executor:
        found = cl.kendall_matrix(sparse.csr_matrix(x), executor=executor, tile_size=3, **options)
    np.testing.assert_array_equal(found, cl.kendall_matrix(x, **options))


def test_faults_of_a_sparse_matrix_are_named():
    x = np.array([[0, 1, 0], [2, 0, 0], [0, np.nan, 0], [1, 3, 0]])
    with pytest.raises(ValueError, match=r"x column 1 has missing values.*row 2"):
        cl.kendall_matrix(sparse.csr_matrix(x))
    with pytest.warns(cl.CopulensWarning, match=r"columns \[2\] are constant"):
        cl.kendall_matrix(sparse.csr_matrix(x), nan_policy="omit")
    with pytest.raises(TypeError, match="complex"):
        cl.kendall_matrix(sparse.csr_matrix(1j * np.eye(3)))


def test_a_sparse_matrix_is_not_written_out(rng):
    rows, width = 500_000, 200
    cells = rng.integers(rows, size=40_000), rng.integers(width, size=40_000)
    x = sparse.coo_matrix((rng.random(40_000), cells), (rows, width)).tocsc()
    tracemalloc.start()
    taus = cl.kendall_matrix(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows * width / 10
    assert taus[0, 1] == pytest.approx(stats.kendalltau(*x[:, :2].toarray().T).statistic)
