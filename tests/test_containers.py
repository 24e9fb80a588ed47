"""Every function, given each labelled container with its columns shuffled."""

import json
from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from catalogue import ENTRIES, ROWS, table
from containers import TABLES, VECTORS

import copulens as cl

pytestmark = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
X = pd.DataFrame(table() * [1, 3], columns=["wind", "rain"])
Z = pd.DataFrame(np.random.default_rng(0).random((ROWS, 2)) * [1, 9], columns=["depth", "age"])
AT = pd.DataFrame({"depth": [0.4, 0.7], "age": [6.0, 3.0]})


def each(condition=lambda entry: True):
    return pytest.mark.parametrize(
        "entry", [*filter(condition, ENTRIES)], ids=lambda entry: entry.name
    )


def shuffled(frame):
    return frame[frame.columns[::-1]]


@cache
def containers_of(name):
    frame = shuffled({"x": X, "z": Z, "at": AT}[name])
    return {kind: make(frame) for kind, make in TABLES.items()}


def everything(entry, result):
    """All that a result says, with its labels."""
    if hasattr(result, "to_dict") and not isinstance(result, pd.DataFrame | pd.Series):
        return json.dumps(result.to_dict())
    return [np.asarray(part).tolist() for part in entry.figures(result)]


@each(lambda entry: entry.takes != "y")
def test_the_variables_keep_their_names_in_any_table(entry):
    other = entry.other(ROWS) if entry.takes else None
    expected = everything(entry, entry(shuffled(X), other))
    for kind, x in containers_of("x").items():
        assert everything(entry, entry(x, other)) == expected, kind


@each(lambda entry: entry.takes != "y")
def test_a_message_names_the_column_of_any_table(entry):
    other = entry.other(ROWS) if entry.takes else None
    for make in TABLES.values():
        with pytest.raises(ValueError, match="'rain' has missing"):
            entry(make(X.assign(rain=X.rain.shift())), other, nan_policy="raise")


@each(lambda entry: entry.takes == "y")
def test_two_columns_may_come_from_any_table(entry):
    expected = entry.figures(entry.function(X.wind, X.rain, **entry.options))
    for kind, make in TABLES.items():
        found = entry.function(make(X[["wind"]]), make(X[["rain"]]), **entry.options)
        np.testing.assert_array_equal(np.ravel(entry.figures(found)), np.ravel(expected), kind)


def takes_covariates(entry):
    return entry.takes == "z" and "z" in entry.parameters


@each(takes_covariates)
def test_the_covariates_keep_their_names_in_any_table(entry):
    options = {"at": AT} if "at" in entry.parameters else {}
    # Without an index, with which that of a container could disagree.
    x = pl.from_pandas(X)
    expected = everything(entry, entry(x, shuffled(Z), **options))
    for kind, z in containers_of("z").items():
        assert everything(entry, entry(x, z, **options)) == expected, kind


@each(lambda entry: "at" in entry.parameters)
def test_points_are_matched_to_the_covariates_by_name(entry):
    expected = entry.numbers(X, Z, at=AT.to_numpy())
    for kind, at in containers_of("at").items():
        np.testing.assert_array_equal(entry.numbers(X, Z, at=at), expected, kind)
    expected = entry.numbers(X, Z, at=AT.to_numpy()[:1])
    for kind, make in VECTORS.items():
        point = shuffled(AT).iloc[0]
        np.testing.assert_array_equal(entry.numbers(X, Z, at=make(point)), expected, kind)
        with pytest.raises(ValueError, match="depth"):
            entry(X, Z, at=make(point.rename({"depth": "height"})))


@each(takes_covariates)
def test_predictions_find_their_covariates_by_name(entry):
    signal = X.assign(rain=X.rain * np.sign(Z.depth - 0.5))
    result = entry(signal, Z, **({"at": AT} if "at" in entry.parameters else {}))
    model = getattr(result, "tree", result)
    if not hasattr(model, "predict"):
        return

    def predict(z):
        found = model.predict(z)
        return np.asarray(getattr(found, "tau", found))

    expected = predict(AT.to_numpy())
    assert (expected[0] != expected[1]).all()
    for kind, z in containers_of("at").items():
        np.testing.assert_array_equal(predict(z), expected, kind)
    for kind, make in VECTORS.items():
        np.testing.assert_allclose(predict(make(shuffled(AT).iloc[0])), expected[:1], err_msg=kind)
    with pytest.raises(ValueError, match="depth"):
        predict(AT.rename(columns={"depth": "height"}))


