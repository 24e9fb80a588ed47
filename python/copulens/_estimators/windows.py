"""Warns of kernel windows that hold too little to estimate from."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._results.table import show
from .._types import Floats, Mask


def warn_of_windows(
    points: Sequence[Any] | NDArray[Any],
    undefined: Mask,
    effective_rows: Floats,
    bandwidth: str,
    more: Sequence[str] = (),
) -> None:
    """One warning for a call, with `more` reasons. `bandwidth` names the option that would help."""
    fewest = _core.conditional_tau.fewest_effective_rows()
    # Ten equal weights can sum to a hair under ten.
    small = ~undefined & (effective_rows < fewest - 1e-9)

    def where(chosen: Mask) -> str:
        first = show([*points[int(chosen.argmax())]])
        return f"{chosen.sum()} of {len(chosen)} points, first at {first}"

    reasons = []
    if undefined.any():
        reasons.append(
            f"estimates or their standard errors are undefined (NaN) at {where(undefined)}: the "
            "window is empty or nearly so, or a column is constant in it"
        )
    if small.any():
        reasons.append(
            f"the window has an effective sample size under {fewest:g} (the least is "
            f"{effective_rows[small].min():.2g}) at {where(small)}, so the estimate is mostly noise"
        )
    remedy = [f"widen the {bandwidth}, or merge levels of z"] * bool(reasons)
    if reasons or more:
        warn("; ".join([*reasons, *remedy, *more]))
