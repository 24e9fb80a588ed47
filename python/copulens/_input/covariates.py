"""Covariates of any kind, in the form that the core's trees take."""

import math
from typing import Any

import numpy as np

from .._types import Label
from .column import Column, fits_floats

_SECOND = 10**9
_NANOSECONDS = {"D": 86_400 * _SECOND, "h": 3600 * _SECOND, "m": 60 * _SECOND, "s": _SECOND}
_NANOSECONDS |= {"ms": 10**6, "us": 10**3, "ns": 1}


def storable(label: Label) -> bool | int | float | str:
    """The label as JSON can hold it. What is not a plain number becomes its text."""
    if isinstance(label, np.bool_ | np.integer | np.floating) and label.dtype.kind != "m":
        label = label.item()
    if isinstance(label, int) and abs(label) < 2**63:
        return label
    return label if isinstance(label, float) and math.isfinite(label) else str(label)


def covariate_for_core(column: Column) -> tuple[Any, Any]:
    """The name and the values of a complete column."""
    name = storable(column.label)
    values, kind = column.values, column.values.dtype.kind
    if column.levels is not None:
        levels = [storable(level) for level in column.levels]
        return name, (values.astype(np.uint32), levels, bool(column.is_ordered))
    if kind == "b":
        return name, (values.astype(np.uint32), [False, True], True)
    if kind in "mM":
        unit = np.datetime_data(values.dtype)[0]
        unit = "D" if unit == "W" or (kind == "M" and unit in ("Y", "M")) else unit
        if unit not in _NANOSECONDS:
            raise TypeError(f"{column.title} is in units of {unit!r}; use days to nanoseconds")
        ticks = values.astype(f"{kind}8[{unit}]").view(np.int64)
        return name, (ticks, _NANOSECONDS[unit], kind == "M")
    if kind in "iu":
        return name, np.require(values, f"{kind}8", ["C", "A"])
    floats = column.floats(ordinal=False)
    if not fits_floats(values) and len(np.unique(floats)) < len(np.unique(values)):
        raise ValueError(
            f"{column.title} has values that 64 bits cannot tell apart; pass its ranks"
        )
    return name, floats
