"""Whatever has an order keeps it, and whatever has a mask keeps that."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from catalogue import ENTRIES, ROWS, table
from hypothesis import given
from hypothesis import strategies as st

import copulens as cl
from copulens._input.levels import merge_levels

X = table()
STEPS = np.arange(ROWS) * 7 % 12
TIMES = [datetime.time(2 * step, 30) for step in STEPS]
# As text, "(10, 15]" would come before "(5, 10]".
BINS = pd.Series(pd.interval_range(0, 60, 12)[STEPS])
MONTHS = pd.Series(pd.period_range("1999-06", periods=12, freq="M")[STEPS])
WORDS = np.array(list("zyxwvutsrqpo"))


def in_chunks(ordered):
    """The first dictionary lacks levels that belong between its own."""
    first = int(np.argmax(STEPS == 11))
    levels = sorted(set(STEPS[:first]))
    chunks = [(np.searchsorted(levels, STEPS[:first]), WORDS[levels]), (STEPS[first:], WORDS)]
    return pa.chunked_array([pa.DictionaryArray.from_arrays(*c, ordered=ordered) for c in chunks])


IN_ORDER = {
    "times of day": TIMES,
    "zoned times of day": [time.replace(tzinfo=datetime.timezone.utc) for time in TIMES],
    "polars times": pl.Series(TIMES),
    "arrow times": pa.array(TIMES),
    "arrow seconds": pa.array(TIMES, pa.time32("s")),
    "arrow nanoseconds": pa.array(STEPS, pa.time64("ns")),
    "intervals": BINS,
    "interval objects": BINS.tolist(),
    "arrow intervals": pa.array(BINS),
    "polars intervals": pl.from_arrow(pa.table({"": BINS})).to_series(),
    "arrow bins": pa.array(pd.cut(STEPS * 5 + 1, np.arange(0, 61, 5))),
    "periods": MONTHS,
    "period objects": MONTHS.tolist(),
    "arrow periods": pa.array(MONTHS),
    "polars periods": pl.from_arrow(pa.table({"": MONTHS})).to_series(),
    "chunks with different levels": in_chunks(ordered=True),
    "unsigned": STEPS.astype("u8") + np.uint64(2**63 - 5),
    "python integers": [2**63 - 5 + int(step) for step in STEPS],
}
each_kind = pytest.mark.parametrize("kind", IN_ORDER)


@each_kind
def test_a_variable_keeps_its_order(kind):
    assert cl.kendall_tau(IN_ORDER[kind], STEPS) == 1


@each_kind
def test_groups_keep_their_order(kind):
    found = cl.equal_tau_test(X, IN_ORDER[kind], method="efron", n_resamples=9, rng=0)
    expected = [cl.kendall_tau(*X[step == STEPS].T) for step in range(12)]
    np.testing.assert_allclose(found.taus[:, 0], expected)


@each_kind
def test_a_tree_cuts_in_order(kind):
    x = X * np.c_[np.ones(ROWS), np.where(STEPS % 6 < 3, 1, -1)]
    expected = cl.grow_tree(x, STEPS, max_leaves=4).apply(STEPS)
    tree = cl.TauTree.from_json(cl.grow_tree(x, IN_ORDER[kind], max_leaves=4).to_json())
    np.testing.assert_array_equal(tree.apply(IN_ORDER[kind]), expected)


def test_groups_are_named_as_they_were_given():
    for labels in (TIMES, BINS.tolist(), MONTHS.tolist()):
        found = cl.equal_tau_test(X, labels, method="efron", n_resamples=9, rng=0)
        assert found.groups == sorted(set(labels))


def test_a_cut_in_the_day_reads_as_a_time_and_places_new_times():
    x = X * np.c_[np.ones(ROWS), np.where(STEPS < 5, 1, -1)]
    tree = cl.grow_tree(x, {"t": TIMES}, max_leaves=2)
    assert tree.rules() == ["t <= 8 h 30 min", "t > 8 h 30 min"]
    assert tree.apply({"t": [datetime.time(8, 29), datetime.time(8, 31)]}).tolist() == [0, 1]


@pytest.mark.parametrize(
    "groups", [in_chunks(ordered=False), pa.array(pd.Categorical.from_codes(STEPS, WORDS))]
)
def test_an_unordered_dictionary_lists_its_groups_as_a_category_does(groups):
    found = cl.equal_tau_test(X, groups, method="efron", n_resamples=9, rng=0)
    assert found.groups == WORDS.tolist()
    with pytest.raises(TypeError, match="categorical"):
        cl.kendall_tau(groups, STEPS)


@pytest.mark.parametrize("second", [["high", "low"], ["low", "middle"]])
def test_chunks_that_settle_no_order_are_refused(second):
    chunks = [
        pa.DictionaryArray.from_arrays([0, 1], levels, ordered=True)
        for levels in (["low", "high"], second)
    ]
    with pytest.raises(ValueError, match="same dictionary"):
        cl.kendall_tau(pa.chunked_array(chunks), range(4))


@given(st.permutations(range(6)), st.lists(st.sets(st.integers(0, 5)), max_size=4))
def test_merged_levels_are_the_true_order_whenever_the_chunks_settle_it(order, subsets):
    chunks = [[level for level in order if level in subset] for subset in subsets]
    present = [level for level in order if any(level in subset for subset in subsets)]
    neighbours = zip(present, present[1:], strict=False)  # noqa: RUF007
    is_settled = all(any({*pair} <= subset for subset in subsets) for pair in neighbours)
    assert merge_levels(chunks) == (present if is_settled else None)


NOON = datetime.datetime(2020, 1, 1, 12)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([NOON, NOON.replace(tzinfo=datetime.timezone.utc)], "time zone"),
        ([NOON.time(), datetime.time(1, tzinfo=datetime.timezone.utc)], "time zone"),
        ([pd.Period("2020", "Y"), pd.Period("2020-03", "M")], "frequencies"),
        ([np.datetime64("3000-01-01"), np.datetime64(1, "ns")], "no one unit"),
    ],
)
def test_times_without_a_common_scale_are_refused(values, message):
    with pytest.raises((TypeError, ValueError), match=message):
        cl.kendall_tau(values, [1, 2])


@pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
@pytest.mark.parametrize(
    "entry", [entry for entry in ENTRIES if "at" in entry.parameters], ids=lambda entry: entry.name
)
class TestPoints:
    def test_naive_times_do_not_meet_zoned_ones(self, entry):
        naive = pd.Series(pd.date_range("2020", periods=ROWS, freq="h"))
        zoned = naive.dt.tz_localize("Asia/Tokyo")
        expected = entry.numbers(X, naive, at=naive[100:101])
        elsewhere = zoned[100:101].dt.tz_convert("America/Lima")
        for z in (zoned, pl.Series(zoned), pa.array(zoned), zoned.tolist()):
            np.testing.assert_allclose(entry.numbers(X, z, at=elsewhere), expected, 1e-6)
            with pytest.raises((TypeError, ValueError), match="zone"):
                entry(X, z, at=naive[100:101])
        with pytest.raises((TypeError, ValueError), match="zone"):
            entry(X, naive, at=elsewhere)

    def test_large_integers_are_exact_or_refused(self, entry):
        expected = entry.numbers(X, np.arange(ROWS), at=[60])
        large = np.arange(ROWS, dtype="u8") + np.uint64(2**62)
        try:
            found = entry.numbers(X, large, at=[2**62 + 60])
        except ValueError as error:
            found = expected if "subtract a common origin" in str(error) else None
        np.testing.assert_allclose(found, expected)


def masked_forms():
    masked = np.ma.array(X.astype(int), mask=np.arange(X.size).reshape(X.shape) == 5)
    yield "rows", list(masked)
    yield "cells", [list(row) for row in masked]
    yield "some rows", [row if row.mask.any() else row.tolist() for row in masked]
    yield "columns", {"a": masked[:, 0], "b": list(masked[:, 1])}
    array = pytest.importorskip("dask.array")
    yield "dask", array.from_array(masked, chunks=100, asarray=False)


def test_masks_are_missing_values_wherever_they_are():
    expected = cl.kendall_matrix(np.delete(X, 2, axis=0))
    for kind, x in masked_forms():
        with pytest.raises(ValueError, match=r"missing.*row 2"):
            cl.kendall_matrix(x)
        np.testing.assert_allclose(cl.kendall_matrix(x, nan_policy="omit"), expected, err_msg=kind)


@pytest.mark.parametrize("marker", [None, np.nan])
def test_a_missing_level_of_a_dictionary_is_no_group(marker):
    groups = pa.array([1.0, marker, 2.0] * (ROWS // 3)).dictionary_encode("encode")
    assert cl.equal_tau_test(X, groups, nan_policy="omit").groups == [1, 2]
