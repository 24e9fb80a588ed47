"""The manual's table of shared options. Run this as a script to write it from the signatures."""

import inspect
import re
import typing
from pathlib import Path

import copulens as cl

PAGE = Path(__file__).parents[1] / "docs" / "input.md"
TABLE = re.compile(r"(?<=<!-- options -->\n).*?(?=<!-- end -->)", re.DOTALL)
OPTIONS = ["measure", "units", "block_length", "weights", "given", "paired", '"pairwise"']
OPTIONS += ["adjust", "rng"]


def functions():
    """What users call with their data, by name."""
    found = {name: getattr(cl, name) for name in cl.__all__}
    found = {name: own for name, own in found.items() if inspect.isfunction(own)}
    found |= {
        name: getattr(cl, name).__init__
        for name in ("EmpiricalCopula", "Monitor")
        if hasattr(cl, name)
    }
    return dict(sorted(found.items(), key=lambda item: item[0].lower()))


def options_of(function):
    parameters = inspect.signature(function).parameters
    policy = getattr(parameters.get("nan_policy"), "annotation", None)
    if isinstance(policy, str):
        policy = eval(policy, inspect.unwrap(function).__globals__)
    return {*parameters, *(f'"{value}"' for value in values_of(policy))}


def values_of(annotation):
    """The values of a `Literal`, or of a union of them."""
    parts = typing.get_args(annotation)
    return [own for part in parts for own in ([part] if isinstance(part, str) else values_of(part))]


def table():
    rows = [["Function", *(f"`{option}`" for option in OPTIONS)], ["---"] * (1 + len(OPTIONS))]
    for name, function in functions().items():
        taken = options_of(function)
        rows.append([f"`{name}`", *("yes" if option in taken else "" for option in OPTIONS)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(table(), PAGE.read_text("utf-8")), "utf-8")
