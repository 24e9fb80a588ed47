"""Issues the core's warning of sparse kernel windows, with the user's own points."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._results.table import show


def warn_of_windows(
    sparse: _core.conditional_copula.SparseWindows,
    points: Sequence[Any] | NDArray[Any],
    more: Sequence[str] = (),
) -> list[str]:
    """One warning for a call, with `more` reasons. It is given back for the result."""
    reasons = [*filter(None, [sparse.warning(lambda point: show([*points[point]]))]), *more]
    if not reasons:
        return []
    warn(message := "; ".join(reasons))
    return [message]