@each(lambda entry: entry.takes == "groups" and entry.parameters["groups"].default is None)
def test_samples_are_matched_by_the_names_of_their_columns(entry):
    def call(samples):
        defaults = {name: 19 for name in ("rng", "n_resamples") if name in entry.parameters}
        return everything(entry, entry.function(samples, **defaults | entry.options))

    first, second = X[:120], X[120:].reset_index(drop=True)
    expected = call([first, second])
    for kind, make in TABLES.items():
        assert call([first, make(shuffled(second))]) == expected, kind
        with pytest.raises(ValueError, match="rain"):
            call([first, make(second.rename(columns={"rain": "snow"}))])


@each(lambda entry: entry.takes == "groups")
def test_groups_may_have_several_keys(entry):
    keys = pd.DataFrame({"side": np.resize(["b", "a"], ROWS), "late": np.arange(ROWS) >= 100})
    named = pd.Series(list(zip(keys.side, keys.late, strict=True)))
    expected = everything(entry, entry(X, named))
    forms = [keys, pl.from_pandas(keys), pa.table(keys), pd.MultiIndex.from_frame(keys)]
    forms += [[keys.side, keys.late], named.tolist()]
    for groups in forms:
        assert everything(entry, entry(X, groups)) == expected


def test_several_keys_are_named_by_tuples_and_follow_the_policy():
    keys = pd.DataFrame({"side": np.resize(["b", "a"], ROWS), "year": np.arange(ROWS) // 120 + 20})
    assert cl.equal_tau_test(X, keys).groups == [("a", 20), ("a", 21), ("b", 20), ("b", 21)]
    keys.loc[3, "side"] = None
    with pytest.raises(ValueError, match=r"groups.*missing.*row 3"):
        cl.equal_tau_test(X, keys)
    assert cl.equal_tau_test(X, keys, nan_policy="omit").n == ROWS - 1


def test_units_may_have_several_keys():
    rows, groups = np.arange(ROWS), np.arange(ROWS) % 2
    by_keys = cl.equal_tau_test(X, groups, units={"firm": rows // 40, "site": rows // 4 % 10})
    assert by_keys.pvalue == cl.equal_tau_test(X, groups, units=rows // 4).pvalue


def test_a_boolean_table_is_membership_and_fractions_are_no_keys():
    member = pd.DataFrame({"early": np.arange(ROWS) < 150, "late": np.arange(ROWS) > 90})
    assert cl.equal_tau_test(X, member).groups == ["early", "late"]
    with pytest.raises(ValueError, match="not boolean"):
        cl.equal_tau_test(X, member.to_numpy() / 2)


def test_a_stored_index_that_was_selected_is_a_variable():
    stored = pa.table(X.set_index("rain").assign(snow=1.0 * np.arange(ROWS)))
    for names, expected in [
        (["wind", "snow", "rain"], ["wind", "snow"]),
        (["rain", "wind"], ["rain", "wind"]),
    ]:
        assert cl.EmpiricalCopula(stored.select(names)).variables == expected
    assert cl.kendall_tau(stored.select(["rain"]), X.rain) == 1


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (pl.from_pandas(X).lazy(), "collect it first"),
        ([{"a": 1, "b": 2}, {"a": 2, "c": 1}], "row 1 of x is labelled"),
        ({"a": [1, 2], "b": [[1, 2], [3, 4]]}, "x column 'b' must be one column"),
        ({"a": [1, 2], "b": 3}, "x column 'b' must be an array"),
        (np.zeros(9, [("a", "f8"), ("b", "f8", 2)]), "x column 'b' must be one column"),
        (pl.DataFrame({"a": [1, 2], "b": [[1], [2]]}), "x column 'b' holds lists"),
        (pa.table({"a": [1, 2], "b": [{"c": 1}, {"c": 2}]}), "x column 'b' holds lists"),
        (X.groupby("wind"), "x "),
        (pa.scalar(1), "x must be an array"),
        (pl.col("a"), "x must be an array"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_of_columns_is_refused_in_our_words(x, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cl.EmpiricalCopula(x)
