"""What all drawings share."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
