"""
When did the market's crises bind its assets together?
======================================================

In a crisis, stocks fall together and against the fear index. Such episodes last weeks or months.
We look for them in the daily changes of the S&P 500, the NASDAQ, crude oil and the VIX, which the
package arch ships.
"""

# %%
# Oil does not trade on all the days that stocks do, and the VIX is given from 2014 only. With
# ``nan_policy="pairwise"`` each pair uses the days that it has. The VIX is negated, so that all
# pairs move one way in a crisis.
import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500, vix, wti

import copulens as cl

prices = pd.DataFrame({"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})
prices["oil"], prices["calm"] = wti.load()["DCOILWTICO"], 1 / vix.load()["vix"]
returns = np.log(prices).diff().iloc[1:]

# %%
# Real dependence drifts all the time, so we keep the changes of at least 0.1. The summary leads
# with the largest.
changes = cl.change_points(returns, nan_policy="pairwise", min_change=0.1)
print(changes)
changes.plot()

# %%
# Oil joined the stocks in the autumn of 2008. The p-values allow for the search.
print(changes.moved_variables(1))
changes.plot_variables()
