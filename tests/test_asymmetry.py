import json
import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import copulens as cl
from benches.hard_cases import rare_values
from copulens.families import (
    Clayton,
    Frank,
    Gaussian,
    Gumbel,
    Khoudraji,
    Liouville,
    Rotated,
    Student,
)

quiet = pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
select_frank = partial(cl.select_khoudraji, families="frank")


def midpoints(size):
    return (np.arange(size) + 0.5) / size


def checkerboard(x, first, second):
    low, high = (
        (stats.rankdata(x, "min", axis=0) - 1) / len(x),
        stats.rankdata(x, "max", axis=0) / len(x),
    )
    a, b = (
        np.clip((nodes[:, None] - low[:, c]) / (high - low)[:, c], 0, 1)
        for c, nodes in enumerate([first, second])
    )
    return a @ b.T / len(x)


def literal_size(x, beta, statistic="cvm", grid_size=50):
    nodes = midpoints(grid_size)
    tilted = nodes**beta * checkerboard(x, nodes, nodes ** (1 - beta))
    difference = np.sqrt(len(x)) * (tilted - tilted.T)
    return np.sqrt(np.mean(difference**2)) if statistic == "cvm" else np.abs(difference).max()


@quiet
@given(
    rows=st.sampled_from([12, 50, 301]),
    levels=st.tuples(*[st.sampled_from([3, 20, 10**9])] * 2),
    beta=st.sampled_from([0, 0.123, 0.7, 0.99]),
    statistic=st.sampled_from(["cvm", "ks"]),
    grid_size=st.sampled_from([2, 7, 50]),
)
def test_statistics_follow_their_definitions(rows, levels, beta, statistic, grid_size):
    x = np.floor(Khoudraji(Clayton(3), 0.4).sample(rows, rng=rows) * levels)
    options = {"statistic": statistic, "grid_size": grid_size}
    size, same = partial(literal_size, **options), partial(assert_allclose, rtol=1e-9, atol=1e-11)
    same(cl.symmetry_test(x, n_resamples=1, **options).statistic, size(x, 0))
    fixed = cl.khoudraji_test(x, beta=beta, n_resamples=1, **options)
    same([fixed.statistic, fixed.swapped_statistic], [size(x, beta), size(x[:, ::-1], beta)])
    free = cl.khoudraji_test(x, n_resamples=1, **options)
    same(free.profile[::9], [size(x, beta) / (1 - beta) for beta in free.betas[::9]])
    same([free.statistic, free.profile.min()], size(x, free.beta) / (1 - free.beta))
    assert set(np.arange(96) / 100) < set(free.betas)


@pytest.mark.parametrize("beta", [0, 0.3, 0.6])
def test_a_fine_grid_nears_the_closed_form_of_the_paper(beta):
    x = Liouville((1, 0.3)).sample(600, rng=0)
    u, v = (stats.rankdata(x, axis=0).T - 0.5) / len(x)
    top, root = np.maximum.outer, v ** (1 / (1 - beta))
    own = (1 - top(u, u)) * (1 - top(root, root) ** (2 * beta + 1)) / (2 * beta + 1)
    mixed = (1 - top(u, root) ** (beta + 1)) * (1 - top(root, u) ** (beta + 1)) / (beta + 1) ** 2
    found = cl.khoudraji_test(x, beta=beta, grid_size=300, n_resamples=1).statistic
    assert_allclose(found**2, 2 * (own - mixed).sum() / len(x), rtol=0.01)


def test_nutrients(data, reference):
    nutrient, tests = data.read("nutrient"), {}
    for pair, expected in reference["nutrient_khoudraji"].items():
        if pair == "source":
            continue
        x = nutrient[pair.split(",")]
        for statistic, beta in ("cvm", 0), ("cvm", 0.4), ("ks", 0.4):
            found = cl.khoudraji_test(x, beta=beta, statistic=statistic, n_resamples=1)
            assert found.statistic == pytest.approx(expected[f"{statistic} S({beta})"], abs=1e-9)
        tests[pair] = found = cl.khoudraji_test(x, rng=0)
        assert found.statistic <= expected["least cvm T at beta steps of 0.01"] + 1e-12
        assert found.beta == pytest.approx(expected["its beta"], abs=0.01)
        assert cl.symmetry_test(x, rng=0).pvalue < 0.05
    assert tests["calcium,protein"].pvalue < 0.05 < tests["protein,calcium"].pvalue
    assert tests["calcium,iron"].pvalue > 0.05
    assert "other order" in repr(tests["calcium,protein"])
    assert not tests["protein,calcium"].swapped_fits_better


