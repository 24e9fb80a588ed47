import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from literal_conditional import KERNELS
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

import copulens as cl
from benches.block_models import block_sample, with_moving_margins


def signs(column):
    return np.sign(np.subtract.outer(column, column))


def literal_tau(x, i, j, w):
    a, b = signs(x[:, i]), signs(x[:, j])
    return w @ (a * b) @ w / np.sqrt((w @ abs(a) @ w) * (w @ abs(b) @ w))


def literal_error(estimate, w):
    w = w / w.sum()
    changes = np.array([estimate(w * (np.arange(len(w)) != row)) for row in range(len(w))])
    changes -= estimate(w)
    return np.sqrt((1 - w @ w) * np.sum((changes - w * changes.sum()) ** 2))


def test_matches_the_reference(data, reference):
    case, frame = reference["nutrient_conditional_tau"], data.read("nutrient")
    found = cl.conditional_tau(frame[case["x"]], frame[case["z"]], case["at"], bandwidth=15)
    assert_allclose(found.tau[:, 0, 1], case["tau"], atol=1e-9, rtol=0)


@given(st.integers(0, 999), st.sampled_from(list(KERNELS)), st.integers(1, 3), st.integers(0, 4))
def test_follows_the_definition(seed, kernel, covariates, decimals):
    rng = np.random.default_rng(seed)
    x, z = 2 * rng.normal(size=(70, 3)).round(decimals), rng.random((70, covariates)).round(2)
    at, widths = rng.uniform(0.3, 0.7, (2, covariates)), rng.uniform(0.35, 0.6, covariates)
    found = cl.conditional_tau(x, z, at, bandwidth=widths, kernel=kernel)
    w = KERNELS[kernel]((z - at[1]) / widths).prod(axis=1)
    expected = [[literal_tau(x, i, j, w) for i in range(3)] for j in range(3)]
    assert_allclose(found.tau[1], expected, atol=1e-12)
    error = literal_error(lambda w: literal_tau(x, 0, 2, w), w)
    assert found.standard_errors[1, 2, 0] == pytest.approx(error)
    assert found.effective_rows[1] == pytest.approx(w.sum() ** 2 / (w @ w))


@pytest.mark.parametrize(
    ("averaging", "pairs"),
    [
        ("block", [(i, j) for i in (3, 4) for j in (0, 1, 2)]),
        ("row", [(3, 0), (3, 1)]),
        ("diagonal", [(3, 0), (4, 1)]),
    ],
)
def test_blocks_average_the_pairs(rng, averaging, pairs):
    x, z = rng.normal(size=(60, 5)), rng.random(60)
    x[:, 1] = x[:, 1].round()
    found = cl.conditional_tau(x, z, 0.4, bandwidth=0.3, blocks=list("aaabb"), averaging=averaging)

    def estimate(w):
        return np.mean([literal_tau(x, i, j, w) for i, j in pairs])

    w = KERNELS["epanechnikov"]((z - 0.4) / 0.3)
    assert_allclose(found.tau, [[[np.nan, estimate(w)], [estimate(w), np.nan]]])
    assert found.standard_errors[0, 0, 1] == pytest.approx(literal_error(estimate, w))


def test_a_window_over_all_rows_gives_the_plain_estimate(rng):
    x, options = rng.normal(size=(99, 7)), {"blocks": list("aaabbbb"), "averaging": "random"}
    plain = cl.block_kendall_matrix(x, rng=3, **options)
    wide = cl.conditional_tau(x, range(99), 49, bandwidth=49, kernel="uniform", rng=3, **options)
    assert_allclose([wide.tau[0], wide.standard_errors[0]], [plain.between, plain.standard_errors])


