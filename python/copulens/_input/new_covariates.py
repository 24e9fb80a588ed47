"""Checks new values of a covariate against what a stored tree remembers of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._types import Mask
from .column import Column
from .covariates import storable
from .names import listed


def stand_in(stored: dict[str, Any], rows: int) -> tuple[Any, Any]:
    """Values of the right kind for a covariate that no split reads."""
    name, kind = stored["name"], stored["kind"]
    if kind == "number":
        return name, np.zeros(rows)
    if kind in ("date", "duration"):
        return name, (np.zeros(rows, np.int64), 1, kind == "date")
    return name, (np.zeros(rows, np.uint32), [0], False)


def in_stored_terms(column: Column, stored: dict[str, Any]) -> Column:
    """A complete column as the tree reads it: as levels, if it grew on levels."""
    if not stored["levels"]:
        return column
    codes, labels = column.factorize()
    # As in Python, 1, 1.0 and True are one level.
    known = {level: level for level in stored["levels"]}
    levels = [known.get(level, level) for level in map(storable, labels)]
    _refuse_other_kind(column, levels, stored["levels"])
    return replace(column, values=codes, levels=list(levels), is_text=False)


def unseen_levels(
    column: Column, stored: dict[str, Any], placed: set[int], is_asked: Mask
) -> str | None:
    """Names the levels that the tree does not know, or that none of its splits has `placed`.

    The second kind counts only in the rows that meet such a split, as `is_asked` says.
    """
    if column.levels is None:
        return None
    code = {level: position for position, level in enumerate(stored["levels"])}
    codes = np.array([code.get(level, -1) for level in column.levels])[column.values]
    is_unseen = (codes < 0) | (is_asked & ~np.isin(codes, list(placed)))
    if not is_unseen.any():
        return None
    unseen = [column.levels[position] for position in np.unique(column.values[is_unseen])]
    seen = [stored["levels"][position] for position in sorted(placed)]
    return (
        f"{column.title} has the unseen levels {listed(unseen)} in {is_unseen.sum()} of "
        f"{len(codes)} rows (the tree splits {listed(seen)})"
    )


def _refuse_other_kind(column: Column, given: list[Any], grown: list[Any]) -> None:
    """Numbers can be no bins or words, nor the reverse, and would all count as unseen levels."""
    if not {*given}.isdisjoint(grown):
        return
    are_text = [{isinstance(level, str) for level in levels} for levels in (given, grown)]
    is_time = column.values.dtype.kind in "mM"
    are_flags = all(isinstance(level, bool) for level in grown)
    if is_time or are_flags or are_text[0].isdisjoint(are_text[1]):
        raise ValueError(
            f"{column.title} holds values such as {given[0]!r}, but the tree grew on the levels "
            f"{listed(grown)}; bin or label the column as it was then"
        )
