"""What goes with the columns of a table follows their names, if it has labels."""

import numpy as np
import pandas as pd
import pytest
from catalogue import table

import copulens as cl

X = pd.DataFrame(table(columns=3) * [1, 5, 20], columns=list("abc"))
Z = pd.DataFrame(np.random.default_rng(0).random((len(X), 3)), columns=list("abc"))
BY_COLUMN = {
    "holdings": (lambda given: cl.value_at_risk(X, holdings=given).value, [100, 1, 0]),
    "blocks": (lambda given: cl.block_kendall_matrix(X, given).between[0, 1], ["x", "x", "y"]),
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
    "contrast": lambda given: cl.equal_tau_test(X, list("abc") * 80, contrast=given - 0.5).pvalue,
    "empirical": lambda given: cl.EmpiricalCopula(X).cdf(given)[0],
    "conditional": lambda given: cl.conditional_copula(X, Z.a, 0.5).cdf(given)[0, 0],
}


@pytest.mark.parametrize("argument", BY_COLUMN)
def test_dicts_and_series_are_matched_by_name(argument):
    call, values = BY_COLUMN[argument]
    reverse = pd.Series(values, list("abc"))[::-1]
    assert call(reverse) == call(reverse.to_dict()) == call(pd.Series(values)) == call(values)
    assert call(values[::-1]) != call(values)
    with pytest.raises(ValueError, match=f"{argument} is labelled"):
        call(reverse.rename({"a": "d"}))


@pytest.mark.parametrize("name", BY_TABLE)
def test_tables_are_matched_by_name_if_they_share_one(name):
    call, row = BY_TABLE[name], pd.DataFrame([[0.2, 0.4, 0.9]], columns=list("abc"))
    assert call(row[list("cab")]) == call(row.set_axis(list("uvw"), axis=1)) == call(row.to_numpy())
    with pytest.raises(ValueError, match="is labelled"):
        call(row.rename(columns={"a": "d"}))


def test_the_constant_column_is_the_one_that_is_named():
    flat = X[["a", "b"]].assign(b=1.0)
    with pytest.warns(cl.CopulensWarning, match=r"columns \['b'\]"):
        cl.kendall_matrix(flat)
    with pytest.warns(cl.CopulensWarning), pytest.raises(ValueError, match=r"columns \['b'\]"):
        cl.block_kendall_matrix(flat, [0, 1]).correlation()
