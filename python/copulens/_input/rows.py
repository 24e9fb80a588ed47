"""Lines up the inputs of one call, and applies `nan_policy`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from .._types import Mask, Rows


class Part(Protocol):
    """An input with one entry per row."""

    @property
    def argument(self) -> str: ...

    def __len__(self) -> int: ...

    def gaps(self) -> tuple[Mask, str] | None:
        """The rows with a missing value, and the first column that has one."""


def check_lengths(parts: Sequence[Part]) -> None:
    for part in parts[1:]:
        if len(part) != len(parts[0]):
            if len({len(other) for other in parts if other.argument == part.argument}) > 1:
                raise ValueError(f"{part.argument} has columns of different lengths")
            first = f"{parts[0].argument} has {len(parts[0])}"
            raise ValueError(f"{part.argument} has {len(part)} rows, but {first}")


def complete_rows(nan_policy: str, *inputs: Part | None) -> Rows:
    """The rows in which no input has a missing value."""
    if not isinstance(nan_policy, str) or nan_policy not in ("raise", "omit"):
        raise ValueError(f"nan_policy must be 'raise' or 'omit', but is {nan_policy!r}")
    parts = [part for part in inputs if part is not None]
    check_lengths(parts)
    gaps = [found for part in parts if (found := part.gaps()) is not None]
    if not gaps:
        return slice(None)
    if nan_policy == "raise":
        rows, title = gaps[0]
        raise ValueError(
            f"{title} has missing values (NaN or null), first in row {rows.argmax()}; "
            "pass nan_policy='omit' to leave them out"
        )
    keep: Mask = ~np.logical_or.reduce([rows for rows, _ in gaps])
    return keep
