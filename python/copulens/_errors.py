"""The package's own exceptions and warnings."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_PACKAGE = os.path.dirname(__file__) + os.sep
# Unlike a warnings filter, this is safe to set on several threads.
_HELD: ContextVar[list[str] | None] = ContextVar("held", default=None)
ISSUED: ContextVar[list[str] | None] = ContextVar("issued", default=None)
"""The warnings of the public call under way, for its result."""


class TooLargeError(MemoryError, ValueError):
    """The work cannot fit in memory, and was refused before it started."""


class CopulensWarning(RuntimeWarning, UserWarning):
    """An estimate is undefined or was repaired. The base of the package's warnings."""


class ReliabilityWarning(CopulensWarning):
    """The p-value may be wrong, because the method is known to miss its level on such data."""


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect reliability warnings instead of issuing them."""
    held: list[str] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


def warn(message: str, category: type[Warning] = CopulensWarning) -> None:
    """Warn at the user's own line."""
    if (issued := ISSUED.get()) is not None:
        issued.append(message)
    if category is ReliabilityWarning and (held := _HELD.get()) is not None:
        held.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