def test_errors_agree_with_the_asymptotic_variance_and_intervals_cover(rng):
    # Without dependence, V = 4/9; the Epanechnikov kernel's square integrates to 3/5.
    found = cl.conditional_tau(rng.random((50_000, 2)), rng.random(50_000), 0.5, bandwidth=0.2)
    assert found.standard_errors[0, 0, 1] ** 2 == pytest.approx(4 / 9 * 0.6 / 10_000, rel=0.05)
    samples = (with_moving_margins(rng, block_sample(rng, 500, [0, 1])) for _ in range(400))
    bounds = np.array([cl.conditional_tau(x, z, 0.5).confidence_interval() for x, z in samples])
    assert 0.91 < np.mean((bounds[:, 0, 0, 0, 1] < 0.3) & (bounds[:, 1, 0, 0, 1] > 0.3)) < 0.985


def test_one_dominant_row_does_not_spoil_the_estimate(rng):
    x, z = rng.normal(size=(6, 2)), np.array([0, 8.0, 8.1, 8.2, 8.3, 8.4])
    with pytest.warns(cl.CopulensWarning, match="nearly so"):
        found = cl.conditional_tau(x, z, 0, bandwidth=1, kernel="gaussian")
    assert found.tau[0, 0, 1] == pytest.approx(literal_tau(x, 0, 1, KERNELS["gaussian"](z)))


def test_the_rule_of_thumb_is_silvermans(rng):
    x, z = rng.random((400, 2)), rng.random(400) * 1e200
    scale = np.std(z / 1e200, ddof=1) * 1e200 * 400**-0.2
    assert_allclose(cl.conditional_tau(x, z, z[0], kernel="gaussian").bandwidth, 1.06 * scale)
    assert_allclose(cl.conditional_tau(x, z, z[0]).bandwidth, 2.345 * scale, rtol=0.002)


def test_cross_validation_follows_the_roughness(rng):
    z, (first, noise) = rng.random(3000).round(2), rng.normal(size=(2, 3000))
    rough = np.c_[first, 2 * np.sin(30 * z) * first + noise]
    chosen = cl.conditional_tau(rough, z, 0.5, bandwidth="cv", workers=1).bandwidth
    assert chosen < 0.55 * cl.conditional_tau(rough, z, 0.5).bandwidth
    assert cl.conditional_tau(np.c_[first, noise], z, 0.5, bandwidth="cv").bandwidth > 2 * chosen
    assert cl.conditional_tau(rough[::-1], z[::-1], 0.5, bandwidth="cv").bandwidth == pytest.approx(
        chosen
    )


@pytest.mark.parametrize("kernel", KERNELS)
def test_empty_windows_give_nan_and_one_warning(rng, kernel):
    with pytest.warns(cl.CopulensWarning, match="2 of 3 points") as caught:
        found = cl.conditional_tau(rng.random((99, 2)), rng.random(99), [-9, 0.5, 9], kernel=kernel)
    assert len(caught) == 1
    assert_array_equal(found.tau[[0, 2]], [[[1, np.nan], [np.nan, 1]]] * 2)
    assert np.isfinite(found.confidence_interval().low[1]).all()


def test_tables_are_matched_by_name_and_results_are_shown(rng):
    frame = pd.DataFrame(rng.random((300, 4)), columns=["x", "y", "<age>", "size"])
    x, z = frame[["x", "y"]], frame[["<age>", "size"]]
    found = cl.conditional_tau(x, z, pd.DataFrame({"size": 0.5, "<age>": [0.6, 0.2]}))
    assert_array_equal(found.tau[1], cl.conditional_tau(x, z, [0.2, 0.5]).tau[0])
    assert "&lt;age&gt;" in pickle.loads(pickle.dumps(found))._repr_html_()
    assert_array_equal(found.to_frame()["tau"], found.tau[:, 0, 1])
    assert_array_equal(found.plot().lines[0].get_data(), [[0.2, 0.6], found.tau[::-1, 0, 1]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 0}, "bandwidth must be positive"),
        ({"bandwidth": -1.0}, "bandwidth must be positive"),
        ({"bandwidth": [1, 2]}, "bandwidth has 2 values"),
        ({"bandwidth": "auto"}, "'cv'"),
        ({"kernel": "box"}, "kernel must be one of"),
        ({"at": [[1, 2]]}, "at has 2 columns, but z has 1"),
        ({"at": np.nan}, "at has missing"),
        ({"z": np.ones(30)}, "z is constant"),
        ({"z": {"depth": np.ones(30)}}, "z column 'depth' is constant"),
        ({"z": [np.inf, *range(29)]}, "z must be finite"),
        ({"z": range(5)}, "z has 5 rows"),
        ({"blocks": [0, 1, 1]}, "blocks has 3 labels"),
        ({"averaging": "row"}, "only with blocks"),
    ],
)
def test_bad_input_is_named(rng, options, message):
    with pytest.raises(ValueError, match=message):
        cl.conditional_tau(rng.random((30, 2)), **{"z": range(30), "at": 9, **options})


