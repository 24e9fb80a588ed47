"""
Would a portfolio's value at risk have held?
============================================

A portfolio holds equal amounts of the S&P 500, the NASDAQ and crude oil, whose daily closes the
package arch ships. We forecast its risk one day ahead from 2005 to 2018, and test the forecasts.
"""

# %%
# ``backtest_risk`` gives each day the filtered value at risk of the days before it. At 1%, the loss
# should pass it about once in a hundred days, and not in clusters.
import pandas as pd
from arch.data import nasdaq, sp500, wti

import copulens as cl

closes = {
    "S&P 500": sp500.load()["Adj Close"],
    "NASDAQ": nasdaq.load()["Adj Close"],
    "oil": wti.load()["DCOILWTICO"],
}
returns = 100 * pd.DataFrame(closes).dropna().pct_change().dropna()

test = cl.backtest_risk(returns, alpha=0.01, start="2005")
print(test)
test.plot()

# %%
# The same tests apply to any other model. The quantile of the last 500 losses, known as historical
# simulation, is slow to follow a crisis, so its exceedances come together.
losses = -returns.mean(axis=1)
historical = losses.rolling(500).quantile(0.99).shift()
rival = cl.backtest_risk(returns, alpha=0.01, start="2005", values=historical)
print(rival)
rival.plot()

# %%
# For the day after the last, ``value_at_risk`` gives the value and the expected shortfall, both in
# percent of the portfolio.
print(cl.value_at_risk(returns, method="filtered", alpha=0.01))

# %%
# The forecast correlations show how much oil diversified the stocks: much until 2008, and little
# from 2009 to 2013.
forecast = cl.forecast_dependence(returns)
print(forecast)
forecast.plot()
