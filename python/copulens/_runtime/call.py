"""The one way into the compiled core: seeds, progress bars and warnings."""

import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from .._errors import ReliabilityWarning, warn
from .._types import Fields, Label, Seed

T = TypeVar("T")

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


def seed_of(rng: Seed) -> int:
    """Draw the seed of the core's streams. A `Generator` advances by one draw."""
    try:
        if isinstance(rng, bool):
            raise TypeError
        return int(np.random.default_rng(rng).integers(2**64, dtype=np.uint64))
    except (TypeError, ValueError) as error:
        wanted = "None, an int that is not negative, or a NumPy Generator"
        raise type(error)(f"rng must be {wanted}, but is {rng!r}") from None


def run(
    function: Callable[..., T],
    /,
    *arrays: object,
    column_names: Sequence[Label] = (),
    group_names: Sequence[Label] = (),
    workers: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> T:
    """Call a function of the core, which checks the options and uses the names in its errors."""
    if "rng" in options:
        options["rng"] = seed_of(options["rng"])
    bar = Bar(progress)
    options.update(
        column_names=column_names, group_names=group_names, workers=workers, report=bar.report
    )
    try:
        return function(options, *arrays)
    finally:
        bar.close()


def run_test(function: Callable[..., Fields], /, *arrays: object, **options: Any) -> Fields:
    """Like `run`, for a function whose fields hold warnings, which this issues."""
    fields = run(function, *arrays, **options)
    for message in fields["warnings"]:
        warn(message, ReliabilityWarning)
    return fields