def test_replicates_have_the_mean_square_of_the_limit_under_independence(rng):
    # For a Brownian pillow B, the integral of E(B(u, v) - B(v, u))^2 is 2 (1/36 - 1/90).
    replicates = cl.symmetry_test(rng.random((5000, 2)), rng=0).null_distribution
    assert np.mean(replicates**2) == pytest.approx(1 / 30, rel=0.07)


@pytest.mark.parametrize("statistic", ["cvm", "ks"])
def test_estimating_beta_can_only_shrink_a_replicate(statistic):
    x = Khoudraji(Gumbel(4), 0.4).sample(400, rng=0)
    free = cl.khoudraji_test(x, statistic=statistic, n_resamples=99, rng=0)
    fixed = cl.khoudraji_test(x, beta=free.beta, statistic=statistic, n_resamples=99, rng=0)
    ratios = free.null_distribution * (1 - free.beta) / fixed.null_distribution
    assert ratios.max() <= 1 + 1e-12
    assert ratios.mean() < 0.97


@pytest.mark.parametrize("function", [cl.symmetry_test, cl.khoudraji_test, select_frank])
def test_one_seed_gives_the_same_bits_for_any_threads_and_order_of_rows(function, rng):
    x = Khoudraji(Frank(8), 0.3).sample(200, rng=rng).round(2)
    one = function(x, n_resamples=30, rng=1, workers=1)
    three = function(rng.permutation(x), n_resamples=30, rng=1, workers=3)
    assert one.to_dict() == three.to_dict()


def test_level_and_power():
    def rate(test, model, runs, levels=1e12):
        def draw(rng):
            return (np.floor(model.sample(500, rng=rng) * levels),)

        test = partial(test, n_resamples=59, grid_size=20, workers=1)
        return cl.rejection_rate(test, draw, n_runs=runs, rng=0).rate

    asymmetric = Khoudraji(Clayton(6), 0.35)
    assert 0.02 <= rate(cl.symmetry_test, Gaussian(0.5), 500, np.array([10, 20])) <= 0.08
    assert rate(cl.symmetry_test, asymmetric, 40) >= 0.9
    assert rate(cl.khoudraji_test, asymmetric, 200) <= 0.08
    assert rate(cl.khoudraji_test, Liouville((1, 0.5), "inverse_gamma"), 60) >= 0.75


@pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")
def test_rare_values_that_never_coincide_are_no_asymmetry(rng):
    samples = (rare_values(rng, 5000, 0.012)[0] for _ in range(150))
    found = [cl.symmetry_test(x, n_resamples=19, rng=rng).pvalue for x in samples]
    assert np.mean(np.less_equal(found, 0.05)) <= 0.12


def test_heavy_ties_warn():
    x = np.floor(Gaussian(0.7).sample(500, rng=0) * [3, 10])
    for test in cl.symmetry_test, cl.khoudraji_test:
        with pytest.warns(cl.ReliabilityWarning, match="ties in different places"):
            test(x, n_resamples=19, rng=0)
    with pytest.warns(cl.ReliabilityWarning, match="of a column is one value"):
        select_frank(x, n_resamples=1)


def test_selection_follows_its_definition_and_finds_the_base():
    x = Khoudraji(Clayton(6), 0.25).sample(1000, rng=0)
    found = cl.select_khoudraji(
        x, families=[Gumbel, Student(df=5), "clayton"], n_resamples=39, rng=0
    )
    nodes = midpoints(50)
    points = np.stack(np.meshgrid(nodes, nodes, indexing="ij"), axis=-1).reshape(-1, 2)
    beta = cl.khoudraji_test(x, n_resamples=1).beta
    for row, model in zip(found.table, found.models, strict=True):
        differences = checkerboard(x, nodes, nodes).ravel() - model.cdf(points)
        assert_allclose(row.statistic, len(x) * np.mean(differences**2))
        assert_allclose(model.tau, stats.kendalltau(*x.T).statistic, atol=1e-7)
        assert row.beta == model.beta == (0 if row.symmetric else beta)
    assert list(found.table["statistic"]) == sorted(found.table["statistic"])
    assert found.best == found.models[0]
    assert isinstance(found.best.base, Clayton)
    assert found.table[0].pvalue > 0.05
    assert (found.table["pvalue"][found.table["symmetric"]] == 1 / 40).all()


