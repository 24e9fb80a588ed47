"""A fitted vine of pyvinecopulib, and its data on each edge."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._types import Codes, Data, Floats
from .column import Column
from .containers import column_labels
from .names import in_order
from .numbers import Numbers, read_numbers, read_vector
from .rows import complete_rows


class Edge(NamedTuple):
    tree: int
    variables: tuple[int, int]
    conditioning: list[int]
    pseudo_observations: Floats


def read_vine(
    model: Any, u: Data, nan_policy: str, units: Column | None, weights: Data
) -> tuple[Any, Numbers, tuple[Codes | None, Floats | None]]:
    """The copula of a vine, the usable rows of `u` on its scale, and their units and weights."""
    has_margins = hasattr(model, "vinecop") and hasattr(model, "marginal_cdf")
    vine = model.vinecop if has_margins else model
    _check_vine(vine, model.margins if has_margins else ())
    numbers = read_numbers(u, "u", ordinal=False)
    if len(numbers.names) != len(vine.matrix):
        raise ValueError(f"u has {len(numbers.names)} columns, but the vine has {len(vine.matrix)}")
    if has_margins and model.var_names is not None:
        numbers = _by_name(numbers, list(model.var_names), column_labels(u) is not None)
    scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
    rows = complete_rows(nan_policy, numbers, units, scale)
    codes = None if units is None else units.take(rows).factorize()[0]
    numbers, by_row = numbers.take(rows), (codes, None if scale is None else scale.values[rows])
    if not len(numbers):
        raise ValueError("u has no usable rows")
    if has_margins:
        return vine, replace(numbers, values=_on_copula_scale(model, numbers.values)), by_row
    if numbers.values.min() < 0 or numbers.values.max() > 1:
        raise ValueError("u must lie between 0 and 1; pass the pseudo-observations of the fit")
    return vine, numbers, by_row


def _check_vine(vine: Any, margins: Any) -> None:
    if not all(hasattr(vine, name) for name in ("matrix", "get_pair_copula", "trunc_lvl")):
        kind = type(vine).__name__
        raise TypeError(f"vine must be a pyvinecopulib Vinecop or Vinedist, but is {kind}")
    if "d" in vine.var_types:
        raise ValueError(
            "vine has discrete variables, whose h-functions are not pseudo-observations; "
            "use simplifying_test with the discrete variables as z"
        )
    # pyvinecopulib has no public way to ask a vine for its context.
    if getattr(getattr(vine, "_context", None), "assembles_conditioning", False):
        raise ValueError(
            "vine has a non-simplified context, so it does not make the assumption that is "
            "tested; fit a simplified vine, as Vinecop.from_data does"
        )
    if any(getattr(part, "supports_covariates", False) for part in (vine, *margins)):
        raise ValueError(
            "vine depends on external covariates, which this test cannot give it; pass a vine "
            "without them, or use simplifying_test with them as z"
        )


def _by_name(numbers: Numbers, names: list[Any], is_table: bool) -> Numbers:
    """The columns in the order of a Vinedist's names, which it holds as text."""
    texts: list[Any] = [str(name) for name in numbers.names]
    is_numbered = numbers.names == list(range(len(names))) and {*texts} != {*names}
    if not is_table or is_numbered:
        return replace(numbers, names=names)
    return in_order(replace(numbers, names=texts), names, "the vine")


def _on_copula_scale(distribution: Any, values: Floats) -> Floats:
    """Applies the margins, unless the values are plainly uniform already."""
    transformed = np.asarray(distribution.marginal_cdf(values), np.float64)
    return values if _core.vine.is_on_copula_scale(values, transformed) else transformed


def conditional_edges(vine: Any, u: Floats, n_trees: int) -> Iterator[Edge]:
    """Walk up the trees, holding only the h-function values of one at a time."""
    matrix, size = np.asarray(vine.matrix, np.int64) - 1, u.shape[1]
    values = {(column, frozenset[int]()): u[:, column] for column in range(size)}
    for tree in range(n_trees):
        above = {}
        for edge in range(size - 1 - tree):
            first, second = int(matrix[size - 1 - edge, edge]), int(matrix[tree, edge])
            given = frozenset(matrix[:tree, edge].tolist())
            pair = np.array([values[first, given], values[second, given]]).T
            if given:
                yield Edge(tree + 1, (first, second), sorted(given), pair)
            if tree + 1 < n_trees:
                copula = vine.get_pair_copula(tree, edge)
                above[first, given | {second}] = copula.hfunc2(pair)
                above[second, given | {first}] = copula.hfunc1(pair)
        values = above
