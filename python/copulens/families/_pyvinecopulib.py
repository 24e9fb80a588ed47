"""Conversion to pyvinecopulib."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np


class Description(NamedTuple):
    """The arguments of a `Bicop`."""

    family: str
    parameters: tuple[float, ...] = ()
    rotation: int = 0


def describe(name: str, parameter: float, df: float | None, degrees: int) -> Description | None:
    """A member of one of our families, or None if pyvinecopulib lacks that family."""
    if name == "independence" or (name, parameter) in (("clayton", 0), ("frank", 0)):
        return Description("indep")
    if name in ("clayton", "gumbel", "joe"):
        return Description(name, (parameter,), degrees)
    # It has no rotations of the radially symmetric families, whose parameter changes sign instead.
    signed = -parameter if degrees % 180 else parameter
    return None if name == "plackett" else Description(name, (signed, df) if df else (signed,))


def bicop(model: object, description: Description | None) -> Any:
    if description is None:
        raise ValueError(f"pyvinecopulib has no family for {model!r}")
    try:
        import pyvinecopulib
    except ImportError as error:
        raise ImportError("this needs pyvinecopulib; install that package") from error
    family = getattr(pyvinecopulib.BicopFamily, description.family)
    converted = pyvinecopulib.Bicop(family=family, rotation=description.rotation)
    if description.parameters:
        values = np.array([description.parameters]).T
        low, high = converted.parameters_lower_bounds, converted.parameters_upper_bounds
        if ((values < low) | (values > high)).any():
            raise ValueError(
                f"{model!r} is beyond pyvinecopulib's {description.family} family, whose "
                f"parameters run from {low.ravel().tolist()} to {high.ravel().tolist()}"
            )
        converted.parameters = values
    return converted
