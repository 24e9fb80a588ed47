"""What every public function does with odd, missing and wrong data."""

import inspect
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from catalogue import ENTRIES, ROWS, table
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import copulens as cl

pytestmark = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
X = table()


def each(condition=lambda entry: True):
    return pytest.mark.parametrize(
        "entry", [*filter(condition, ENTRIES)], ids=lambda entry: entry.name
    )


def frame(x=X):
    return pd.DataFrame(x, columns=["wind", "rain"])


def unaligned(x):
    moved = np.zeros(x.nbytes + 1, np.uint8)[1:].view(x.dtype).reshape(x.shape)
    moved[:] = x
    return moved


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


def test_the_catalogue_is_complete():
    functions = {name for name in cl.__all__ if inspect.isfunction(getattr(cl, name))}
    # These two take a function or a model first, and have their bad input in their own tests.
    assert functions - {entry.name for entry in ENTRIES} == {
        "rejection_rate",
        "vine_simplifying_test",
    }


SAME_NUMBERS = {
    **{dtype: X.astype(dtype) for dtype in ["i1", "u2", ">i4", "u8", "f2", "f4", ">f8", "g", "O"]},
    "fortran": np.asfortranarray(X),
    "strided": np.repeat(X[::-1], 2, axis=0)[::-2],
    "unaligned": unaligned(X),
    "read-only": read_only(X),
    "lists": X.tolist(),
    "decimals": [[Decimal(value) for value in row] for row in X],
    "pandas": frame().set_index(np.arange(ROWS)[::-1]),
    "text": frame().astype({"rain": str}),
    "nullable": frame().astype({"wind": "Int64", "rain": "Float32"}),
    "arrow-backed": frame().astype("int32[pyarrow]"),
    "polars": pl.from_pandas(frame().astype({"wind": "int16"})),
    "arrow": pa.Table.from_pandas(frame().astype({"rain": "uint8"})),
}
LEVELS = [f"level {119 - value}" for value in range(120)]
ORDERED = frame().apply(lambda codes: pd.Categorical.from_codes(codes.astype(int), LEVELS, True))
SAME_ORDER = {
    "infinities": np.where(X.max(0) == X, np.inf, np.where(X.min(0) == X, -np.inf, X)),
    "signed zeros": (X - 60) * np.where((X == 60) & (np.arange(ROWS) % 2 == 0)[:, None], -1, 1),
    "tiny": X * 5e-324,
    "huge": (X - 60) * 2.9e306,
    "large integers": X.astype("i8") - 2**62,
    "large unsigned": X.astype("u8") + np.uint64(2**64 - 200),
    "python integers": [[10**400 + int(value) for value in row] for row in X],
    "nanoseconds": (X.astype("i8") + 2**60).astype("M8[ns]"),
    "zoned": frame((X.astype("i8") + 2**60).astype("M8[ns]")).apply(
        lambda t: t.dt.tz_localize("UTC")
    ),
    "polars durations": pl.DataFrame(frame((X.astype("i8") + 2**60).astype("m8[ns]"))),
    "ordered": ORDERED,
    "arrow ordered": pa.Table.from_pandas(ORDERED),
    "enum": pl.DataFrame(ORDERED.astype(str)).cast(pl.Enum(LEVELS)),
}


@each()
def test_any_container_of_the_same_values_gives_the_same_result(entry):
    x, expected = X.copy(), entry.numbers(X)
    for name, same in (SAME_NUMBERS | (SAME_ORDER if entry.is_ordinal else {})).items():
        np.testing.assert_allclose(entry.numbers(same), expected, rtol=1e-12, err_msg=name)
    entry(x)
    assert (x == X).all()


