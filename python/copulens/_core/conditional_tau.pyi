"""Kendall's tau at given values of covariates."""

from typing import final

from .._types import Codes, Floats
from . import Context, blocks
from .conditional_copula import SparseWindows

@final
class Options:
    def __new__(
        cls,
        *,
        kernel: str,
        cross_validate: bool,
        categorical: list[int],
        within: bool,
        block_length: int | str | None,
    ) -> Options: ...

@final
class Estimate:
    tau: Floats
    standard_errors: Floats
    bandwidth: Floats
    effective_rows: Floats
    df: Floats
    block_length: int | None
    sparse: SparseWindows
    warnings: list[str]

def estimate(
    call: Context,
    x: Floats,
    covariates: tuple[Floats, Floats],
    rows: tuple[Codes | None, Floats | None],
    bandwidth: Floats | None,
    blocking: tuple[Codes, blocks.Options] | None,
    options: Options,
) -> Estimate: ...
def intervals(call: Context, estimates: Floats, level: float) -> Floats: ...
