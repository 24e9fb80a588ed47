"""The order of a category's levels, when each of its chunks lists only some of them."""

from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise

from .._types import Label


def merge_levels(chunks: list[list[Label]]) -> list[Label] | None:
    """The only order that agrees with every chunk, or None if there is none or are several."""
    if all(chunk == chunks[0] for chunk in chunks):
        return list(dict.fromkeys(chain.from_iterable(chunks[:1])))
    sorter: TopologicalSorter[Label] = TopologicalSorter(dict.fromkeys(chain(*chunks), ()))
    for chunk in chunks:
        for lower, higher in pairwise(dict.fromkeys(chunk)):
            sorter.add(higher, lower)
    try:
        sorter.prepare()
    except CycleError:
        return None
    merged: list[Label] = []
    while sorter.is_active():
        lowest = sorter.get_ready()
        if len(lowest) > 1:
            return None
        merged += lowest
        sorter.done(*lowest)
    return merged
