"""
Is a simplified vine good enough?
=================================

A vine copula builds a joint distribution from pairs. It usually assumes that the copula of a pair,
given some other variables, does not depend on their values. This example tests that assumption on
five measurements of the Wisconsin breast cancer data (Wolberg, Street and Mangasarian).
"""

# %%
# pyvinecopulib chooses the vine's structure, and a family for each edge.
import pandas as pd
import pyvinecopulib as pv
from sklearn.datasets import load_breast_cancer

import copulens as cl

features = ["radius", "texture", "smoothness", "compactness", "concavity"]
tumours = load_breast_cancer(as_frame=True).data[[f"mean {name}" for name in features]]

u = cl.pseudo_observations(tumours.to_numpy())
controls = pv.FitControlsVinecop(family_set=pv.families.one_par)
vine = pv.Vinecop.from_data(u, controls=controls)

# %%
# The table has one row for each conditional edge. A small adjusted p-value marks an edge whose
# copula depends on the values that it is conditioned on, which the vine cannot express. Read the
# lowest tree first, since an error there distorts the trees above it.
result = cl.vine_simplifying_test(vine, pd.DataFrame(u, columns=features), n_splits=9, rng=0)
print(result)
result.plot()
