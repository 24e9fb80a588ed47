"""Keeps the values of one row together across the arguments of a call."""

from .._types import Data
from .indexes import ROW_ARGUMENTS, check_indexes
from .lazy import computed_together


def together(**arguments: Data) -> list[Data]:
    """The arguments in memory, after a warning if their indexes disagree."""
    values = computed_together(list(arguments.values()))
    given = zip(arguments, values, strict=True)
    check_indexes({name: value for name, value in given if name in ROW_ARGUMENTS})
    return values
