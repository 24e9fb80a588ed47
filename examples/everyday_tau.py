"""
Everyday tau: a p-value matrix and a rolling window
===================================================

Which markets move together from day to day, and has that changed? The package arch ships daily
prices of two stock indices and of crude oil, from 1999 to 2018.
"""

# %%
# Oil and stocks have different holidays, so some returns are missing.
import pandas as pd
from arch.data import nasdaq, sp500, wti

import copulens as cl

prices = {
    "S&P 500": sp500.load()["Adj Close"],
    "Nasdaq": nasdaq.load()["Adj Close"],
    "oil": wti.load()["DCOILWTICO"],
}
returns = pd.DataFrame({name: price.dropna().pct_change() for name, price in prices.items()})
returns = returns.loc["1999-01-05":"2018-12-31"]

# %%
# Each pair is tested on the days that both columns have, and the p-values are adjusted for the
# number of pairs.
tests = cl.kendall_matrix_test(returns, nan_policy="omit")
print(tests)
tests.plot()

# %%
# One tau for twenty years hides a great deal. In a window of one year, stocks and oil are hardly
# related until 2008, and rise and fall together in the years after.
rolling = cl.rolling_tau(returns[["S&P 500", "oil"]], "365D", min_periods=200, nan_policy="omit")
print(rolling)
rolling.plot()
