"""
Do three species share one copula?
==================================

The iris data of Anderson (1935) and Fisher (1936) has four measurements of 50 flowers from each of
three species. The species differ in size. Do the measurements also depend on each other in
different ways? They are rounded to a millimetre and heavily tied, which the test allows for.
"""

# %%
# The copula is what is left of a distribution once each margin is replaced by its ranks, so a
# difference in size or spread alone cannot make this test reject.
from sklearn.datasets import load_iris

import copulens as cl

iris = load_iris(as_frame=True)
species = iris.target_names[iris.target]

result = cl.equal_copula_test(iris.data, species, rng=0)
print(result)
result.plot()

# %%
# Which two species differ? The adjusted p-values allow for making three comparisons.
print(result.pairwise())

# %%
# Clustering joins groups for as long as the test does not tell them apart. Setosa stands alone,
# and versicolor and virginica are a close call.
clusters = cl.cluster_copulas(iris.data, species, rng=0)
print(clusters)
