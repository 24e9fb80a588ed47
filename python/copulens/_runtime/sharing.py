"""Sends the data that many tasks need once, in the way that suits each kind of executor."""

from __future__ import annotations

import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future
    from tempfile import TemporaryDirectory

T = TypeVar("T")

# Below this size a file costs more than sending the value again.
_LEAST_FILE_BYTES = 2**16
# Dask warns of any task above 10 MB.
_PART_BYTES = 2**23


@dataclass(frozen=True, eq=False)
class Shared:
    """An argument of many tasks. They must all hold this one wrapper."""

    value: Any


def unshared(task: tuple[Any, ...]) -> list[Any]:
    return [part.value if isinstance(part, Shared) else part for part in task]


class Submitter:
    """Passes the values themselves: threads share them, and of other executors nothing is known."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self._sent: dict[Shared, Any] = {}

    def submit(self, function: Callable[..., T], task: tuple[Any, ...]) -> Future[T]:
        return self._executor.submit(function, *self._arguments(task))

    def is_closed(self) -> bool:
        """Whether the executor has gone without ending its futures."""
        return False

    def close(self) -> None:
        self._sent.clear()

    def _arguments(self, task: tuple[Any, ...]) -> list[Any]:
        for part in task:
            if isinstance(part, Shared) and part not in self._sent:
                self._sent[part] = self._send(part.value)
        return [self._sent[part] if isinstance(part, Shared) else part for part in task]

    def _send(self, value: Any) -> Any:
        """What stands for the value in a task."""
        return value


@dataclass(frozen=True)
class _Stored:
    path: str

    def load(self) -> Any:
        with open(self.path, "rb") as file:
            return pickle.load(file)


def _call_with_stored(function: Callable[..., T], *arguments: Any) -> T:
    return function(*(part.load() if isinstance(part, _Stored) else part for part in arguments))


class _ToProcesses(Submitter):
    """The processes of one machine read the values from a private temporary folder."""

    _folder: TemporaryDirectory[str] | None = None

    def submit(self, function: Callable[..., T], task: tuple[Any, ...]) -> Future[T]:
        return self._executor.submit(_call_with_stored, function, *self._arguments(task))

    def close(self) -> None:
        super().close()
        if self._folder is not None:
            self._folder.cleanup()

    def _send(self, value: Any) -> Any:
        from tempfile import TemporaryDirectory

        if getattr(value, "nbytes", 0) < _LEAST_FILE_BYTES:
            return value
        try:
            if self._folder is None:
                self._folder = TemporaryDirectory(prefix="copulens-", ignore_cleanup_errors=True)
            path = os.path.join(self._folder.name, str(len(self._sent)))
            with open(path, "wb") as file:
                pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
        except OSError:  # A full or read-only disk only makes the call slower.
            return value
        return _Stored(path)


def _from_parts(*parts: bytes) -> Any:
    return pickle.loads(b"".join(parts))


class _ToDask(Submitter):
    """A value is a task of its own, which unlike scattered data survives the loss of a worker.

    No task is "pure": Dask would name it by a hash of its arguments, which an array can share
    with its transpose, and answer with the result of another call.
    """

    def submit(self, function: Callable[..., T], task: tuple[Any, ...]) -> Future[T]:
        executor: Any = self._executor
        future: Future[T] = executor.submit(function, *self._arguments(task), pure=False)
        return future

    def is_closed(self) -> bool:
        status = getattr(getattr(self._executor, "_client", None), "status", None)
        return status in ("closing", "closed")

    def _send(self, value: Any) -> Any:
        import cloudpickle  # type: ignore[import-untyped]

        # The executor's own futures would fetch the value back, and cannot be arguments.
        client = getattr(self._executor, "_client", None)
        if client is None or value is None:
            return value
        options = {**getattr(self._executor, "_kwargs", {}), "pure": False}
        whole = cloudpickle.dumps(value)
        parts = [
            client.submit(bytes, whole[start : start + _PART_BYTES], **options)
            for start in range(0, len(whole), _PART_BYTES)
        ]
        return client.submit(_from_parts, *parts, **options)


def submitter(executor: Executor) -> Submitter:
    """The way to submit tasks to this executor, for the length of one call."""
    dask = sys.modules.get("distributed.cfexecutor")
    if dask is not None and isinstance(executor, dask.ClientExecutor):
        return _ToDask(executor)
    # joblib's loky has a class of the same name.
    is_local = any(kind.__name__ == "ProcessPoolExecutor" for kind in type(executor).__mro__)
    return _ToProcesses(executor) if is_local else Submitter(executor)
