"""
Where and when does dependence change?
======================================

Two simulated data sets have answers that we know. ``scan_test`` looks along covariates, and
``change_points`` along time.
"""

# %%
# In the first, tau depends on the volatility and the sector. The interest rate has no effect.
import numpy as np

import copulens as cl

rng = np.random.default_rng(2022)


def returns_with(taus):
    rho = np.sin(np.pi / 2 * taus)
    stock, noise = rng.normal(size=(2, len(taus)))
    return {"stock": stock, "bond": rho * stock + np.sqrt(1 - rho**2) * noise}


z = {
    "volatility": rng.uniform(10, 40, 4000).round(1),
    "sector": rng.choice(["banks", "energy", "retail"], 4000),
    "rate": rng.uniform(0, 5, 4000).round(2),
}
taus = np.where(z["volatility"] <= 25, 0.2, np.where(z["sector"] == "banks", 0.7, 0.45))

print("The truth: tau is 0.2 up to volatility 25. Above, it is 0.7 for banks and else 0.45.\n")
scan = cl.scan_test(returns_with(taus), z, rng=rng)
print(scan)

# %%
# In the second, tau steps up for good, and before that there is a crisis of three months.
days = np.arange("2015-01-01", "2023-01-01", dtype="datetime64[D]")
taus = np.where(days < np.datetime64("2020-07-01"), 0.2, 0.45)
taus[(days >= np.datetime64("2018-03-01")) & (days < np.datetime64("2018-06-01"))] = 0.75

print("\nThe truth: tau is 0.2 until June 2020 and then 0.45, but 0.75 from March to May 2018.\n")
changes = cl.change_points(returns_with(taus), days, rng=rng)
print(changes)
