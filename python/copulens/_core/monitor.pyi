"""The live monitor. A time is a number, whole nanoseconds or None."""

from collections.abc import Sequence
from typing import Any, final

from .._types import Floats, Label
from . import Context

@final
class Options:
    def __new__(
        cls,
        *,
        level: float,
        horizon: int,
        measure: str,
        q: float | None,
        statistic: str,
        direction: str,
        periods: Sequence[tuple[float, bool]],
        block_length: int | str | None,
        n_resamples: int | None,
        seed: int,
        history: int,
        check_reference: bool,
    ) -> Options: ...

@final
class Alarm:
    row: int
    time: float | None
    since_row: int
    since: float | None
    mean: tuple[float, float]
    variable: tuple[int, tuple[float, float]] | None

@final
class Status:
    rows: int
    in_alarm: bool
    is_learning: bool
    threshold: float
    reference_rows: int
    reference_estimate: float
    window: int
    last_time: float | None

@final
class Monitor:
    def __new__(cls, text: str) -> Monitor: ...
    def to_json(self) -> str: ...
    def update_if_quiet(
        self, rows: Floats, column: tuple[Any, Any] | None, local_days: Floats | None
    ) -> bool: ...
    def update(
        self, call: Context, rows: Floats, column: tuple[Any, Any] | None, local_days: Floats | None
    ) -> int: ...
    def rebase(self, call: Context, min_rows: int | None) -> None: ...
    def status(self) -> Status: ...
    def alarms(self, first: int) -> list[Alarm]: ...
    def evidence(self) -> Floats: ...
    def times(self) -> list[float]: ...
    def thresholds(self) -> list[tuple[int, float]]: ...
    def warnings(self, call: Context) -> list[str]: ...
    def description(self) -> str: ...

def learn(
    call: Context,
    reference: Floats,
    variables: Sequence[Label],
    column: tuple[Any, Any] | None,
    local_days: Floats | None,
    clock: tuple[str, bool] | None,
    options: Options,
) -> Monitor: ...
