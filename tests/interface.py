"""Describes the public Python interface. Run it as a script to store that of a release."""

import dataclasses
import inspect
import json

import copulens as cl

PROTOCOLS = {"__call__", "__getitem__", "__iter__", "__len__", "__array__", "_repr_html_"}


def parameters(function):
    """Each parameter as "KIND name" or "KIND name=default"."""
    return [
        f"{one.kind.name} {one.name}" + ("" if one.default is one.empty else f"={one.default!r}")
        for one in inspect.signature(function).parameters.values()
    ]


def is_ours(value):
    return getattr(value, "__module__", "").startswith("copulens")


def describe_class(kind, is_constructed):
    """Its members, and for each of its methods the parameters."""
    owners = [base for base in kind.__mro__ if is_ours(base)]
    names = {name for base in owners for name in (*vars(base), *inspect.get_annotations(base))}
    members = {}
    for name in sorted(name for name in names if not name.startswith("_") or name in PROTOCOLS):
        member = getattr(kind, name, None)
        members[name] = parameters(member) if inspect.isroutine(member) else None
    bases = [base.__name__ for base in kind.__mro__[1:-1] if is_exported(base)]
    call = parameters(kind) if is_constructed else None
    return {"bases": bases, "parameters": call, "members": members}


def is_exported(kind):
    return kind.__module__ == "builtins" or kind.__name__ in [*cl.__all__, *cl.families.__all__]


def is_constructed(kind):
    """Whether users call the class, as they do a family, or only receive it, as a result."""
    received = cl.TauTree, cl.TreeNode, cl.ConditionalCopula, cl.LabelledArray
    if issubclass(kind, BaseException) or kind in received:
        return False
    return not dataclasses.is_dataclass(kind) or kind.__name__ in cl.families.__all__


def describe():
    found = {}
    for prefix, module in {"": cl, "families.": cl.families}.items():
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isclass(value):
                found[prefix + name] = describe_class(value, is_constructed(value))
            elif callable(value):
                found[prefix + name] = {"bases": [], "parameters": parameters(value), "members": {}}
    return found


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in describe().items()]
    print("{\n" + ",\n".join(lines) + "\n}")
