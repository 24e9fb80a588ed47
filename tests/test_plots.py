"""What holds for every plot of every result."""

import numpy as np
import pandas as pd
import pytest
from catalogue import ENTRIES, ROWS, table
from matplotlib import colors, style
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import copulens as cl

pytestmark = pytest.mark.filterwarnings("ignore::copulens.CopulensWarning")
X = pd.DataFrame(table(), columns=["_wind", "_rain"])
DAYS = np.datetime64("2020-01-01") + np.arange(ROWS)
# The least difference from the background, in a colour's channel, that shows on a screen.
VISIBLE = 0.09


def each(condition=lambda entry: True):
    return pytest.mark.parametrize(
        "entry", [*filter(condition, ENTRIES)], ids=lambda entry: entry.name
    )


def panels(result):
    """The axes of each plot that the result can draw."""
    for name in dir(result):
        if name.startswith("plot") and not isinstance(result, pd.DataFrame | pd.Series):
            ax = getattr(result, name)(Figure().subplots())
            yield from [ax, *ax.child_axes]


@each()
def test_no_label_is_hidden_and_no_line_vanishes_on_a_dark_background(entry):
    other = {
        "groups": np.array(["_a", "_b", "c"])[np.arange(ROWS) % 3],
        "z": pd.Series(entry.other(ROWS), name="_depth"),
    }
    result = entry(X, other.get(entry.takes))
    with style.context("dark_background"):
        for ax in panels(result):
            if legend := ax.get_legend():
                labels = {str(artist.get_label()) for artist in [*ax.lines, *ax.containers]}
                own = {
                    label for label in labels if label.startswith(("_a", "_b", "_depth", "_wind"))
                }
                assert own <= {text.get_text() for text in legend.get_texts()}
            if not ax.images:
                inks = [line.get_color() for line in ax.lines]
                inks += [text.get_color() for text in ax.texts if not text.get_bbox_patch()]
                for lines in ax.findobj(LineCollection):
                    inks += list(lines.get_color())
                assert all(max(colors.to_rgb(ink)) >= VISIBLE for ink in inks)


@each(lambda entry: "times" in entry.parameters)
def test_no_curve_crosses_a_gap_of_years(entry):
    days = DAYS + 3000 * (np.arange(ROWS) >= ROWS // 2)
    for ax in panels(entry(X.set_axis(days))):
        for line in ax.lines:
            if len(points := line.get_xydata()) > 20 and line.get_linestyle() != "None":
                steps = np.diff(points, axis=0)
                assert (steps[np.isfinite(steps).all(axis=1), 0] < 365).all()


@each(lambda entry: "times" in entry.parameters or entry.takes == "z")
@pytest.mark.parametrize("kind", ["to 9999", "from year 1", "360_day", "zoned"])
def test_any_times_can_be_drawn(entry, kind):
    if kind == "360_day":
        times = pytest.importorskip("cftime").num2date(range(ROWS), "days since 0001-01-01", kind)
    else:
        times = {
            "to 9999": np.append(DAYS[:-1], np.datetime64("9999-12-31")),
            "from year 1": np.datetime64("0001-01-01") + np.arange(ROWS),
            "zoned": pd.DatetimeIndex(DAYS).tz_localize("Asia/Tokyo"),
        }[kind]
    at = {"at": times[[60, 180]]} if "at" in entry.parameters else {}
    result = entry(X, times, **at) if entry.takes == "z" else entry(X, times=times)
    for ax in panels(result):
        assert np.isfinite(ax.get_xlim()).all()
        assert ax.get_xticklabels() or ax.child_axes or not ax.axison


def test_no_conditional_curve_bridges_a_gap_of_years():
    days = DAYS + 3000 * (np.arange(ROWS) >= ROWS // 2)
    ax = cl.conditional_tau(X, {"t": days}, {"t": days[::10]}).plot(Figure().subplots())
    steps = np.diff(ax.lines[0].get_xydata(), axis=0)
    assert steps[np.isfinite(steps).all(axis=1), 0].max() < 365
    assert all(np.ptp(path.vertices[:, 0]) < 365 for path in ax.collections[0].get_paths())