@each(lambda entry: entry.takes in ("groups", "z"))
def test_any_container_of_groups_or_covariates_gives_the_same_result(entry):
    other, expected = entry.other(ROWS), entry.numbers(X)
    same = [
        other.astype(">f8"),
        unaligned(other),
        read_only(other),
        other.repeat(2)[::2],
        other[:, None],
    ]
    same += [other.tolist(), pd.Series(other), pl.Series(other), pa.array(other)]
    same += [other.astype(str)]
    for given_other in same:
        np.testing.assert_array_equal(entry.numbers(X, given_other), expected)
    with pytest.raises(ValueError, match=rf"{entry.takes} has {ROWS - 1} rows"):
        entry(X, other[1:])


def with_first_missing(values):
    """Every way to mark the first value of a column as missing."""
    is_missing = np.arange(len(values)) == 0
    floats = np.where(is_missing, np.nan, values)
    lists = [[marker, *values[1:]] for marker in (None, pd.NA, pd.NaT, np.nan)]
    series = [pd.Series(floats, dtype="Float64"), pl.Series(lists[0]), pa.array(lists[0])]
    return [floats, np.ma.array(values, mask=is_missing), *lists, *series]


@each()
def test_missing_values_follow_the_policy(entry):
    other = entry.other(ROWS) if entry.takes in ("groups", "z") else None
    expected = entry.numbers(X[1:], None if other is None else other[1:])
    is_missing = np.arange(2 * ROWS).reshape(ROWS, 2) == 1
    incomplete = frame(np.where(is_missing, np.nan, X))
    tables = [incomplete, incomplete.astype("Int64"), pl.from_pandas(incomplete)]
    tables += [incomplete.astype(object).where(~is_missing, marker) for marker in (None, pd.NA)]
    tables += [incomplete.apply(pd.to_datetime)] if entry.is_ordinal else []
    cases = [(x, other, "rain") for x in tables] + [
        (np.ma.array(X, mask=is_missing), other, "[xy]|returns")
    ]
    cases += [(pa.Table.from_pandas(incomplete), other, "y" if entry.takes == "y" else "rain")]
    cases += [] if other is None else [(X, some, entry.takes) for some in with_first_missing(other)]
    for x, given_other, name in cases:
        with pytest.raises(ValueError, match=rf"({name}).*missing.*omit"):
            entry(x, given_other)
        # Value at risk keeps the rest of an incomplete row for its means and variances.
        tolerance = 1e-12 if entry.is_ordinal else 0.2
        np.testing.assert_allclose(
            entry.numbers(x, given_other, nan_policy="omit"), expected, tolerance
        )


@each()
def test_a_column_without_values_is_not_called_constant(entry):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            entry(frame().assign(rain=np.nan), nan_policy="omit")
            said = [str(warning.message) for warning in caught]
        except ValueError as error:
            said = [str(error)]
            assert "rain" in said[0]
    assert not any("constant" in message for message in said)


@each()
def test_text_and_other_non_numbers_are_refused_by_name(entry):
    words = frame().assign(rain=[f"level {value}" for value in X[:, 1]])
    tables = [words, pl.from_pandas(words), words.astype(object)]
    for x in [*tables, frame().astype({"rain": complex}), frame().astype({"rain": "category"})]:
        with pytest.raises(TypeError, match="rain"):
            entry(x)
    if entry.takes == "z":
        with pytest.raises(TypeError, match=r"depth.*could be"):
            entry(X, pd.DataFrame({"depth": [f"1,{row:03}" for row in range(ROWS)]}))


@each(lambda entry: entry.is_test)
def test_tests_refuse_constant_columns_and_tiny_groups(entry):
    with pytest.raises(ValueError, match=r"rain.*constant"):
        entry(frame().assign(rain=1.0))
    with pytest.raises(ValueError, match="rows"):
        entry(X[:3], [0, 0, 1] if entry.takes == "groups" else None)
    if entry.takes == "groups":
        with pytest.raises(ValueError, match=r"'rare'.*3 rows"):
            entry(X, ["rare"] * 3 + ["common"] * (ROWS - 3))


