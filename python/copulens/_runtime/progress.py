"""The progress bar of a call."""

import sys
import time
from typing import Any

import numpy as np

_QUIET_SECONDS = 2.0


class Bar:
    """A progress bar that costs nothing until it is due."""

    def __init__(self, progress: bool | None) -> None:
        if not (progress is None or isinstance(progress, bool | np.bool_)):
            raise TypeError(f"progress must be None, True or False, but is {progress!r}")
        self._progress = progress
        self._start = time.monotonic()
        self._bar: Any = None

    def _is_due(self) -> bool:
        if self._progress is not None:
            return self._progress
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return is_watched and time.monotonic() - self._start >= _QUIET_SECONDS

    def report(self, done: int, total: int) -> None:
        if self._bar is None:
            if not self._is_due():
                return
            from tqdm.auto import tqdm

            self._bar = tqdm(desc="copulens", total=total or None, initial=done, leave=False)
        self._bar.total = total or None
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
