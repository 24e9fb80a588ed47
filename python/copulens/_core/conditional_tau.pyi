"""Kendall's tau at given values of covariates."""

from typing import final

from .._types import Codes, Floats
from . import Context, blocks

@final
class Options:
    def __new__(
        cls, *, kernel: str, cross_validate: bool, categorical: list[int], within: bool
    ) -> Options: ...

@final
class Estimate:
    tau: Floats
    standard_errors: Floats
    bandwidth: Floats
    effective_rows: Floats

def estimate(
    call: Context,
    x: Floats,
    z: Floats,
    at: Floats,
    bandwidth: Floats | None,
    blocking: tuple[Codes, blocks.Options] | None,
    options: Options,
) -> Estimate: ...
def fewest_effective_rows() -> float: ...
