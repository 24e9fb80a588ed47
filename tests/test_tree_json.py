import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copulens as cl

# A released format. Never edit this file: every later release must read it.
TEXT = (Path(__file__).parent / "stored" / "tree-1.json").read_text()
WITH_CLOCKS = (Path(__file__).parent / "stored" / "tree-2.json").read_text()
Z = {
    "day": np.array(["2020-05-01"] + ["2020-05-02"] * 5, "M8[D]"),
    "kind": ["farm", "farm", 2, True, 2, 2],
    "size": ["S", "S", "M", "L", "L", "L"],
    "real": [0, 0, 0, -np.inf, 0, 0],
    "wait": np.array([0, 0, 0, 0, 120, 121], "m8[m]"),
}


def test_format_1_opens_whole():
    tree = cl.TauTree.from_json(TEXT)
    assert json.loads(tree.to_json()) == json.loads(TEXT)
    assert tree.apply(Z).tolist() == list(range(6))
    assert tree.rules()[-1] == (
        "day > 2020-05-01 and kind in {2, true} and size > M and real > -inf and wait > 2 h"
    )
    assert pickle.loads(pickle.dumps(tree)) == tree


def test_format_2_opens_whole():
    cftime = pytest.importorskip("cftime")
    tree = cl.TauTree.from_json(WITH_CLOCKS)
    assert json.loads(tree.to_json()) == json.loads(WITH_CLOCKS)
    assert tree.rules()[-1] == "seen > 2020-05-01 and modelled > 1971-02-30"
    assert tree.root.threshold.isoformat() == "2020-05-01T00:00:00+09:00"
    seen = pd.to_datetime(["2020-04-30 15:00Z", "2020-04-30 15:01Z", "2021-01-01 00:00Z"])
    modelled = [cftime.Datetime360Day(1971, *day) for day in [(1, 1), (2, 30), (3, 1)]]
    assert tree.apply({"seen": seen, "modelled": modelled}).tolist() == [0, 1, 2]
    with pytest.raises(TypeError, match="zone"):
        tree.apply({"seen": seen.tz_localize(None), "modelled": modelled})
    with pytest.raises(TypeError, match="calendar"):
        tree.apply({"seen": seen, "modelled": seen.tz_localize(None)})


def test_format_1_takes_times_with_a_zone_in_utc():
    zoned = dict(Z) | {"day": pd.to_datetime(Z["day"], utc=True).tz_convert("Asia/Tokyo")}
    assert cl.TauTree.from_json(TEXT).apply(zoned).tolist() == list(range(6))


@pytest.mark.parametrize(
    "text", ["\ufeff" + TEXT, TEXT.encode("utf-8-sig"), TEXT.encode("utf-16")], ids=type
)
def test_a_byte_order_mark_is_accepted(text):
    assert cl.TauTree.from_json(text) == cl.TauTree.from_json(TEXT)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (TEXT[:-20], "damaged"),
        ("", "damaged"),
        ("[]", "not a tree"),
        (b"\xff\xff\xff", "damaged"),
        (TEXT.replace('"right": 4', '"right": 0'), "damaged"),
        (TEXT.replace('"n": 60', '"n": 61'), "damaged"),
        (TEXT.replace('"version": 1', '"version": 3, "forest": []'), "newer"),
        ("[" * 100_000, "too deep"),
        (WITH_CLOCKS.replace('"version": 2', '"version": 1'), "damaged"),
        (WITH_CLOCKS.replace('"date"', '"number"'), "damaged"),
    ],
    ids=range(10),
)
def test_bad_text_is_refused_by_name(text, reason):
    with pytest.raises(ValueError, match=reason):
        cl.TauTree.from_json(text)


def works_or_is_refused(text):
    try:
        tree = cl.TauTree.from_json(text)
    except ValueError as error:
        return "cannot read the tree" in str(error)
    try:
        leaves = tree.apply(Z)
    except (ValueError, TypeError) as error:
        return str(error).startswith("z ")
    is_whole = cl.TauTree.from_json(tree.to_json()) == tree
    return (
        is_whole and leaves.max() < len(tree.rules()) and "leaves" in repr(tree.prune(max_leaves=2))
    )


ANY_JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 12)
    | st.integers()
    | st.floats()
    | st.text(max_size=3)
    | st.sampled_from(["date", "number", "ordered", "categorical", "inf", 2**126]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["at_most", "n"]), inner)
    ),
    max_leaves=3,
)


def places(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    return [found for key in keys for found in [(value, key), *places(value[key])]]


@pytest.mark.filterwarnings("ignore:.*unseen levels")
@settings(max_examples=1000)
@given(st.integers(0, len(places(json.loads(TEXT))) - 1), ANY_JSON, st.booleans())
def test_fuzzed_values(place, value, is_deleted):
    stored = json.loads(TEXT)
    holder, key = places(stored)[place]
    holder[key] = value
    if is_deleted:
        del holder[key]
    assert works_or_is_refused(json.dumps(stored))


@pytest.mark.filterwarnings("ignore:.*unseen levels")
@settings(max_examples=500)
@given(st.integers(0, len(TEXT)), st.integers(0, 4), st.binary(max_size=3))
def test_fuzzed_bytes(start, length, patch):
    assert works_or_is_refused(TEXT[:start].encode() + patch + TEXT[start + length :].encode())
