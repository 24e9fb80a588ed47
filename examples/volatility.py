"""
Does dependence rise with volatility, or just with time?
========================================================

The S&P 500 and the NASDAQ Composite move together more closely in some years than in others. Stock
markets are also said to move together more when they are volatile. Volatility was itself higher in
some years, so a test of one covariate at a time cannot tell the two effects apart. A regression
can.
"""

# %%
# The arch package ships both indices from 1999 to 2018. The volatility of a day is measured on the
# 20 days before it: sorting days by their own returns would create dependence that is not there.
import numpy as np
import pandas as pd
from arch.data import nasdaq, sp500
from patsy import dmatrix

import copulens as cl

prices = pd.DataFrame({"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})
returns = np.log(prices).diff()
z = pd.DataFrame(
    {
        "log_volatility": np.log(returns["S&P 500"].rolling(20).std().shift() * np.sqrt(252)),
        "date": returns.index,
    }
).dropna()
returns = returns.loc[z.index]

# %%
# The rows are in time order, so ``block_length`` lets the standard errors allow for serial
# dependence. Each slope is the effect of its covariate with the other held fixed.
fit = cl.tau_regression(returns, z, block_length="auto")
print(fit)
fit.plot()

# %%
# The coefficients are on the scale of artanh tau. Predictions are easier to read: here is tau in
# the middle of 2010, at an annual volatility of 10% and of 40%.
days = pd.DataFrame({"log_volatility": np.log([0.1, 0.4]), "date": pd.Timestamp("2010-07-01")})
low, high = fit.predict_interval(days)
print(days.assign(tau=fit.predict(days), low=low, high=high).round({"tau": 3, "low": 3, "high": 3}))

# %%
# A straight line in time may be too simple. With a spline in its place, the test of volatility asks
# whether it still matters within each period. The columns of the spline are tested together.
years = z.assign(year=z.date.dt.year + z.date.dt.day_of_year / 365)
design = dmatrix("log_volatility + bs(year, df=6)", years)
print(cl.tau_regression(returns, z, design=design, block_length="auto").terms)
