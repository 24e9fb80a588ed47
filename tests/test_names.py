"""What goes with the columns of a table follows their names, if it has labels."""

import numpy as np
import pandas as pd
import pytest
from catalogue import table
from containers import COLUMNS, TABLES, VECTORS

import copulens as cl

X = pd.DataFrame(table(columns=3) * [1, 5, 20], columns=list("abc"))
Z = pd.DataFrame(np.random.default_rng(0).random((len(X), 3)), columns=list("abc"))
BY_COLUMN = {
    "holdings": (lambda given: cl.value_at_risk(X, holdings=given).value, [100, 1, 0]),
    "blocks": (lambda given: cl.block_kendall_matrix(X, given).between[0, 1], ["x", "x", "y"]),
    "contrast": (
        lambda given: cl.equal_tau_test(X, list("abc") * 80, contrast=given).statistic,
        [1, -3, 2],
    ),
    "bandwidth": (
        lambda given: cl.conditional_tau(X, Z, [0.5] * 3, bandwidth=given).tau[0, 0, 1],
        [0.3, 0.5, 0.9],
    ),
    "rank_bandwidth": (
        lambda given: cl.conditional_pseudo_observations(X, Z, rank_bandwidth=given)[0, 0],
        [0.3, 0.5, 0.9],
    ),
}
BY_TABLE = {
    "contrast": lambda given: cl.equal_tau_test(X, list("abc") * 80, contrast=given).pvalue,
    "empirical": lambda given: cl.EmpiricalCopula(X).cdf(given)[0],
    "conditional": lambda given: cl.conditional_copula(X, Z.a, 0.5).cdf(given)[0, 0],
}


@pytest.mark.parametrize("argument", BY_COLUMN)
def test_labelled_vectors_are_matched_by_name(argument):
    call, values = BY_COLUMN[argument]
    reverse = pd.Series(values, list("abc"))[::-1]
    expected = call(values)
    assert call(pd.Series(values)) == expected != call(values[::-1])
    for kind, make in (VECTORS | COLUMNS).items():
        assert call(make(reverse)) == expected, kind
        with pytest.raises(ValueError, match=f"{argument} is labelled"):
            call(make(reverse.rename({"a": "d"})))


def test_integers_are_names_if_both_sides_have_the_same():
    holdings, x = pd.Series([100, 1, 0]), X.set_axis([2, 0, 1], axis=1)
    assert cl.value_at_risk(x, holdings=holdings).holdings.tolist() == [0, 100, 1]
    assert cl.value_at_risk(X.to_numpy(), holdings=holdings[::-1]).holdings.tolist() == [100, 1, 0]
    copula, u = cl.EmpiricalCopula(x), pd.DataFrame([[0.2, 0.4, 0.9]])
    assert copula.cdf(u) == copula.cdf([0.9, 0.2, 0.4])


def test_dates_are_one_name_whichever_library_holds_them():
    days = pd.date_range("2020", periods=3)
    call = lambda contrast: cl.equal_tau_test(X, np.tile(days, 80), contrast=contrast).statistic  # noqa: E731
    for labels in (days, days.date, days.to_period("D")):
        assert call(pd.Series([1, -3, 2], labels)[::-1]) == call([1, -3, 2])


def test_found_blocks_follow_their_columns(rng):
    x = rng.normal(size=(300, 4)) + 2 * rng.normal(size=(300, 2))[:, [0, 0, 1, 1]]
    x = pd.DataFrame(x, columns=list("abcd"))
    blocks = cl.find_blocks(x, n_blocks=2)
    expected = cl.block_kendall_matrix(x, [0, 0, 1, 1]).between[0, 1]
    for same in (x[list("acbd")], x.add_prefix("log "), x.to_numpy()):
        assert cl.block_kendall_matrix(same, blocks).between[0, 1] == pytest.approx(expected)


def test_later_returns_are_matched_by_name():
    risk = cl.value_at_risk(X, holdings=[100, 1, 0])
    for kind, make in TABLES.items():
        found = risk.backtest(make(X[list("cab")])).losses
        np.testing.assert_array_equal(found, risk.backtest(X.to_numpy()).losses, kind)


def test_one_labelled_point_of_a_copula():
    copula, point = cl.EmpiricalCopula(X), pd.Series({"c": 0.9, "a": 0.2, "b": 0.4})
    for kind, make in VECTORS.items():
        assert copula.cdf(make(point)) == copula.cdf([0.2, 0.4, 0.9]), kind


@pytest.mark.parametrize("name", BY_TABLE)
def test_tables_are_matched_by_name_if_they_share_one(name):
    call, row = BY_TABLE[name], pd.DataFrame([[0.2, 0.4, 0.9]], columns=list("abc"))
    row -= 0.5 * (name == "contrast")
    assert call(row[list("cab")]) == call(row.set_axis(list("uvw"), axis=1)) == call(row.to_numpy())
    for kind, make in TABLES.items():
        assert call(make(row[list("cab")])) == call(row), kind
    with pytest.raises(ValueError, match="is labelled"):
        call(row.rename(columns={"a": "d"}))


def test_the_constant_column_is_the_one_that_is_named():
    flat = X[["a", "b"]].assign(b=1.0)
    with pytest.warns(cl.CopulensWarning, match=r"columns \['b'\]"):
        cl.kendall_matrix(flat)
    with pytest.warns(cl.CopulensWarning), pytest.raises(ValueError, match=r"columns \['b'\]"):
        cl.block_kendall_matrix(flat, [0, 1]).correlation()
