"""The warning that a tau mostly measures one tie, as with zero claims or dry days."""

from collections.abc import Sequence

from .. import _core
from .._errors import warn
from .._input import listed
from .._types import Floats, Label


def warn_if_mostly_tied(
    x: Floats, names: Sequence[Label], y: Floats | None = None, y_names: Sequence[Label] = ()
) -> list[str]:
    """Warn once if both columns of a pair have most rows at one value, and give the warnings.

    The pairs are those of the columns of `x`, or those of one column of `x` and one of `y`.
    """
    tied = [(names[column], share) for column, share in _core.kendall.mostly_tied(x)]
    if tied and y is not None:
        more = [(y_names[column], share) for column, share in _core.kendall.mostly_tied(y)]
        tied = tied + more if more else []
    if len(tied) < 2:
        return []
    least, most = (f"{pick(share for _, share in tied):.0%}" for pick in (min, max))
    message = (
        f"columns {listed([name for name, _ in tied])} each have most of their rows "
        f"({least if least == most else f'{least} to {most}'}) tied at one value, so the tau of "
        "two of them mostly measures whether rows are at those values together; for the "
        "dependence among the other rows, leave the tied ones out"
    )
    warn(message)
    return [message]
