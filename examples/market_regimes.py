"""Does the link between two US stock indices change, once their volatility is filtered out?"""

import pandas as pd
from arch import arch_model
from arch.data import nasdaq, sp500

import copulens as cl

prices = pd.DataFrame({"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})
returns = 100 * prices.pct_change().dropna()

# Volatility that moves with the covariates changes tau by itself, so test the GARCH residuals.
fits = {name: arch_model(series, dist="t").fit(disp="off") for name, series in returns.items()}
residuals = pd.DataFrame({name: fit.std_resid for name, fit in fits.items()})
covariates = {
    "date": returns.index,
    "volatility": fits["S&P 500"].conditional_volatility,
    "return the day before": returns["S&P 500"].shift(),
}

result = cl.tree_test(residuals, covariates, block_length="auto", nan_policy="omit", rng=0)
print(result, end="\n\n")

# "auto" would take a slow drift of tau for noise. Here that drift is the question.
print(cl.equal_tau_test(residuals, residuals.index.year, block_length=10))
