"""One sample, with what says how its rows were observed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._types import Codes, Data, Floats, Mask
from .containers import are_positions, is_flat
from .names import in_order_if_named
from .numbers import Numbers, read_numbers
from .row_design import read_row_design
from .rows import complete_rows


class OneSample(NamedTuple):
    """The rows that `nan_policy` leaves."""

    x: Numbers
    units: Codes | None
    weights: Floats | None
    censored: Mask | None


def read_one_sample(
    numbers: Numbers,
    nan_policy: str,
    units: Data = None,
    block_length: object = None,
    *,
    weights: Data = None,
    censored: Data = None,
    pairwise: bool = False,
) -> OneSample:
    design = read_row_design(weights, units, block_length)
    flags = None if censored is None else _read_censored(censored, numbers)
    kept = complete_rows(nan_policy, numbers, *design, flags, pairwise=pairwise)
    scale, codes = design.for_core(kept)
    is_censored = None if flags is None else flags.values[kept] == 1
    return OneSample(numbers.take(kept), codes, scale, is_censored)


def _read_censored(censored: Data, x: Numbers) -> Numbers:
    """Shaped like `x`. A table that names only some of its columns leaves the others exact."""
    given = read_numbers(censored, "censored", ordinal=False)
    if not np.isin(given.values[~np.isnan(given.values)], (0, 1)).all():
        raise ValueError("censored must hold True where a value is a lower bound, and else False")
    if len(given.names) == len(x.names):
        return in_order_if_named(given, x.names, x.argument)
    is_named = isinstance(censored, Mapping) or not are_positions(given.names)
    if not (is_named and all(x.names.count(name) == 1 for name in given.names)):
        shape = "is one column" if is_flat(censored) else f"has the columns {given.names}"
        raise ValueError(
            f"censored {shape}, which does not say which of {x.names} it belongs to; pass one "
            f"column for each, or a dict such as {{{x.names[0]!r}: flags}}"
        )
    values = np.zeros((len(given), len(x.names)))
    values[:, [x.names.index(name) for name in given.names]] = given.values
    return Numbers("censored", values, x.names)
