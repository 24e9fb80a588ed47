"""What every call into the compiled core needs: its context, its seed and its warnings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from .. import _core
from .._errors import CopulensWarning, ReliabilityWarning, warn
from .._types import Floats, Label, Seed
from .progress import Bar


def context(
    workers: int | None = None,
    progress: bool | None = None,
    columns: Sequence[Label] = (),
    groups: Sequence[Label] = (),
) -> _core.Context:
    """The threads and the progress bar of a call, and the names that its errors use."""
    return _core.Context(
        workers=workers, bar=Bar(progress), column_names=columns, group_names=groups
    )


def seed_of(rng: Seed) -> int:
    """The seed of a test or a search. Without `rng`, the same call gives the same answer."""
    return fresh_seed(0 if rng is None else rng)


def fresh_seed(rng: Seed) -> int:
    """The seed of a simulation, drawn afresh without `rng`. A `Generator` advances by one draw."""
    try:
        if isinstance(rng, bool):
            raise TypeError
        return int(np.random.default_rng(rng).integers(2**64, dtype=np.uint64))
    except (TypeError, ValueError) as error:
        wanted = "None, an int that is not negative, or a NumPy Generator"
        raise type(error)(f"rng must be {wanted}, but is {rng!r}") from None


class OutcomeFields(TypedDict):
    """The fields of a `HypothesisResult`."""

    statistic: float
    pvalue: float
    method: str
    n: int
    null_distribution: Floats | None
    warnings: list[str]


def warn_unreliable(messages: list[str]) -> list[str]:
    """Issue each message as a `ReliabilityWarning`, and give them back for the result."""
    for message in messages:
        warn(message, ReliabilityWarning)
    return messages


def warn_of_estimate(messages: list[str]) -> list[str]:
    """Issue each message as a `CopulensWarning`, and give them back for the result."""
    for message in messages:
        warn(message)
    return messages


def warn_by_kind(found: _core.Outcome | _core.regression.Fit) -> list[str]:
    """Issue each warning in the category that the core gave it, and give them back."""
    for message in found.warnings:
        is_doubt = message in found.reliability_warnings
        warn(message, ReliabilityWarning if is_doubt else CopulensWarning)
    return found.warnings


def unreported(outcome: _core.Outcome) -> OutcomeFields:
    """The fields of a test within another one, which issues the warnings."""
    return OutcomeFields(
        statistic=outcome.statistic,
        pvalue=outcome.pvalue,
        method=outcome.method,
        n=outcome.n,
        null_distribution=outcome.null_distribution,
        warnings=outcome.warnings,
    )


def reported(outcome: _core.Outcome) -> OutcomeFields:
    """The fields of a test, after issuing its warnings."""
    warn_by_kind(outcome)
    return unreported(outcome)
