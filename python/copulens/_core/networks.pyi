"""The comparison of networks."""

from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .._input.sparse import AnyMatrix
from .._types import Codes, Covariates, Floats, Grouping
from . import Context, Outcome

_Message: TypeAlias = NDArray[np.uint8]

@final
class Options:
    def __new__(
        cls,
        *,
        measure: str,
        q: float | None,
        paired: bool,
        modules: list[list[int]],
        adjust: str | None,
        level: float,
        n_resamples: int | None,
        seed: int,
    ) -> Options: ...

@final
class Edges:
    variables: NDArray[np.uintp]
    estimates: Floats
    groups: NDArray[np.uintp]
    differences: Floats
    kinds: list[str]

@final
class EdgeSets:
    indices: list[int]
    statistics: list[float]
    pvalues: list[float]
    adjusted_pvalues: list[float]
    edges: list[int]

@final
class Test:
    outcome: Outcome
    undefined: list[str]
    sizes: list[int]
    n_edges: int
    coverage: float
    edges: Edges
    pvalues: list[float]
    adjusted_pvalues: list[float]
    variables: EdgeSets
    modules: EdgeSets
    leading_edges: Edges

@final
class Prepared:
    def run(self, call: Context) -> Test: ...
    def tiles(self) -> list[tuple[int, int]]: ...
    def plan(self) -> _Message: ...
    def blocks(self) -> list[_Message]: ...
    def finish(self, call: Context, summaries: list[_Message]) -> Test: ...

def prepare(
    call: Context,
    x: AnyMatrix,
    groups: Grouping,
    given: Covariates,
    units: Codes | None,
    weights: Floats | None,
    options: Options,
) -> Prepared: ...
def summarize(
    call: Context, plan: _Message, tile: tuple[int, int], down: _Message, across: _Message
) -> _Message: ...