def test_a_tau_out_of_reach_caps_the_base():
    x = Gaussian(0.9).sample(200, rng=0)
    symmetric, capped = select_frank(x, beta=0.6, n_resamples=19, rng=0).table
    assert (capped.capped, capped.beta, capped.pvalue, symmetric.capped) == (True, 0.6, 0.05, False)
    assert capped.base_tau == pytest.approx(0.98)
    opposed = cl.select_khoudraji(x * [1, -1], families="gumbel", n_resamples=1).table
    assert [(row.capped, row.parameter) for row in opposed] == [(True, 1), (True, 1)]


@pytest.mark.parametrize(
    ("function", "label"),
    [(cl.symmetry_test, "rank of <a>"), (cl.khoudraji_test, "of <a>"), (select_frank, "distance")],
)
def test_results_print_pickle_and_plot(function, label, rng):
    x = dict(zip(["<a>", "b"], rng.random((2, 60)), strict=True))
    found = pickle.loads(pickle.dumps(function(x, n_resamples=9, rng=0)))
    assert "<a>" in repr(found)
    assert "&lt;a&gt;" in found._repr_html_()
    assert json.loads(json.dumps(found.to_dict()))["variables"] == ["<a>", "b"]
    assert len(found.to_frame()) >= 1
    assert label in found.plot().get_xlabel()


@pytest.mark.parametrize(
    ("function", "shape", "options", "message"),
    [
        (cl.symmetry_test, (20, 3), {}, "exactly 2 columns"),
        (cl.symmetry_test, (3, 2), {}, "3 usable rows"),
        (cl.symmetry_test, (20, 2), {"grid_size": 1}, "grid_size must be at least 2"),
        (cl.symmetry_test, (20, 2), {"grid_size": 10**7}, "GB of memory"),
        (cl.khoudraji_test, (20, 2), {"statistic": "smooth"}, "'cvm', 'ks'"),
        (cl.khoudraji_test, (20, 2), {"beta": 1}, "beta must be at least 0 and under 1"),
        (cl.select_khoudraji, (20, 2), {"beta": np.nan}, "beta must be at least 0"),
        (cl.select_khoudraji, (20, 2), {"families": []}, "at least one family"),
        (cl.select_khoudraji, (20, 2), {"families": ["normal"]}, "must be one of"),
        (cl.select_khoudraji, (20, 2), {"families": Student(df=None)}, "df is None"),
    ],
)
def test_bad_input_is_named(function, shape, options, message, rng):
    with pytest.raises(ValueError, match=message):
        function(rng.random(shape), **options)


@pytest.mark.parametrize("statistic", ["cvm", "ks"])
@pytest.mark.parametrize("test", [cl.symmetry_test, cl.khoudraji_test])
def test_exact_symmetry_is_not_judged_by_rounding_error(test, statistic):
    found = test(np.c_[range(200), range(200)], statistic=statistic, n_resamples=19)
    assert (found.statistic, found.pvalue) == (0, 1)


def test_a_handful_of_rows_warns(rng):
    with pytest.warns(cl.ReliabilityWarning, match="at least 15 rows"):
        cl.symmetry_test(rng.random((6, 2)))


def test_a_symmetric_fit_is_not_first_in_silence_when_symmetry_is_rejected():
    x = Khoudraji(Gumbel(5), 0.3).sample(1000, rng=0)
    found = cl.select_khoudraji(x, families="gumbel", beta=0.8, n_resamples=9, rng=0)
    assert found.table[0].symmetric
    assert found.symmetry_pvalue == cl.symmetry_test(x, n_resamples=199, rng=0).pvalue
    assert "symmetry_test rejects" in repr(found)
    assert "rejects" not in repr(cl.select_khoudraji(x, families="gumbel", n_resamples=9, rng=0))


def test_a_rotated_base_can_be_selected():
    base = Rotated(Clayton(6), 180)
    x = Khoudraji(base, 0.25).sample(1000, rng=0)
    found = cl.select_khoudraji(x, families=["clayton", base], n_resamples=9, rng=0)
    assert found.best.base.degrees == found.table[0].rotation == 180
    opposed = Rotated(Gumbel(4), 90)
    x = Khoudraji(opposed, 0.25).sample(500, rng=0)
    found = cl.select_khoudraji(x, families=opposed, beta=0.25, n_resamples=9, rng=0)
    assert found.best.base.parameter == pytest.approx(4, rel=0.3)
    with pytest.raises(ValueError, match="give beta"):
        cl.select_khoudraji(x, families=opposed)
