"""Options that are one number, and that the core never sees."""

from numbers import Integral, Real


def as_float(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, but is {value!r}")
    return float(value)


def probability(value: object, name: str) -> float:
    if not 0 < (number := as_float(value, name)) < 1:
        raise ValueError(f"{name} must be between 0 and 1, but is {value}")
    return number


def positive_count(value: object, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, but is {value!r}")
    if int(value) < 1:
        raise ValueError(f"{name} must be at least 1, but is {value}")
    return int(value)
