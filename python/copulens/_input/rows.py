"""Lines up the inputs of one call, and applies `nan_policy`."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._core import ensure_address_space
from .._errors import warn
from .._types import Mask, Rows

# No function's working copies exceed this; tests/test_limits.py runs them all under tight limits.
_BYTES_PER_CELL = 32
_BYTES_PER_ROW = 128
_FEWEST_COUNTED_CELLS = 10_000
_POLICIES = ("raise", "omit", "pairwise")
# The share of the rows that "omit" may drop without a word, where "pairwise" would keep them.
_MOST_DROPPED = 0.2


class Part(Protocol):
    """An input with one entry per row."""

    @property
    def argument(self) -> str: ...

    @property
    def values(self) -> NDArray[Any]: ...

    def __len__(self) -> int: ...

    def missing_rows(self) -> tuple[Mask, str] | None:
        """The rows with a missing value, and the first column that has one."""

    def missing_counts(self) -> list[tuple[int, str]]:
        """The number of missing values in each column, and its title."""


def check_lengths(parts: Sequence[Part]) -> None:
    for part in parts[1:]:
        if len(part) != len(parts[0]):
            if len({len(other) for other in parts if other.argument == part.argument}) > 1:
                raise ValueError(f"{part.argument} has columns of different lengths")
            first = f"{parts[0].argument} has {len(parts[0])}"
            raise ValueError(f"{part.argument} has {len(part)} rows, but {first}")


def complete_rows(
    nan_policy: str, *inputs: Part | None, allow_empty: bool = False, pairwise: bool = False
) -> Rows:
    """The rows in which no input has a missing value.

    If that leaves none, the cause is refused by name, unless the caller can `allow_empty`.

    A caller that takes nan_policy="pairwise" says so with `pairwise`. Under that policy the first
    input, the variables, keeps its NaN, and only the other inputs drop rows. Under "omit" a warning
    then says when "pairwise" would keep many more rows.
    """
    if not isinstance(nan_policy, str) or nan_policy not in _POLICIES[: 2 + pairwise]:
        wanted = "'raise', 'omit' or 'pairwise'" if pairwise else "'raise' or 'omit'"
        raise ValueError(f"nan_policy must be {wanted}, but is {nan_policy!r}")
    parts = [part for part in inputs if part is not None]
    check_lengths(parts)
    if parts and parts[0].values.size >= _FEWEST_COUNTED_CELLS:
        cells = sum(part.values.size for part in parts)
        ensure_address_space(_BYTES_PER_CELL * cells + _BYTES_PER_ROW * len(parts[0]))
    if nan_policy == "pairwise":
        parts = parts[1:]
    missing = [found for part in parts if (found := part.missing_rows()) is not None]
    if not missing:
        return slice(None)
    if nan_policy == "raise":
        rows, title = missing[0]
        other = ", or 'pairwise' to keep the rest of their rows"
        raise ValueError(
            f"{title} has missing values (NaN or null), first in row {rows.argmax()}; "
            "pass nan_policy='omit' to leave them out"
            + other
            * bool(pairwise and _usable_pairwise(parts)[rows].any())
        )
    keep: Mask = ~np.logical_or.reduce([rows for rows, _ in missing])
    regained = int(_usable_pairwise(parts)[~keep].sum()) if pairwise and nan_policy == "omit" else 0
    if not (allow_empty or keep.any()):
        raise ValueError(_why_no_rows(parts) + ", or pass nan_policy='pairwise'" * bool(regained))
    dropped = len(keep) - int(keep.sum())
    if dropped > _MOST_DROPPED * len(keep) and regained >= dropped / 2:
        warn(
            f"nan_policy='omit' drops {dropped:,} of {len(keep):,} rows; nan_policy='pairwise' "
            f"would keep {'all' if regained == dropped else format(regained, ',')} of them, for "
            "the pairs of variables that they have"
        )
    return keep


def rows_with_a_pair(variables: Part, rows: Rows) -> Rows:
    """Those of the `rows` that have two of the variables, unless there is no such row."""
    keep = np.zeros(len(variables), bool)
    keep[rows] = _usable_pairwise([variables])[rows]
    return keep if keep.any() else rows


def _usable_pairwise(parts: Sequence[Part]) -> Mask:
    """The rows that have a pair of the variables, and all of the other inputs."""
    variables = parts[0].values
    if variables.ndim != 2:
        return np.zeros(len(parts[0]), bool)
    usable: Mask = np.count_nonzero(~np.isnan(variables), axis=1) >= 2
    for part in parts[1:]:
        if (found := part.missing_rows()) is not None:
            usable &= ~found[0]
    return usable


def _why_no_rows(parts: Sequence[Part]) -> str:
    counts = [found for part in parts for found in part.missing_counts()]
    count, title = max(counts, key=lambda found: found[0])
    if count == len(parts[0]):
        return f"{title} has only missing values, so no rows are left; leave it out"
    return (
        f"no rows are left, since each has a missing value; {title} has the most, in {count} of "
        f"{len(parts[0])} rows, so leave that out"
    )
