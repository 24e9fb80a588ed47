"""Computes the Dask collections of one call together, so that their rows stay together.

A merge or a shuffle may order its rows anew each time that it runs.
"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core import ensure_result_fits
from .._errors import warn
from .._types import Data
from .containers import library_of

# Collections can lie in a dict of samples, each of which is a dict of columns.
_DEEPEST = 2


def computed_together(arguments: Sequence[Data]) -> list[Data]:
    """The arguments, with each Dask collection in them replaced by its values."""
    found: dict[int, Data] = {}
    if "dask" in sys.modules:
        for argument in arguments:
            _collect(argument, found, _DEEPEST)
    if not found:
        return list(arguments)
    collections = [_native(data) for data in found.values()]
    if len(collections) > 1:
        _warn_of_separate_shuffles(collections)
    values = dict(zip(found, _compute(collections), strict=True))
    return [_replaced(argument, values, _DEEPEST) for argument in arguments]


def _warn_of_separate_shuffles(collections: list[Data]) -> None:
    """An array that is made from a table keeps a copy of its shuffles, which no run can share."""

    def barriers(data: Data) -> frozenset[object]:
        keys = () if hasattr(data, "divisions") else data.__dask_graph__()
        return frozenset(key for key in keys if "barrier" in str(key))

    if len({barriers(data) for data in collections}) > 1:
        warn(
            "a Dask array comes from a merge or a shuffle of its own, so its rows may not line up "
            "with those of the other inputs; pass the columns of the Dask table themselves"
        )


def _native(data: Data) -> Data:
    return data.to_native() if library_of(data) == "narwhals" else data


def _members(data: Data, depth: int) -> Sequence[Data]:
    """What a dict or a list of columns holds. A list of rows or of values is not searched."""
    if depth and isinstance(data, dict):
        return list(data.values())
    if not (depth and type(data) in (list, tuple) and data):
        return ()
    first = data[0]
    return (
        data
        if library_of(first)
        or isinstance(first, np.ndarray)
        or (depth == _DEEPEST and isinstance(first, dict))
        else ()
    )


def _collect(data: Data, found: dict[int, Data], depth: int) -> None:
    if library_of(data):
        is_wrapper = library_of(data) == "narwhals"
        if is_wrapper and not hasattr(data, "to_native"):
            return
        if library_of(native := _native(data)) in ("dask", "xarray") and _is_lazy(native):
            found[id(data)] = data
    else:
        for member in _members(data, depth):
            _collect(member, found, depth - 1)


def _is_lazy(data: Data) -> bool:
    return bool(sys.modules["dask"].is_dask_collection(data))


def _replaced(data: Data, values: dict[int, Data], depth: int) -> Data:
    if id(data) in values:
        return values[id(data)]
    members = _members(data, depth)
    new = [_replaced(member, values, depth - 1) for member in members]
    if all(one is other for one, other in zip(new, members, strict=True)):
        return data
    return dict(zip(data, new, strict=True)) if isinstance(data, dict) else type(data)(new)


def _compute(collections: list[Data]) -> list[Data]:
    for data in collections:
        if hasattr(data, "chunks") and not np.isnan(size := getattr(data, "size", np.nan)):
            ensure_result_fits(8.0 * size)
    if len(collections) == 1:
        return [collections[0].compute()]
    # Dask's optimiser gives a table and a column of it a shuffle each, even in one `compute`.
    is_frame = [hasattr(data, "divisions") for data in collections]
    tasks = [
        data.to_delayed(optimize_graph=False) if frame else data
        for data, frame in zip(collections, is_frame, strict=True)
    ]
    results: Any = sys.modules["dask"].compute(*tasks, optimize_graph=False)
    return [
        _joined(data, result) if frame else result
        for data, result, frame in zip(collections, results, is_frame, strict=True)
    ]


def _joined(frame: Data, partitions: list[Data]) -> Data:
    join, options = frame.__dask_postcompute__()
    return join(partitions, *options)
