"""
When would a monitor have raised an alarm?
==========================================

We replay the daily returns of two stock indices and of crude oil, one day at a time, as a risk
desk would have seen them. The monitor is to raise a false alarm in 5% of years.
"""

# %%
# The first three years are the reference. Oil lacks some days, on which its pairs have no score.
import pandas as pd
from arch.data import nasdaq, sp500, wti

import copulens as cl

prices = pd.DataFrame({"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})
prices["oil"] = wti.load()["DCOILWTICO"]
returns = prices / prices.shift() - 1

monitor = cl.Monitor(returns.loc["2002":"2004"])

# %%
# Each day's row brings its date along. After an alarm, ``rebase`` accepts the new state, and the
# monitor learns it from 100 days before it watches again.
for _, row in returns.loc["2005":].iterrows():
    if len(monitor.update(row)):
        monitor.rebase()

print(monitor)
monitor.plot()

# %%
# The whole state is one text, so a daily job can load it, update it and store it again.
restored = cl.Monitor.from_json(monitor.to_json())
print(restored.last_time, restored.in_alarm)
