"""Tail dependence, and the test that it is equal in all groups."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import copulens as cl
from benches import designs
from copulens.families import Clayton, Gaussian, Gumbel

quiet = pytest.mark.filterwarnings("ignore::copulens.ReliabilityWarning")


def literal_lower(x, q):
    """The checkerboard copula at (q, q), over q."""
    low, high = stats.rankdata(x, "min", axis=0) - 1, stats.rankdata(x, "max", axis=0)
    return np.clip((q * len(x) - low) / (high - low), 0, 1).prod(axis=1).mean() / q


@quiet
@given(
    rows=st.sampled_from([40, 301]),
    levels=st.sampled_from([3, 20, 10**9]),
    q=st.sampled_from([0.013, 0.1, 0.25, 0.5]),
)
def test_estimates_follow_their_definitions(rows, levels, q):
    x = np.floor(Clayton(2).sample(rows, dim=3, rng=rows) * levels) * [1, 1, -1]
    groups = np.arange(rows) % 2
    table = cl.tail_dependence(x, groups, q=q, n_resamples=9).table
    assert len(table) == 12
    for row in table:
        pair = x[groups == row.group][:, row.pair]
        expected = literal_lower(pair if row.tail == "lower" else -pair, q)
        rho = np.sin(np.pi / 2 * stats.kendalltau(*pair.T).statistic)
        found = [row.estimate, row.joint_rows, row.gaussian, row.excess]
        gaussian = Gaussian(rho).cdf([q, q]) / q
        assert_allclose(
            found, [expected, expected * q * len(pair), gaussian, expected - gaussian], atol=1e-9
        )
        assert 0 <= row.low <= row.estimate <= row.high <= 1
        assert row.low < row.high


def test_standard_errors_equal_those_of_a_bootstrap_that_ranks_again(rng):
    x = Gumbel(2).sample(3000, rng=rng)

    def figures(x):
        estimate, rho = literal_lower(x, 0.2), np.sin(np.pi / 2 * cl.kendall_tau(*x.T))
        return estimate, estimate - Gaussian(rho).cdf([0.2, 0.2]) / 0.2

    expected = np.std([figures(rng.choice(x, len(x))) for _ in range(400)], axis=0)
    row = cl.tail_dependence(x, q=0.2).table[0]
    assert_allclose([row.standard_error, row.excess_standard_error], expected, rtol=0.15)


def test_copies_of_a_row_add_nothing_as_one_unit_or_block():
    x = Clayton(2).sample(1000, rng=0)
    copies = x.repeat(4, axis=0)

    def error(x, **options):
        return cl.tail_dependence(x, q=0.2, **options).table["standard_error"]

    assert_allclose(error(copies, units=np.arange(4000) // 4), error(x), rtol=0.1)
    assert_allclose(error(copies, block_length="auto"), error(x), rtol=0.25)
    assert (error(copies) < 0.65 * error(x)).all()
    assert cl.tail_dependence(copies, block_length=12).block_length == 12


def test_samples_may_come_in_any_form():
    x = pd.DataFrame(Clayton(2).sample(2000, rng=0), columns=["a", "b"])
    whole = cl.tail_dependence(x).table["estimate"]
    for same in x.to_dict("list"), x.to_numpy().tolist(), x.to_dict("records"), [x], dict(x):
        assert_allclose(cl.tail_dependence(same).table["estimate"], whole)
    halves = cl.tail_dependence(x, x.index >= 1000).table["estimate"]
    first, second = x[:1000], x[1000:]
    for same in (
        {"p": first, "q": second[["b", "a"]]},
        [first.to_numpy().tolist(), second.to_numpy()],
    ):
        assert_allclose(cl.tail_dependence(same).table["estimate"], halves)
    several = cl.tail_dependence(x, q=[0.2, 0.1]).table
    assert_allclose(several["estimate"][several["q"] == 0.1], whole)


def test_intervals_cover(rng):
    model = Clayton(2)
    truth = model.tail_dependence(0.1)

    def covers():
        table = cl.tail_dependence(model.sample(1000, rng=rng), n_resamples=99, rng=rng).table
        return (table["low"] < truth) & (truth < table["high"])

    assert 0.92 <= np.mean([covers() for _ in range(400)]) <= 0.99


@quiet
def test_level_and_power():
    def rate(sampler, runs=300, **options):
        test = partial(cl.equal_tail_test, n_resamples=59, workers=1, **options)
        return cl.rejection_rate(test, sampler, n_runs=runs, rng=0).rate

    def shapes(rng):
        return ([family.from_tau(0.5).sample(1000, rng=rng) for family in (Gaussian, Clayton)],)

    strengths = designs.samples([1000, 1000], [0.35, 0.55])
    assert 0.01 <= rate(designs.samples([400, 800, 400], 0.5, dim=3)) <= 0.1
    assert rate(strengths, beyond_tau=True) <= 0.09
    assert rate(strengths, 40) >= 0.75
    assert rate(shapes, 40, beyond_tau=True) >= 0.8


def test_the_comparisons_say_where_the_groups_differ(rng):
    first, second = Gaussian.from_tau(0.5).sample(8000, dim=3, rng=rng).reshape(2, -1, 3)
    is_low = second[:, 2] < 0.3
    second[is_low, 2] = rng.permutation(second[is_low, 2])
    samples = [pd.DataFrame(sample, columns=list("abc")) for sample in (first, second)]
    found = cl.equal_tail_test(samples, n_resamples=199, rng=0)
    differing = {(row.pair, row.tail) for row in found.comparisons if row.adjusted_pvalue <= 0.005}
    assert differing == {(("a", "c"), "lower"), (("b", "c"), "lower")}
    assert found.statistic == pytest.approx(found.comparisons["statistic"].sum())
    assert "differ most in the lower tail" in repr(found)
    assert " and c" in found.plot().get_title()
    assert "a and b" in found.plot(pair=("a", "b")).get_title()
    pyplot.close("all")
    upper = cl.equal_tail_test(samples, tail="upper", n_resamples=199, rng=0)
    assert set(upper.table["tail"]) == {"upper"}
    assert upper.statistic < found.statistic / 4


@pytest.mark.parametrize("function", [cl.tail_dependence, cl.equal_tail_test])
def test_little_information_warns(function):
    x, groups = Gaussian(0.7).sample(2000, rng=0), np.arange(2000) % 2
    for data, options, message in [
        (x, {"q": 0.01}, "fewer than 10 rows in the joint tail"),
        (np.maximum(x, 0.3), {"q": 0.2}, "within a large tie"),
        (x, {"units": np.arange(2000) // 250}, "8 independent units"),
    ]:
        with pytest.warns(cl.ReliabilityWarning, match=message):
            assert function(data, groups, n_resamples=19, **options).warnings


@quiet
@pytest.mark.parametrize("sign", [1, -1])
def test_perfect_dependence_has_an_interval_and_a_p_value(sign):
    x = np.arange(400.0)[:, None] * [1, sign]
    found = cl.equal_tail_test(x, np.arange(400) % 2, beyond_tau=True, rng=0)
    assert_allclose(found.table["estimate"], sign > 0)
    assert (found.table["high"] - found.table["low"] > 0.1).all()
    assert found.pvalue == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": 0.6}, "q must be over 0 and at most 0.5"),
        ({"tail": "left"}, "'both', 'lower', 'upper'"),
        ({"units": [0] * 60}, "only one unit"),
        ({"units": range(60), "block_length": 2}, "cannot be combined"),
    ],
)
def test_bad_input_is_named(options, message, rng):
    with pytest.raises(ValueError, match=message):
        cl.equal_tail_test(rng.random((60, 2)), np.arange(60) % 2, **options)


@pytest.mark.parametrize("in_units", [False, True])
def test_the_order_of_the_rows_changes_nothing(in_units, rng):
    x, order = Gumbel(2).sample(900, dim=3, rng=rng).round(2), rng.permutation(900)

    def test(rows):
        units = np.array([f"u{row // 3}" for row in rows]) if in_units else None
        return cl.equal_tail_test(x[rows], rows % 2, q=0.2, units=units, weights=1 + rows % 5)

    found, expected = test(order), test(np.arange(900))
    assert_allclose(found.table["standard_error"], expected.table["standard_error"])
    assert_allclose(found.null_distribution, expected.null_distribution)


def test_whole_weights_give_the_estimates_of_repeated_rows(rng):
    x, weights = Clayton(2).sample(1000, rng=rng), rng.integers(4, size=1000)
    found = cl.tail_dependence(x, q=0.2, weights=weights).table
    copies = x.repeat(weights, axis=0)
    assert_allclose(found["estimate"], [literal_lower(copies, 0.2), literal_lower(-copies, 0.2)])
    as_units = cl.tail_dependence(copies, q=0.2, units=np.arange(1000).repeat(weights)).table
    assert_allclose(found["standard_error"], as_units["standard_error"], rtol=0.05)


def test_the_summary_is_the_mean_over_pairs_with_its_own_standard_error(rng):
    def draw():
        return cl.tail_dependence(Clayton(2).sample(500, dim=5, rng=rng), q=0.2, workers=1)

    found = draw()
    for row in found.over_pairs:
        own = [one for one in found.table if one.tail == row.tail]
        assert row.pairs == 10
        assert row.excess == pytest.approx(np.mean([one.excess for one in own]))
        assert row.strongest_pair == max(own, key=lambda one: one.estimate).pair
    assert "means over the pairs" in repr(found)
    rows = [draw().over_pairs[0] for _ in range(200)]
    for name, error in ("estimate", "standard_error"), ("excess", "excess_standard_error"):
        spread = np.std([getattr(row, name) for row in rows])
        assert np.mean([getattr(row, error) for row in rows]) == pytest.approx(spread, rel=0.25)


def test_each_pair_can_use_the_rows_that_it_has(rng):
    x = Clayton(2).sample(1500, dim=3, rng=rng)
    x[rng.random(x.shape) < 0.2] = np.nan
    found = cl.tail_dependence(x, q=0.2, nan_policy="pairwise").table
    alone = cl.tail_dependence(x[:, 1:], q=0.2, nan_policy="omit").table
    for name in "estimate", "standard_error", "excess_standard_error", "joint_rows":
        assert_allclose(found[name][-2:], alone[name])


def test_a_constant_column_among_several_gives_nan_and_one_warning(rng):
    x, groups = Clayton(2).sample(1000, rng=rng), np.arange(1000) % 2
    with pytest.warns(cl.CopulensWarning, match="column 2 is constant") as caught:
        found = cl.equal_tail_test(np.column_stack([x, np.ones(1000)]), groups, q=0.2)
    assert len(caught) == 1
    assert np.isnan(found.table["estimate"]).sum() == 8
    assert found.statistic == pytest.approx(cl.equal_tail_test(x, groups, q=0.2).statistic)


def test_a_group_that_starts_with_an_underscore_is_in_the_legend(rng):
    found = cl.tail_dependence({"_other": Clayton(2).sample(1000, rng=rng)}, q=0.2)
    assert "_other" in [text.get_text() for text in found.plot().get_legend().texts]
    pyplot.close("all")