@each(
    lambda entry: (
        "tau" in entry.name
        or "matrix" in entry.name
        or entry.name in ("grow_tree", "conditional_parameter")
    )
)
def test_undefined_estimates_are_nan_with_one_warning(entry):
    if not entry.is_test:
        with pytest.warns(cl.CopulensWarning) as caught:
            assert np.isnan(entry.numbers(frame().assign(rain=1.0))).any()
        assert len(caught) == 1


@each()
def test_work_beyond_the_memory_is_refused_with_its_size(entry):
    endless = np.broadcast_to(1.0, (10**12, 2))
    with pytest.raises(cl.TooLargeError, match="GB"):
        entry(endless, endless[:, 0])
    # tail_dependence draws no replicates.
    costly = set() if entry.name == "tail_dependence" else {"n_resamples", "grid_size"}
    for option in costly & set(entry.parameters):
        method = {"method": "efron"} if entry.name in ("tree_test", "simplifying_test") else {}
        with pytest.raises(ValueError, match=f"GB|{option}"):
            entry(X, **{option: 10**13}, **method)


def outcome(entry, *arguments, **options):
    """A call may only give a sound result, or an error that explains itself."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", cl.CopulensWarning)
            result = entry(*arguments, **options)
            repr(result)
    except (ValueError, TypeError) as error:
        return str(error)
    # A penalised fit has no p-value, and a batch of tests has NaN for its undefined slices only.
    if (pvalue := getattr(result, "pvalue", None)) is not None:
        is_batch = isinstance(result, cl.KendallBatchResult)
        assert np.shape(pvalue) == (np.shape(result.statistic) if is_batch else ())
        defined = np.asarray(pvalue)[~np.isnan(result.statistic)] if is_batch else pvalue
        assert np.all((defined >= 0) & (defined <= 1))
    return None


ODD_OPTIONS = [None, True, -1, 0, 1, 3, 0.5, -0.5, 1e-300, 1e300, np.nan, np.inf, 2**70, "", "auto"]
ODD_OPTIONS += [[], [0.5], [[1, 2], [3]], {}, np.ones((2, 2)), np.ones((1, 1, 1)), 1j, object()]


@each()
def test_odd_options_work_or_are_refused_by_name(entry):
    for name in list(entry.parameters)[1 + bool(entry.takes) :]:
        for value in ODD_OPTIONS:
            message = outcome(entry, X[:120], **{name: value})
            names = {"families": "famil", "rank_bandwidth": "bandwidth"}
            assert message is None or names.get(name, name) in message, (name, value)
        assert outcome(entry, X[:120], **{name: object()}), f"{name} is accepted and ignored"


ODD_ARRAYS = arrays.arrays(
    arrays.scalar_dtypes() | st.sampled_from([np.float64, np.int8, "U2"]),
    st.tuples(st.integers(0, 40), st.integers(2, 3)) | arrays.array_shapes(min_side=0, max_side=5),
)


@each()
@given(ODD_ARRAYS, st.data())
def test_odd_data_works_or_is_refused(entry, x, data):
    if entry.takes == "y" and (x.ndim != 2 or x.shape[1] < 2):
        x = np.stack([x, x[::-1]], axis=1)
    other = data.draw(st.none() | arrays.arrays(arrays.scalar_dtypes(), len(x)))
    message = outcome(entry, x, other, nan_policy="omit")
    assert message is None or len(message.split()) > 3


@each()
@given(st.integers(4, 60), st.integers(1, 6), st.integers(0, 3), st.integers(0, 99))
def test_small_tied_data_works_or_is_refused(entry, rows, levels, noise, seed):
    rng = np.random.default_rng(seed)
    x = rng.integers(levels, size=(rows, 1)) * [1, (-1) ** seed] + rng.integers(
        noise + 1, size=(rows, 2)
    )
    message = outcome(entry, x)
    assert message is None or len(message.split()) > 3