@pytest.mark.parametrize("unit", ["D", "s", "ns"])
def test_dates_count_in_days(rng, unit):
    x = rng.random((300, 2))
    dates = np.datetime64("2020-01-01", unit) + np.arange(300).astype("m8[D]")
    found = cl.conditional_tau(x, {"day": dates}, dates[[100, 200]].astype("M8[us]"), bandwidth=30)
    expected = cl.conditional_tau(x, range(300), [100, 200], bandwidth=30)
    assert_allclose(found.tau, expected.tau, atol=1e-12)
    assert "2020-04-10" in repr(found)
    assert found.plot().lines[0].get_xdata()[0] == dates[100]
    with pytest.raises(TypeError, match="must hold dates"):
        cl.conditional_tau(x, dates, 100)


@pytest.mark.parametrize("kernel", KERNELS)
def test_categories_must_match(rng, kernel):
    x, z = rng.normal(size=(400, 3)), pd.DataFrame({"kind": list("ab") * 200, "t": rng.random(400)})
    at = pd.DataFrame({"t": [0.3, 0.6, 0.3], "kind": list("bba")})
    found = cl.conditional_tau(x, z, at, bandwidth={"t": 0.3}, kernel=kernel)
    alone = cl.conditional_tau(x[1::2], z.t[1::2], [0.3, 0.6], bandwidth=0.3, kernel=kernel)
    assert_allclose([found.tau[:2], found.standard_errors[:2]], [alone.tau, alone.standard_errors])
    assert found.at.tolist() == [["b", 0.3], ["b", 0.6], ["a", 0.3]]
    assert found.plot().lines[0].get_label() == "tau(0, 1), b"
    pyplot.close("all")


def test_categories_alone_are_groups_and_set_the_default_bandwidth(rng):
    x, kind, t = rng.normal(size=(600, 2)), np.resize(list("abc"), 600), rng.random(600)
    assert cl.conditional_tau(x, kind, "b").tau[0, 0, 1] == pytest.approx(
        cl.kendall_tau(*x[1::3].T)
    )
    z, at = {"t": t, "kind": kind}, [0.5, "a"]
    assert_allclose(
        cl.conditional_tau(x, z, at).bandwidth, cl.conditional_tau(x, t, 0.5).bandwidth * 3**0.2
    )
    rough = np.c_[x[:, 0], 9 * np.sin(12 * t + 2 * (kind == "a")) * x[:, 0] + x[:, 1]]
    assert cl.conditional_tau(rough, z, at, bandwidth="cv").bandwidth < 0.14
    with pytest.raises(ValueError, match=r"unseen levels \['d'\]"):
        cl.conditional_tau(x, kind, "d")
    with pytest.raises(ValueError, match="bandwidth does not apply"):
        cl.conditional_tau(x, kind, "a", bandwidth=1)


