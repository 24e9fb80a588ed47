"""The benchmark's rows for forecasts and backtests."""

from functools import partial
from typing import Any

import copulens as cl

from .dcc import fit_dcc
from .markets import stock_returns, weighted_volatilities
from .workloads import Peer, Work, at_scale, beside_peers


def dcc(ours: Any) -> Work:
    returns, volatilities = ours.args
    return partial(fit_dcc, returns / volatilities)


def with_volatilities() -> Work:
    returns = stock_returns().to_numpy()
    return partial(cl.forecast_dependence, returns, weighted_volatilities(returns))


WORKLOADS = [
    at_scale(
        "forecast_dependence, 20 stocks, 5,784 days",
        2,
        None,
        lambda: partial(cl.forecast_dependence, stock_returns()),
    ),
    beside_peers(
        "forecast_dependence, the same with given volatilities",
        with_volatilities,
        Peer("DCC in NumPy", dcc),
    ),
    at_scale(
        "backtest_risk, 20 stocks, every day from 2005",
        4,
        None,
        lambda: partial(cl.backtest_risk, stock_returns(), start="2005"),
    ),
]
