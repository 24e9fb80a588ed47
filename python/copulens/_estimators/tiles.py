"""Matrices over pairs of columns, computed in tiles by an executor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement, product
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._input import positive_count
from .._input.sparse import AnyMatrix, aligned, column_range
from .._runtime.call import context
from .._runtime.executors import Shared, spread
from .._types import Codes, Floats
from .tables import Tables

if TYPE_CHECKING:
    from concurrent.futures import Executor

Kernel: TypeAlias = Callable[
    [_core.Context, AnyMatrix, AnyMatrix | None, Floats | None, Codes | None],
    Sequence[NDArray[Any]],
]
"""From a context, x, y, weights and units, the matrices over their pairs. It must pickle."""

_TASK_BYTES = 500.0


def pair_matrices(
    kernel: Kernel,
    tables: Tables,
    executor: Executor | None,
    tile_size: int | None,
    workers: int | None,
    progress: bool | None,
) -> Sequence[NDArray[Any]]:
    """The matrices of `kernel`, in one call here or tile by tile on `executor`."""
    (x, y), design = tables.arrays, (tables.weights, tables.units)
    if executor is None and tile_size is not None:
        raise ValueError("tile_size applies only with an executor")
    shape = x.shape[1], (x if y is None else y).shape[1]
    if executor is None or 0 in shape:
        return kernel(context(workers, progress), x, y, *design)
    size = min(max(max(shape) // 8, 64), 2048) if tile_size is None else tile_size
    size = positive_count(size, "tile_size")
    # Without columns, the kernel checks its options and shows what it returns at no cost.
    kinds = [
        matrix.dtype
        for matrix in kernel(context(workers), np.empty((x.shape[0], 0)), None, *design)
    ]
    cell_bytes = sum(kind.itemsize for kind in kinds) + _TASK_BYTES / size**2
    _core.ensure_result_fits(cell_bytes * shape[0] * shape[1])
    down = _strips(x, size)
    tiles = list(
        combinations_with_replacement(down, 2) if y is None else product(down, _strips(y, size))
    )
    shared = [None if part is None else Shared(part) for part in design]
    tasks = [(kernel, a, None if a is b else b, *shared, workers) for (_, a), (_, b) in tiles]
    matrices = [np.empty(shape, kind) for kind in kinds]
    for position, parts in spread(executor, _tile, tasks, progress):
        (rows, _), (columns, _) = tiles[position]
        for matrix, part in zip(matrices, parts, strict=True):
            matrix[rows, columns] = part
            if y is None:
                matrix[columns, rows] = part.T
    return matrices


def _strips(x: AnyMatrix, size: int) -> list[tuple[slice, Shared]]:
    sides = [slice(start, start + size) for start in range(0, x.shape[1], size)]
    return [(side, Shared(column_range(x, side))) for side in sides]


def _tile(
    kernel: Kernel,
    x: AnyMatrix,
    y: AnyMatrix | None,
    weights: Floats | None,
    units: Codes | None,
    workers: int | None,
) -> Sequence[NDArray[Any]]:
    x, y = aligned(x), None if y is None else aligned(y)
    weights = None if weights is None else np.require(weights, requirements=["C", "A"])
    units = None if units is None else np.require(units, requirements=["C", "A"])
    return kernel(context(workers, False), x, y, weights, units)
