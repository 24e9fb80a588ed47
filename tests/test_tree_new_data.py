"""What a tree does with data on which it did not grow."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from catalogue import table

import copulens as cl

ROWS = 600
SIZE = np.arange(ROWS) * 37 % ROWS / ROWS


def grown(z, is_flipped=SIZE > 0.4, **options):
    x = pd.DataFrame(table(ROWS), columns=["wind", "rain"])
    x["rain"] *= np.where(is_flipped, -1, 1)
    return cl.grow_tree(x, z, **{"max_leaves": 2} | options)


def test_unseen_levels_are_named_and_go_to_the_larger_child():
    tree = grown({"soil": np.where(SIZE > 0.4, "sand", "clay")})
    with pytest.warns(cl.CopulensWarning, match=r"'soil'.*\['Clay', 'peat'\] in 3 of 4") as caught:
        leaves = tree.apply({"soil": ["peat", "clay", "Clay", "peat"]})
    assert (leaves.tolist(), len(caught)) == ([1, 0, 1, 1], 1)


def test_a_declared_level_is_unseen_only_where_it_is_used():
    soil = pd.Categorical(np.where(SIZE > 0.4, "sand", "clay"), ["clay", "peat", "sand"])
    tree = grown({"soil": soil})
    tree.apply({"soil": soil})
    with pytest.warns(cl.CopulensWarning, match="peat"):
        tree.apply({"soil": ["peat"]})


def test_a_level_of_another_branch_is_no_news():
    soil = np.where(SIZE < 0.5, "rock", np.resize(["sand", "clay"], ROWS))
    x = table(ROWS).astype(float)
    x[:, 1] = np.select([soil == "rock", soil == "sand"], [-x[:, 0], x[:, 0]], x[::-1, 1])
    z = {"size": np.floor(2 * SIZE), "soil": soil}
    tree = cl.grow_tree(x, z, max_leaves=3)
    assert tree.rules()[1] == "size > 0 and soil in {clay}"
    assert np.bincount(tree.apply(z)).tolist() == [leaf.n for leaf in tree.leaves]
    with pytest.warns(cl.CopulensWarning, match="rock"):
        tree.apply({"size": [0.9], "soil": ["rock"]})


BINS = pd.cut(SIZE, [-1, 0.4, 1])
CODES = pd.Categorical((SIZE > 0.4).astype(int))


@pytest.mark.parametrize(
    ("own", "new"),
    [
        (BINS, SIZE),
        (SIZE, BINS),
        (CODES, BINS),
        (CODES, CODES.astype(str)),
        (SIZE > 0.4, SIZE + 2),
        (BINS.astype(str), pd.date_range("2020", periods=3)),
    ],
    ids=range(6),
)
def test_a_column_of_another_kind_is_refused(own, new):
    with pytest.raises(ValueError, match=r"size.*the tree grew on"):
        grown({"size": own}).apply({"size": new})


@pytest.mark.parametrize("own", [SIZE > 0.4, CODES], ids=["flags", "codes"])
def test_flags_and_their_numbers_are_one_level(own):
    for new in ([False, True], [0, 1], [0.0, 1.0]):
        assert grown({"big": own}).apply({"big": new}).tolist() == [0, 1]


def test_a_column_that_no_split_uses_is_not_needed_or_read():
    tree = grown({"day": np.arange(ROWS).astype("M8[D]"), "size": SIZE, "soil": ["a", "b"] * 300})
    new = {"size": [0.1, 0.9]}
    for z in (new, new | {"day": [None, "text"], "notes": [[1], [2, 3]]}):
        assert tree.apply(z).tolist() == [0, 1]
    with pytest.raises(ValueError, match=r"needs one column for each of \['size'\]"):
        tree.apply({"soil": ["a"]})
    assert tree.prune(max_leaves=1).apply({"other": [1, 2, 3]}).tolist() == [0, 0, 0]


@pytest.mark.parametrize("names", [[0, 1], [1, 0], [2019, 2020], [("a", 1), ("a", 2)]], ids=str)
def test_names_that_are_not_text_are_names_too(names):
    z = pd.DataFrame(np.c_[SIZE, SIZE[::-1] ** 2 % 0.1], columns=names)
    tree = cl.TauTree.from_json(grown(z).to_json())
    np.testing.assert_array_equal(tree.apply(z.iloc[:, ::-1]), tree.apply(z.to_numpy()))


def test_a_tree_without_names_goes_by_position_unless_that_is_ambiguous():
    z = np.c_[SIZE, np.arange(ROWS) % 2]
    tree = grown(z)
    np.testing.assert_array_equal(tree.apply(pd.DataFrame(z, columns=["a", "b"])), tree.apply(z))
    with pytest.raises(ValueError, match="is labelled"):
        tree.apply(pd.DataFrame(z, columns=[1, 2]))


def test_naive_times_do_not_meet_zoned_ones():
    naive = pd.Timestamp("2020") + pd.to_timedelta(SIZE, "D")
    zoned = naive.tz_localize("Asia/Tokyo")
    for own, new in [(naive, zoned), (zoned, naive)]:
        tree = pickle.loads(pickle.dumps(grown({"time": own}).prune(max_leaves=2)))
        with pytest.raises(TypeError, match="zone"):
            tree.apply({"time": new})
    assert (tree.apply({"time": zoned.tz_convert("UTC")}) == tree.apply({"time": zoned})).all()


def test_predictions_carry_labels_and_stay_arrays():
    tree, z = grown({"size": SIZE}), pd.DataFrame({"size": [0.1, 0.9]}, index=["small", "large"])
    taus = np.array([leaf.taus for leaf in tree.leaves])
    found = tree.predict(z)
    for same in (found, found.copy(), copy.deepcopy(found), pickle.loads(pickle.dumps(found))):
        expected = pd.DataFrame(taus, z.index, ["tau(wind, rain)"])
        pd.testing.assert_frame_equal(same.to_pandas(), expected)
    assert tree.apply(z).to_pandas().to_dict() == {"small": 0, "large": 1}
    assert (repr(found), str(found)) == (repr(taus), str(taus))
    for use in (lambda a: a[::-1], lambda a: a[:, 0], np.abs, np.mean, np.max, lambda a: a > 0):
        assert type(use(found)) is type(use(taus))
        np.testing.assert_array_equal(use(found), use(taus))
    for derived in (found.T, np.sort(found, axis=0), found.ravel(), np.roll(found, 1)):
        assert getattr(derived, "row_labels", None) is None
    assert type(cl.grow_tree(table(ROWS), SIZE).predict(SIZE)) is np.ndarray
