"""One sample, with what says how its rows were observed."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._types import Codes, Data, Floats, Mask
from .containers import are_positions, is_flat
from .groups import read_units
from .names import in_order_if_named
from .numbers import Numbers, read_numbers, read_vector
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
    units: Data,
    block_length: object,
    *,
    weights: Data = None,
    censored: Data = None,
    pairwise: bool = False,
) -> OneSample:
    labels = read_units(units, block_length)
    scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
    flags = None if censored is None else _read_censored(censored, numbers)
    kept = complete_rows(nan_policy, numbers, labels, scale, flags, pairwise=pairwise)
    return OneSample(
        numbers.take(kept),
        None if labels is None else labels.take(kept).factorize()[0],
        None if scale is None else scale.values[kept],
        None if flags is None else flags.values[kept] == 1,
    )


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
