"""Hands tasks to the user's executor, which does all the scheduling."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

from ._call import Bar

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")

# Bounds the memory of the arguments and results that are under way.
_MOST_PENDING = 256
# Short waits let Ctrl-C through on every platform.
_WAIT_SECONDS = 0.1


def positive_count(value: object, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, but is {value!r}")
    if int(value) < 1:
        raise ValueError(f"{name} must be at least 1, but is {value}")
    return int(value)


def spread(
    executor: Executor,
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    progress: bool | None,
) -> Iterator[tuple[int, T]]:
    """Yield each task's position and result as it ends. An error cancels those that wait."""
    from concurrent.futures import FIRST_COMPLETED, Executor, wait

    if not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, but is {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )
    bar, waiting, done = Bar(progress), enumerate(tasks), 0
    pending: dict[Future[T], int] = {}
    try:
        while done < len(tasks):
            for position, task in islice(waiting, _MOST_PENDING - len(pending)):
                pending[executor.submit(function, *task)] = position
            for future in wait(pending, _WAIT_SECONDS, FIRST_COMPLETED).done:
                done += 1
                yield pending.pop(future), future.result()
            bar.report(done, len(tasks))
    finally:
        bar.close()
        for future in pending:
            future.cancel()