def test_chosen_pairs_of_blocks_and_averages_within_blocks(rng):
    x, z = rng.normal(size=(60, 6)).round(1), rng.random(60)
    w, options = (
        KERNELS["epanechnikov"]((z - 0.4) / 0.4),
        {"bandwidth": 0.4, "blocks": list("aaabbc")},
    )

    def within_a(w):
        return np.mean([literal_tau(x, i, j, w) for i, j in [(0, 1), (0, 2), (1, 2)]])

    every = cl.conditional_tau(x, z, 0.4, within=True, **options)
    assert_allclose(every.within, [[within_a(w), literal_tau(x, 3, 4, w), np.nan]])
    assert every.standard_errors[0, 0, 0] == pytest.approx(literal_error(within_a, w))
    some = cl.conditional_tau(x, z, 0.4, block_pairs=[("c", "b"), ("a", "a")], **options)
    is_asked = np.array([[1, 0, 0], [0, 0, 1], [0, 1, 0]], bool)
    assert_allclose(some.tau, np.where(is_asked, every.tau, np.nan))
    assert some.to_frame()["pair"].tolist() == [("a", "a"), ("b", "c")]


@pytest.mark.parametrize(
    "function", [cl.conditional_tau, cl.conditional_copula, cl.conditional_parameter]
)
def test_a_tiny_window_warns_beside_an_empty_one(rng, function):
    x, kind = rng.normal(size=(106, 2)), ["rare"] * 6 + ["common"] * 100
    function(x, kind, ["common"])
    with pytest.warns(cl.CopulensWarning, match="effective sample size under 10.*1 of 2.*rare"):
        function(x, kind, ["common", "rare"])
    x[6:, 0] = 1
    with pytest.warns(cl.CopulensWarning, match="effective sample size under 10") as caught:
        function(x, kind, ["common", "rare"])
    assert function is cl.conditional_copula or "undefined" in str(caught[0].message)


def test_a_bandwidth_may_be_a_duration(rng):
    x, size = rng.random((300, 2)), rng.random(300)
    z = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=300), "size": size})
    at, expected = z[150:151], cl.conditional_tau(x, z, z[150:151], bandwidth=[60.5, 2]).tau
    for width in pd.Timedelta("60.5D"), np.timedelta64(1452, "h"), datetime.timedelta(60.5):
        for widths in [width, 2], {"size": 2, "day": width}, pd.Series({"size": 2, "day": width}):
            assert_allclose(cl.conditional_tau(x, z, at, bandwidth=widths).tau, expected)
        assert cl.conditional_tau(x, z.day, at.day, bandwidth=width).bandwidth == [60.5]
        with pytest.raises(TypeError, match="duration for z column 'size'"):
            cl.conditional_tau(x, z, at, bandwidth=width)


FIGURES = {
    "tau": lambda *given: cl.conditional_tau(*given).tau,
    "copula": lambda *given: cl.conditional_copula(*given).cdf([0.4, 0.5]),
    "parameter": cl.conditional_parameter,
}


@pytest.mark.parametrize("figures", FIGURES.values(), ids=FIGURES)
def test_covariates_and_points_keep_their_order_and_labels(rng, figures):
    x, minutes, other = rng.normal(size=(600, 2)), rng.permutation(600), rng.random(600)
    expected = figures(x, minutes, [400])
    times = [datetime.time(*divmod(own, 60)) for own in minutes]
    zoned = pd.Timestamp("2020-01-01", tz="Asia/Tokyo") + pd.to_timedelta(minutes, unit="min")
    for z, at in [
        (minutes.astype(np.uint64) + np.uint64(2**60), [2**60 + 400]),
        (minutes.astype(np.uint64) + np.uint64(2**64 - 600), [2**64 - 200]),
        (times, datetime.time(6, 40)),
        (zoned, pd.Timestamp("2019-12-31 21:40", tz="UTC")),
    ]:
        assert_allclose(figures(x, z, at), expected, atol=1e-9)
    with pytest.raises(TypeError, match="zone"):
        figures(x, zoned, pd.Timestamp("2020-01-01 06:40"))
    z, point = {"minute": minutes, "other": other}, {"other": 0.5, "minute": 400}
    for at in point, pd.Series(point):
        assert_array_equal(figures(x, z, at), figures(x, z, [400, 0.5]))
