"""
How often do heavy rain and a high sea come together?
=====================================================

A coastal canal floods when heavy rain meets a sea that is too high for it to drain into. Storms
bring both, so the two are not independent. This example estimates the return period of that
compound event from 30 simulated years of daily records with gaps.
"""

# %%
# Most days are dry, the weather persists for a few days, and the tide gauge was out for a year.

import numpy as np
import pandas as pd
from scipy import signal, stats

import copulens as cl

rng = np.random.default_rng(0)
days = pd.date_range("1990-01-01", "2019-12-31")
weather = signal.lfilter([0.8], [1, -0.6], rng.normal(size=(len(days), 2)), axis=0)
u = stats.norm.cdf(weather)
u[:, 1] = cl.families.Gumbel(1.15).conditional_ppf(u)
rain = 14 * np.maximum(np.log(0.4 / (1 - u[:, 0])), 0)
record = pd.DataFrame({"rain": rain, "sea level": stats.gumbel_r.ppf(u[:, 1], 0.6, 0.08)}, days)
record.loc["2005", "sea level"] = np.nan

# %%
# The canal is at risk with 50 mm of rain and the sea at 0.95 m. Counting such days shows that they
# are many times more frequent than independence would have it. ``block_length`` widens the
# intervals for the persistence of the weather.

options = {"per_year": 365.25, "block_length": "auto", "nan_policy": "omit"}
counted = cl.joint_exceedance(record, {"rain": 50, "sea level": 0.95}, **options)
print(counted)
counted.plot()

# %%
# The record has no day of a worse event, so the count only bounds it. A copula borrows from the
# other days. The dry days are one large tie, which the fit allows for.

selection = cl.select_copula(record, block_length="auto", nan_policy="omit")
print(selection.best)

severe = {"rain": 80, "sea level": 1.15}
for name, copula in {"counted": None, "copula": selection}.items():
    row = cl.joint_exceedance(record, severe, copula, **options).table[0]
    span = f"{row.return_period_low:.1f} to {row.return_period_high:.1f}"
    print(f"{name}: once in {row.return_period:.1f} years ({span})")
print(f"if independent: once in {1 / (365.25 * row.independent):,.0f} years")
