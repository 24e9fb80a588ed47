"""Taus between blocks of columns."""

from typing import final

import numpy as np
from numpy.typing import NDArray

from .._types import Codes, Floats
from . import Context

@final
class Options:
    def __new__(
        cls,
        *,
        block_pairs: list[tuple[int, int]] | None,
        averaging: str,
        n_pairs: int | None,
        seed: int,
    ) -> Options: ...

@final
class BlockTaus:
    between: Floats
    standard_errors: Floats
    n_pairs: NDArray[np.int64]
    effective_rows: Floats
    degrees_of_freedom: Floats
    warnings: list[str]

def taus(
    call: Context,
    x: Floats,
    blocking: tuple[Codes, Options],
    weights: Floats | None,
    units: Codes | None,
    block_length: int | str | None,
) -> BlockTaus: ...
def matrix(
    call: Context, x: Floats, blocking: tuple[Codes, Options], weights: Floats | None
) -> Floats: ...
def correlation(call: Context, taus: Floats) -> tuple[Floats, str | None]: ...
def find(
    call: Context, x: Floats, n_blocks: int | None, absolute: bool
) -> tuple[Codes, list[str]]: ...
