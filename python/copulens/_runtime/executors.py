"""Hands tasks to the user's executor, which does all the scheduling."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from .progress import Bar
from .sharing import Shared as Shared
from .sharing import submitter, unshared

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")

# Bounds the memory of the arguments and results that are under way.
_MOST_PENDING = 256
# Short waits let Ctrl-C through on every platform.
_WAIT_SECONDS = 0.1


def spread(
    executor: Executor | None,
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    progress: bool | None,
) -> Iterator[tuple[int, T]]:
    """Yield each task's position and result as it ends. Without an executor they run here.

    An argument that is wrapped in `Shared` is sent once, and `function` receives its value.
    """
    with closing(Bar(progress)) as bar:
        if executor is None:
            for position, task in enumerate(tasks):
                yield position, function(*unshared(task))
                bar.report(position + 1, len(tasks))
        else:
            yield from _submit(executor, function, tasks, bar)


def _submit(
    executor: Executor, function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], bar: Bar
) -> Iterator[tuple[int, T]]:
    """An error cancels the tasks that wait."""
    from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, wait

    if not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, but is {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )
    waiting, done = enumerate(tasks), 0
    pending: dict[Future[T], int] = {}
    with closing(submitter(executor)) as sender:
        try:
            while done < len(tasks):
                for position, task in islice(waiting, _MOST_PENDING - len(pending)):
                    pending[sender.submit(function, task)] = position
                ended = wait(pending, _WAIT_SECONDS, FIRST_COMPLETED).done
                # `wait` never reports a future that a shutdown took off the queue.
                if sender.is_closed() or any(future.cancelled() for future in pending):
                    raise CancelledError(
                        f"the executor was cancelled or closed after {done} of {len(tasks)} tasks"
                    )
                for future in ended:
                    done += 1
                    yield pending.pop(future), future.result()
                bar.report(done, len(tasks))
        finally:
            for future in pending:
                future.cancel()
