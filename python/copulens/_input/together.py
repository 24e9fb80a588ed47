"""Keeps the values of one row together across the arguments of every public function."""

import functools
import inspect
from collections.abc import Callable, Iterable, MutableMapping
from typing import Any

import numpy as np

from .._types import Data
from .indexes import ROW_ARGUMENTS, check_indexes
from .lazy import computed_together

# Values of these types are in memory and have no index.
_PLAIN = frozenset({np.ndarray, type(None), bool, int, float, str})


def together(**arguments: Data) -> list[Data]:
    """The arguments in memory, after a warning if their indexes disagree."""
    values = computed_together(list(arguments.values()))
    given = zip(arguments, values, strict=True)
    check_indexes({name: value for name, value in given if name in ROW_ARGUMENTS})
    return values


def keep_rows_together(namespace: MutableMapping[str, Any], names: Iterable[str]) -> None:
    """Pass through `together` the arguments of these functions, and of these classes' methods."""
    for name in names:
        member = namespace[name]
        if inspect.isfunction(member) and (guarded := _guarded(member)) is not member:
            guarded.__module__ = namespace["__name__"]  # Where pickle finds it.
            namespace[name] = guarded
        elif inspect.isclass(member):
            for owner in member.__mro__:
                if owner.__module__.startswith("copulens."):
                    _guard_methods(owner)


def _guard_methods(owner: type) -> None:
    for name, member in list(vars(owner).items()):
        is_record = name == "__init__" and hasattr(owner, "__dataclass_fields__")
        if is_record or (name.startswith("_") and name != "__init__"):
            continue
        if inspect.isfunction(member):
            setattr(owner, name, _guarded(member))
        elif isinstance(member, classmethod):
            setattr(owner, name, type(member)(_guarded(member.__func__)))


def _guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    if hasattr(function, "_keeps_rows_together"):  # A method of a shared base class.
        return function
    code = inspect.unwrap(function).__code__
    positional = code.co_varnames[: code.co_argcount]
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    if ROW_ARGUMENTS.isdisjoint(names):
        return function
    first = int(names[0] in ("self", "cls"))

    @functools.wraps(function)
    def guarded(*arguments: Any, **options: Any) -> Any:
        given = (*arguments[first:], *options.values())
        named = (
            dict(zip(positional[first:], arguments[first:], strict=False), **options)
            if not _PLAIN.issuperset(map(type, given))
            else {}
        )
        # With too many arguments, or one given twice, the function raises its own error.
        if not named or len(named) != len(given):
            return function(*arguments, **options)
        values = together(**named)
        count = len(given) - len(options)
        options = dict(zip(options, values[count:], strict=True))
        return function(*arguments[:first], *values[:count], **options)

    vars(guarded)["_keeps_rows_together"] = True
    return guarded
