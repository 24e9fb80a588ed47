"""
Are joint crashes more frequent since 2008?
===========================================

This example compares the tails of the S&P 500 and the NASDAQ before and after the start of 2008.
It separates a rise in the strength of dependence from a change in its shape, and then looks for a
family of copulas that describes the later years.
"""

# %%
# Clustered volatility makes extreme days coincide by itself, so we study the standardised residuals
# of a GARCH model for each index.

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import nasdaq, sp500

import copulens as cl

prices = pd.DataFrame({"S&P 500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})
returns = 100 * prices.pct_change().dropna()
shocks = returns.apply(lambda series: arch_model(series, dist="t").fit(disp="off").std_resid)
period = np.where(shocks.index.year < 2008, "before 2008", "since 2008")

# %%
# The lower tail dependence is the chance that one index has one of its worst 10% of days, given
# that the other does. The dashed curves show what a Gaussian copula with the same tau would give.

tails = cl.tail_dependence(shocks, period, block_length="auto")
print(tails)
tails.plot()

# %%
# Joint crashes are clearly more frequent in the later period.

crashes = cl.equal_tail_test(shocks, period, tail="lower", block_length="auto", rng=0)
print(f"equally frequent: p = {crashes.pvalue:.3f}")

# %%
# Kendall's tau rose too, which alone makes joint crashes more frequent. With ``beyond_tau``, the
# test compares only the excess over each period's own Gaussian benchmark. That finds no
# significant change: the stronger dependence can account for the extra joint crashes.

shape = cl.equal_tail_test(
    shocks, period, tail="lower", beyond_tau=True, block_length="auto", rng=0
)
print(f"equal beyond tau: p = {shape.pvalue:.3f}")

# %%
# Do the indices fall together as they rise together, and which family describes the later years?

later = shocks[period == "since 2008"]
print(f"radial symmetry: p = {cl.radial_symmetry_test(later, rng=0).pvalue:.3f}")
selection = cl.select_copula(later)
print(selection)
selection.plot()

# %%
# The best family need not be a good one, so we test it. With so many rows, even Student's copula
# is rejected, though a sample from it looks much like the data.

fit = cl.goodness_of_fit_test(later, selection.best, n_resamples=199, rng=0)
print(fit)
fit.plot()
