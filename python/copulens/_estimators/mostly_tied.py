"""The warning that a tau mostly measures one tie, as with zero claims or dry days."""

from collections.abc import Sequence

from .. import _core
from .._input.sparse import AnyMatrix
from .._runtime.call import context, warn_of_estimate
from .._types import Label


def warn_if_mostly_tied(
    x: AnyMatrix,
    names: Sequence[Label],
    y: AnyMatrix | None = None,
    y_names: Sequence[Label] = (),
    workers: int | None = None,
) -> list[str]:
    """Warn once if both columns of a pair have most rows at one value, and give the warnings.

    The pairs are those of the columns of `x`, or those of one column of `x` and one of `y`.
    """
    call = context(workers, False, [*names, *y_names])
    return warn_of_estimate(_core.correlation.mostly_tied(call, x, y))
