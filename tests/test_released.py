"""A program written against a release keeps working: its names and arguments are all still here."""

import json
from pathlib import Path

import pytest
from interface import describe

CURRENT = describe()
RELEASED = [
    pytest.param(name, entry, id=f"{path.stem}-{name}")
    for path in sorted((Path(__file__).parent / "stored").glob("interface-*.json"))
    for name, entry in json.loads(path.read_text("utf-8")).items()
]
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")


def parse(parameters):
    """The kind and the default of each parameter, by name."""
    parsed = {}
    for text in parameters:
        kind, rest = text.split(" ", 1)
        name, _, default = rest.partition("=")
        parsed[name] = kind, default
    return parsed


def breaks(released, current):
    """How a call that fits the parameters `released` can fail, or differ, under `current`."""
    old, new, found = parse(released), parse(current), []
    for place, (name, (kind, default)) in enumerate(old.items()):
        if name not in new:
            found.append(f"{name} is gone")
            continue
        new_kind, new_default = new[name]
        is_wider = new_kind == "POSITIONAL_OR_KEYWORD" and kind.endswith("_ONLY")
        if new_kind != kind and not is_wider:
            found.append(f"{name} is passed another way")
        elif kind in POSITIONAL and list(new).index(name) != place:
            found.append(f"{name} has moved")
        # None leaves the choice to the function, whose own tests hold what it chooses.
        elif default and new_default not in (default, "None"):
            found.append(f"{name} has another default")
    added = {name: new[name] for name in new if name not in old}
    required = [
        name for name, (kind, default) in added.items() if not default and "VAR" not in kind
    ]
    return found + [f"{name} is required" for name in required]


@pytest.mark.parametrize(("name", "released"), RELEASED)
def test_a_released_name_keeps_its_interface(name, released):
    current = CURRENT[name]
    assert set(released["bases"]) <= set(current["bases"])
    assert set(released["members"]) <= set(current["members"])
    if released["parameters"] is not None:
        assert breaks(released["parameters"], current["parameters"]) == []
    for member, parameters in released["members"].items():
        assert (parameters is None) == (current["members"][member] is None), member
        assert breaks(parameters or [], current["members"][member] or []) == [], member


X, Y, LEVEL = "POSITIONAL_OR_KEYWORD x", "POSITIONAL_OR_KEYWORD y", "KEYWORD_ONLY level=0.05"


@pytest.mark.parametrize(
    ("current", "expected"),
    [
        ([X, Y, "POSITIONAL_OR_KEYWORD z=None", "KEYWORD_ONLY axis=0", LEVEL], []),
        ([X, Y], ["level is gone"]),
        ([Y, X, LEVEL], ["x has moved", "y has moved"]),
        ([X, "KEYWORD_ONLY y", LEVEL], ["y is passed another way"]),
        ([X, Y, "KEYWORD_ONLY level=0.1"], ["level has another default"]),
        ([X, Y, LEVEL, "KEYWORD_ONLY axis"], ["axis is required"]),
    ],
)
def test_additions_pass_and_breaks_are_found(current, expected):
    assert breaks([X, Y, LEVEL], current) == expected
