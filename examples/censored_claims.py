"""
How do claims and their expenses move together, under policy limits?
====================================================================

An insurer records a claim at its policy's limit if the loss was larger. This example simulates such
claims with a known copula, and shows what happens if the limits are ignored.
"""

# %%
# Losses and their legal expenses have heavy tails, and a Gumbel copula with parameter 1.45. Small
# businesses buy low limits, and large ones high limits.

import numpy as np
import pandas as pd

import copulens as cl

rng = np.random.default_rng(0)
u = cl.families.Gumbel(1.45).sample(4000, rng=rng)
loss, expense = ([15_000, 8_000] * ((1 - u) ** -0.6 - 1)).T
is_small = np.arange(4000) < 2000
limit = rng.lognormal(np.log(np.where(is_small, 6_000, 150_000)), 1.2)
claims = pd.DataFrame({"payment": np.minimum(loss, limit), "expense": expense})
at_limit = loss > limit
print(f"{at_limit.mean():.0%} of the claims reached their limit")

# %%
# Taken as exact, the payments seem less dependent on the expenses than the losses are.

naive = cl.select_copula(claims)
print(f"{naive.best} has tau {naive.best.tau:.2f}, for a true 0.31")

# %%
# With ``censored``, a payment at its limit counts as a lower bound, and the fit finds the truth.

selection = cl.select_copula(claims, censored={"payment": at_limit})
print(selection)
selection.plot()

# %%
# The fit says what to reserve for expenses when a loss is at its 99th percentile.

levels = selection.best.conditional_ppf([[0.99, 0.5], [0.99, 0.9]])
median, high = claims["expense"].quantile(levels)
print(f"median {median:,.0f}, 90th percentile {high:,.0f}; usually {np.median(expense):,.0f}")

# %%
# Both kinds of business have the same copula, but they are censored unlike each other. A test on
# the payments therefore finds a difference that is not there.

print(f"equal taus of the payments: p = {cl.equal_tau_test(claims, is_small).pvalue:.2g}")

# %%
# Censored fits to each group agree within their intervals.

for name, rows in {"small": is_small, "large": ~is_small}.items():
    flags = {"payment": at_limit[rows]}
    fit = cl.select_copula(claims[rows], censored=flags, families="gumbel").table[0]
    print(f"{name}: {fit.parameter:.2f}, from {fit.low:.2f} to {fit.high:.2f}")
