"""What all drawings share."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._input.sources import read_column

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The labels that matplotlib gives to artists that have none.
_NO_LABEL = re.compile(r"(_(child|container|line|collection)\d+|_nolegend_)?")
# A step in time is a gap if it is this many usual steps, and this share of the whole axis.
_GAP_STEPS = 10
_GAP_SHARE = 0.01
_DAYS_PER_YEAR = 365.2425


def axes(ax: Axes | None, width: float = 6.4, height: float = 4.2) -> Axes:
    """The user's axes, or those of a new figure of this size in inches."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "plots need matplotlib; install copulens with its 'plot' extra"
        ) from error
    if ax is None:
        return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    if not isinstance(ax, pyplot.Axes):  # type: ignore[attr-defined]
        raise TypeError(f"ax must be matplotlib Axes or None, but is {type(ax).__name__}")
    return ax


def variable_name(label: object) -> str:
    return f"column {label}" if isinstance(label, int) else str(label)


def caption(label: object, width: int = 28, lines: int = 3) -> str:
    """A user's label, wrapped, with the dollar signs that would start a formula escaped."""
    # With `max_lines`, textwrap would drop a long word whole.
    wrapped = textwrap.wrap(str(label), width)
    if len(wrapped) > lines:
        rest = " ".join(wrapped[lines - 1 :]) if lines > 1 else " ".join(str(label).split())
        wrapped[lines - 1 :] = [rest[: width - 1].rstrip() + "…"]
    return "\n".join(wrapped).replace("$", r"\$")


def ink(ax: Axes, strength: float = 1.0) -> tuple[float, float, float]:
    """A grey that suits the background: from 0, the background itself, to 1, its opposite."""
    from matplotlib.colors import to_rgb, to_rgba

    layers = (to_rgba(part.get_facecolor()) for part in (ax, ax.figure))
    paper = np.array(next((layer[:3] for layer in layers if layer[3]), to_rgb("white")))
    red, green, blue = (paper + strength * (float(paper.mean() < 0.5) - paper)).tolist()
    return red, green, blue


def legend(ax: Axes, entries: Mapping[str, Any] | None = None, **options: Any) -> None:
    """`ax.legend`, which would leave out a label that starts with an underscore.

    `entries` maps labels to artists; by default they are those of `ax` that have a label.
    """
    if entries is None:
        artists: list[Any] = [*ax._children, *ax.containers]  # type: ignore[attr-defined]
        labelled = [(str(artist.get_label() or ""), artist) for artist in artists]
        shown = [(label, artist) for label, artist in labelled if not _NO_LABEL.fullmatch(label)]
    else:
        shown = list(entries.items())
    drawn = ax.legend([artist for _, artist in shown], ["?"] * len(shown), **options)
    for text, (label, _) in zip(drawn.get_texts(), shown, strict=True):
        text.set_text(label)


def drawable(times: NDArray[Any]) -> NDArray[Any]:
    """Times as an axis can hold them: local, durations in days, and remote dates in years.

    matplotlib has no dates outside the years 1 to 9999, where its margins and ticks may reach.
    """
    if times.dtype == object and len(times):
        column = read_column(times, "times", as_text=True)
        times = times if column.levels is not None else column.on_axis()
    if times.dtype.kind == "m":
        return np.asarray(times / np.timedelta64(1, "D"))
    if times.dtype.kind != "M" or np.isnat(times).all():
        return times
    years = 1970 + (times - np.datetime64(0, "D")) / np.timedelta64(1, "D") / _DAYS_PER_YEAR
    first, last = np.nanmin(years), np.nanmax(years)
    reach = max(last - first, 5)
    return times if first - reach > 1 and last + reach < 9999 else np.asarray(years)


def gaps(times: NDArray[Any]) -> NDArray[np.intp]:
    """The positions, among increasing times, of those that follow a long stretch without any."""
    steps = np.diff(times.view(np.int64) if times.dtype.kind in "mM" else times).astype(float)
    if not (forward := steps[steps > 0]).size:
        return np.zeros(0, np.intp)
    longest = max(_GAP_STEPS * float(np.median(forward)), _GAP_SHARE * float(forward.sum()))
    return np.flatnonzero(steps > longest) + 1


def broken_at_gaps(times: NDArray[Any], *curves: Any) -> list[NDArray[Any]]:
    """`times` and `curves`, with a NaN in each gap, so that no line or band bridges it."""
    after = gaps(times)
    broken = [np.insert(np.asarray(curve, float), after, np.nan, axis=0) for curve in curves]
    return [np.insert(times, after, times[after - 1]), *broken]
