"""What every public function and method does around its own work, applied in one place.

Before it, the arguments are brought `together`. After it, a result gets the call's warnings.
"""

import functools
import inspect
from collections.abc import Callable, Iterable, MutableMapping
from typing import Any

import numpy as np

from ._errors import ISSUED
from ._estimators.tree import TauTree
from ._input.indexes import ROW_ARGUMENTS
from ._input.together import together
from ._results import Result

# Values of these types are in memory and have no index.
_PLAIN = frozenset({np.ndarray, type(None), bool, int, float, str})


def publish(namespace: MutableMapping[str, Any], names: Iterable[str]) -> None:
    """Wrap these functions, and these classes' methods, if they take rows of data."""
    for name in names:
        member = namespace[name]
        if inspect.isfunction(member) and (wrapped := _wrapped(member)) is not member:
            wrapped.__module__ = namespace["__name__"]  # Where pickle finds it.
            namespace[name] = wrapped
        elif inspect.isclass(member):
            for owner in member.__mro__:
                if owner.__module__.startswith("copulens."):
                    _wrap_methods(owner)


def _wrap_methods(owner: type) -> None:
    for name, member in list(vars(owner).items()):
        is_record = name == "__init__" and hasattr(owner, "__dataclass_fields__")
        if is_record or (name.startswith("_") and name != "__init__"):
            continue
        if inspect.isfunction(member):
            setattr(owner, name, _wrapped(member))
        elif isinstance(member, classmethod):
            setattr(owner, name, type(member)(_wrapped(member.__func__)))


def _wrapped(function: Callable[..., Any]) -> Callable[..., Any]:
    if hasattr(function, "_is_published"):  # A method of a shared base class.
        return function
    code = inspect.unwrap(function).__code__
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    if ROW_ARGUMENTS.isdisjoint(names):
        return function
    first = int(names[0] in ("self", "cls"))
    positional = names[first : code.co_argcount]

    @functools.wraps(function)
    def wrapped(*arguments: Any, **options: Any) -> Any:
        issued: list[str] = []
        token = ISSUED.set(issued)
        try:
            given = (*arguments[first:], *options.values())
            if not _PLAIN.issuperset(map(type, given)):
                named = dict(zip(positional, arguments[first:], strict=False), **options)
                # With too many arguments, or one given twice, the function raises its own error.
                if len(named) == len(given):
                    values, count = together(**named), len(arguments) - first
                    arguments = (*arguments[:first], *values[:count])
                    options = dict(zip(options, values[count:], strict=True))
            result = function(*arguments, **options)
        finally:
            ISSUED.reset(token)
        if issued and isinstance(result, Result | TauTree):
            vars(result)["warnings"] = list(
                dict.fromkeys([*vars(result).get("warnings", ()), *issued])
            )
        return result

    vars(wrapped)["_is_published"] = True
    return wrapped
