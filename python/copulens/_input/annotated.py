"""AnnData objects: a matrix of cells by genes, with a table about each."""

from typing import Any

from .._types import Data
from .containers import annotated_matrix
from .names import listed
from .numbers import Numbers, read_numbers
from .sparse import SparseNumbers, is_sparse, read_sparse


def read_annotated(data: Any, layer: str | None) -> Numbers | SparseNumbers:
    """The matrix `X` or a layer, named by `var_names`."""
    matrix, names = annotated_matrix(data, layer), list(data.var_names)
    if is_sparse(matrix):
        return read_sparse(matrix, names=names)
    return Numbers("x", read_numbers(matrix).values, names)


def annotation(table: Any, title: str, value: Data, argument: str) -> Data:
    """The columns of `table` that `value` names, or `value` itself if it is no name."""
    is_list = isinstance(value, list | tuple) and 0 < len(value) != len(table)
    names = list(value) if is_list else [value]
    if not all(isinstance(name, str) for name in names):
        return value
    if unknown := [name for name in names if name not in table.columns]:
        raise ValueError(
            f"{argument} names {unknown[0]!r}, but {title} has only {listed(list(table.columns))}"
        )
    return table[names[0]] if len(names) == 1 else table[names]
