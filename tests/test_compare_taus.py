import literal
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

import copulens as cl
from benches import designs


def linear_part(x, y):
    """Each pair of rows' first-order part in tau-b."""
    a, b = literal.signs(x), literal.signs(y)
    p, q = (abs(signs).sum() / (len(x) * (len(x) - 1)) for signs in (a, b))
    return a * b / np.sqrt(p * q) - literal.tau(x, y) / 2 * (abs(a) / p + abs(b) / q)


@pytest.mark.parametrize("decimals", [0, 9])
@pytest.mark.parametrize("second", [(0, 2), (3, 2)])
def test_the_test_follows_its_formula(decimals, second, rng):
    n = 60
    x = (rng.normal(size=(n, 4)) + rng.normal(size=(n, 1))).round(decimals)
    one, other = x[:, [0, 1]].T, x[:, second].T
    jackknife = ((literal.influence(*one) - literal.influence(*other)) ** 2).sum()
    of_pairs = ((linear_part(*one) - linear_part(*other)) ** 2).sum() / (n * (n - 1))
    variance = jackknife * (n - 2) / (n - 3) - 2 * of_pairs / ((n - 2) * (n - 3))
    taus = [stats.kendalltau(*pair).statistic for pair in (one, other)]
    statistic = (taus[0] - taus[1]) / variance**0.5

    found = cl.compare_taus(x, (0, 1), second)
    np.testing.assert_allclose(found.taus, taus)
    assert found.standard_errors[0] == pytest.approx(np.linalg.norm(literal.influence(*one)))
    assert found.statistic == pytest.approx(statistic)
    assert found.pvalue == pytest.approx(2 * stats.t.sf(abs(statistic), n - 1))
    assert min(np.abs(found.confidence_interval(1 - found.pvalue))) == pytest.approx(0, abs=1e-8)
    swapped = cl.compare_taus(x[::-1], second[::-1], (0, 1))
    assert (swapped.difference, swapped.pvalue) == pytest.approx((-found.difference, found.pvalue))


def test_units_sum_the_influence_within_each_unit(rng):
    x, units = rng.normal(size=(90, 3)), np.arange(90) % 30
    terms = literal.influence(x[:, 0], x[:, 1]) - literal.influence(x[:, 0], x[:, 2])
    found = cl.compare_taus(x, (0, 1), (0, 2), units=units)
    assert found.standard_error**2 == pytest.approx(
        (np.bincount(units, terms) ** 2).sum() * 30 / 29
    )
    assert found.df == pytest.approx(29)


@pytest.mark.parametrize("container", [pd.DataFrame, pl.DataFrame, pa.table, dict])
def test_columns_are_found_by_name_and_the_others_play_no_part(container, rng):
    a, b, c = rng.normal(size=(3, 50))
    x = container({"note": ["text"] * 50, "c": c, "empty": a * np.nan, "a": a, "b": b})
    found = cl.compare_taus(x, ("a", "b"), ("a", "c"))
    assert found.pairs == [("a", "b"), ("a", "c")]
    assert found.pvalue == cl.compare_taus(np.c_[a, b, c], (0, 1), (0, 2)).pvalue
    assert cl.compare_taus(x, (3, 4), (3, 1)).pairs == found.pairs


def test_numbers_that_name_columns_are_not_positions(rng):
    x = pd.DataFrame(rng.normal(size=(50, 3)), columns=[2, 0, 1])
    assert cl.compare_taus(x, (0, 1), (0, 2)).taus[0] == pytest.approx(cl.kendall_tau(x[0], x[1]))


@pytest.mark.parametrize(
    ("first", "second", "error", "message"),
    [
        ("ab", ("a", "c"), TypeError, "first must be two columns"),
        (("a", "b"), ("a", "z"), ValueError, "second names 'z'"),
        (("a", "a"), ("a", "c"), ValueError, "one column twice"),
        (("a", "b"), ("b", "a"), ValueError, "same pair"),
        (("a", "b"), ("a", "flat"), ValueError, "column 'flat' is constant"),
        (("a", "b"), ("a", "twin"), ValueError, "repeat each other"),
    ],
)
def test_bad_pairs_are_named(first, second, error, message, rng):
    x = pd.DataFrame(rng.normal(size=(50, 3)), columns=list("abc"))
    with pytest.raises(error, match=message):
        cl.compare_taus(x.assign(flat=1, twin=x.b), first, second)


@pytest.mark.parametrize(
    ("sampler", "options"),
    [
        (lambda rng: designs.samples([30], 0.8, dim=3)(rng)[0], {}),
        (lambda rng: designs.panel(15, 3)(rng)[:1], {"units": np.arange(300) // 5}),
        (lambda rng: designs.series(1000, 3)(rng)[:1], {"block_length": "auto"}),
    ],
)
def test_level(sampler, options):
    def test(x):
        return cl.compare_taus(x, (0, 1), (0, 2), workers=1, **options)

    rng = np.random.default_rng(0)
    assert 0.025 <= np.mean([test(*sampler(rng)).pvalue <= 0.05 for _ in range(1000)]) <= 0.085
