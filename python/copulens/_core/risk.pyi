"""The value at risk, and its backtest."""

from typing import final

from .._types import Codes, Floats
from . import Context, Outcome, blocks

@final
class Options:
    def __new__(cls, *, alpha: float, generator_bandwidth: float | None) -> Options: ...

@final
class ValueAtRisk:
    value: float
    alpha: float
    quantile: float
    mean: float
    volatility: float
    holdings: Floats
    shrinkage: float
    generator_bandwidth: float
    radius_scale: float
    complete_rows: int

@final
class Backtest:
    outcome: Outcome
    losses: Floats
    exceedances: int

def value_at_risk(
    call: Context,
    returns: Floats,
    holdings: Floats | None,
    blocking: tuple[Codes, blocks.Options] | None,
    options: Options,
) -> ValueAtRisk: ...
def backtest(
    call: Context, returns: Floats, holdings: Floats, value: float, alpha: float
) -> Backtest: ...
