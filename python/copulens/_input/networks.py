"""The variables, groups and modules of a comparison of networks."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .._types import Codes, Covariates, Data, Floats, Grouping, Label
from .annotated import annotation, read_annotated
from .containers import is_annotated
from .covariates import covariate_for_core
from .groups import read_grouped
from .names import by_column, listed
from .sources import read_column, read_columns
from .sparse import AnyMatrix, SparseNumbers, is_sparse, read_sparse


@dataclass(frozen=True)
class NetworkData:
    x: AnyMatrix
    names: list[Label]
    grouping: Grouping
    labels: list[Label]
    given: Covariates
    units: Codes | None
    weights: Floats | None
    modules: dict[Label, list[int]]
    """The positions of each module's variables."""


def read_network(
    x: Data,
    groups: Data,
    *,
    given: Data,
    paired: object,
    units: Data,
    weights: Data,
    modules: Data,
    layer: str | None,
    nan_policy: str,
) -> NetworkData:
    if is_annotated(x):
        by_row = {"groups": groups, "given": given, "units": units, "weights": weights}
        groups, given, units, weights = (
            annotation(x.obs, "x.obs", value, argument) for argument, value in by_row.items()
        )
        modules = annotation(x.var, "x.var", modules, "modules")
        x = read_annotated(x, layer)
    elif layer is not None:
        raise ValueError("layer applies only if x is an AnnData")
    elif is_sparse(x):
        x = read_sparse(x)
    if isinstance(given, str):
        raise TypeError("given must hold one value per row; pass the column, not its name")
    covariates = [] if given is None else read_columns(given, "given")
    data = read_grouped(
        x,
        groups,
        nan_policy,
        units,
        weights=weights,
        paired=paired,
        pairwise=True,
        others=covariates,
    )
    numbers: Any = data.x
    return NetworkData(
        numbers.matrix if isinstance(numbers, SparseNumbers) else numbers.values,
        numbers.names,
        data.grouping,
        data.labels,
        [covariate_for_core(column.take(data.kept)) for column in covariates],
        data.units,
        data.weights,
        {} if modules is None else _read_modules(modules, numbers.names),
    )


def _read_modules(modules: Data, names: list[Label]) -> dict[Label, list[int]]:
    if not isinstance(modules, Mapping):
        return _from_labels(modules, names)
    if all(isinstance(own, str) or not isinstance(own, Iterable) for own in modules.values()):
        members: dict[Label, list[Label]] = {}
        for variable, label in modules.items():
            members.setdefault(label, []).append(variable)
        # Otherwise these are modules of one variable each, and not a label for each variable.
        modules = members if not {*names}.isdisjoint(modules) else modules
    positions = {name: position for position, name in enumerate(names)}
    repeated = {name for name, count in Counter(names).items() if count > 1}
    found = {}
    for label, own in modules.items():
        variables = [own] if isinstance(own, str) or not isinstance(own, Iterable) else list(own)
        if unknown := [name for name in variables if name not in positions]:
            raise ValueError(
                f"module {label!r} of modules names {listed(unknown)}, which x does not have; its "
                f"variables are {listed(names)}"
            )
        if twice := [name for name in variables if name in repeated]:
            raise ValueError(
                f"module {label!r} of modules names {twice[0]!r}, which x has more than once; "
                "give its columns distinct names"
            )
        found[label] = sorted({positions[name] for name in variables})
    return found


def _from_labels(modules: Data, names: list[Label]) -> dict[Label, list[int]]:
    """A variable whose label is missing is in no module."""
    if isinstance(modules, str):
        raise TypeError("modules must be a label per variable, or a dict of lists of variables")
    column = read_column(by_column(modules, "modules", names, "x"), "modules", as_text=True)
    if len(column) != len(names):
        raise ValueError(f"modules has {len(column)} labels, but x has {len(names)} variables")
    codes, labels = column.take(~column.missing).factorize()
    found: dict[Label, list[int]] = {label: [] for label in labels}
    for position, code in zip((~column.missing).nonzero()[0].tolist(), codes, strict=True):
        found[labels[code]].append(position)
    return found
