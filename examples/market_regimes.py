"""
When did two stock indices start to move together?
==================================================

The package arch ships the daily closes of the S&P 500 and the NASDAQ from 1999 to 2018. We ask
when the dependence of their returns changed, and whether anything but time moves it.
"""

# %%
# ``change_points`` compares only days that are close in time, so the returns need no model of their
# volatility. It takes the dates from the index, and allows for serial dependence by default.
import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500

import copulens as cl

prices = pd.DataFrame({"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})
returns = 100 * np.log(prices).diff().dropna()

changes = cl.change_points(returns, rng=0)
print(changes)
changes.plot()

# %%
# Each segment has its own tau and standard error.
print(changes.segments)

# %%
# ``scan_test`` sets time beside other covariates, each known the day before. The rows are in time
# order, which ``block_length`` allows for.
covariates = {
    "date": returns.index,
    "volatility": returns["S&P 500"].rolling(20).std().shift(),
    "return the day before": returns["S&P 500"].shift(),
}
scan = cl.scan_test(returns, covariates, block_length="auto", nan_policy="omit", rng=0)
print(scan)
scan.plot()
