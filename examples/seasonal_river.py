"""
Has a dam changed how a river answers the rain?
===============================================

Rain and flow both have seasons, and so has their dependence: in winter the rain falls as snow. The
data are simulated, with a dam that weakens the link from 2012 on.
"""

# %%
import warnings

import numpy as np
import pandas as pd

import copulens as cl

rng = np.random.default_rng(0)
days = pd.date_range("2005-01-01", "2018-12-31")
summer = -np.cos(2 * np.pi * days.dayofyear.to_numpy() / 365.25)
rho = np.sin(np.pi / 2 * (0.4 + 0.2 * summer - 0.12 * (days.year >= 2012)))
storm, noise = rng.normal(size=(2, len(days)))
response = rho * storm + np.sqrt(1 - rho**2) * noise
river = pd.DataFrame(
    {"rain": np.exp(storm + 0.4 * summer), "flow": np.exp(3 + summer + 0.5 * response)}, days
)

# %%
# Without a period, the seasons themselves are changes, and a warning says what to do.
with warnings.catch_warnings():
    warnings.simplefilter("ignore", cl.ReliabilityWarning)
    naive = cl.change_points(river)
print(len(naive.table), "changes;", *naive.warnings)

# %%
# With it, the dam stands out. The taus are those of the anomalies.
changes = cl.change_points(river, period="1Y")
print(changes)
changes.plot()

# %%
# The season itself is a question for ``scan_test``. With ``cyclic``, December lies next to January.
scan = cl.scan_test(river, {"month": days.month}, cyclic={"month": 12}, max_leaves=3)
print(scan)
scan.plot()
