"""
Which genes are rewired by a treatment?
=======================================

Counts of 200 genes in 1,000 simulated cells. In treated cells a regulator takes control of 20
targets, and a complex of 10 genes falls apart. The treated cells were also sequenced less evenly.
"""

# %%
# The counts are sparse, so they go into a sparse matrix within an AnnData.
import anndata
import numpy as np
import pandas as pd
from scipy import sparse

import copulens as cl

rng = np.random.default_rng(0)
treated = np.arange(1000) >= 500
activity = rng.normal(size=(1000, 200))
activity[treated, 1:21] = 0.8 * activity[treated, :1] + 0.6 * activity[treated, 1:21]
activity[~treated, 21:31] = 0.8 * rng.normal(size=(500, 1)) + 0.6 * activity[~treated, 21:31]
depth = rng.lognormal(0, np.where(treated, 0.6, 0.2))
expression = np.r_[5, rng.uniform(0.3, 2, 30), rng.lognormal(-1.5, 0.7, 169)]
counts = rng.poisson(depth[:, None] * expression * np.exp(activity))

genes = ["REG", *(f"TGT{i}" for i in range(20)), *(f"CPX{i}" for i in range(10))]
cells = anndata.AnnData(sparse.csr_matrix(counts))
cells.var_names = genes + [f"G{i}" for i in range(169)]
cells.obs["condition"] = pd.Categorical(np.where(treated, "treated", "control"))
cells.obs["depth"] = depth

# %%
# Deeper cells have more of every gene. Left alone, that makes hundreds of edges differ.
print(len(cl.compare_networks(cells, "condition", n_resamples=39).edges))

# %%
# ``given`` takes the depth out, and leaves the edges that were planted.
result = cl.compare_networks(cells, "condition", given="depth", n_resamples=99)
print(result)

# %%
# The targets gain edges with the regulator and with each other, and the complex loses its own.
result.plot()

# %%
# ``variables`` ranks the genes by all their edges, and ``to_networkx`` hands the graph on.
print(result.variables.to_frame().head())
print(result.to_networkx().degree["REG"])
