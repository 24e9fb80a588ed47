"""A matrix of taus, computed in tiles by an executor."""

from __future__ import annotations

from itertools import combinations_with_replacement
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._input import positive_count
from .._runtime.call import context
from .._runtime.executors import spread
from .._types import Floats

if TYPE_CHECKING:
    from concurrent.futures import Executor


def _tile(
    left: Floats,
    right: Floats | None,
    weights: Floats | None,
    workers: int | None,
    options: _core.kendall.Options,
) -> Floats:
    """The taus between two sets of columns, or within one."""
    x, split = (left, None) if right is None else (np.hstack([left, right]), left.shape[1])
    # Arrays that crossed a network need not be aligned.
    x = np.require(x, requirements="A")
    weights = None if weights is None else np.require(weights, requirements=["C", "A"])
    return _core.kendall.matrix(context(workers, False), x, weights, split, options)


def matrix_by_tiles(
    x: Floats,
    weights: Floats | None,
    executor: Executor,
    tile_size: int | None,
    workers: int | None,
    progress: bool | None,
    options: _core.kendall.Options,
) -> Floats:
    width = x.shape[1]
    size = min(max(width // 8, 64), 2048) if tile_size is None else tile_size
    size = positive_count(size, "tile_size")
    _core.ensure_result_fits(8.0 * width**2 + 250.0 * (width / size) ** 2)
    sides = [slice(start, start + size) for start in range(0, width, size)]
    tiles = list(combinations_with_replacement(sides, 2))
    tasks = [(x[:, a], None if a == b else x[:, b], weights, workers, options) for a, b in tiles]
    taus = np.empty((width, width))
    for position, tile in spread(executor, _tile, tasks, progress):
        down, across = tiles[position]
        taus[down, across], taus[across, down] = tile, tile.T
    return taus
