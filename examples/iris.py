"""Which iris species share one copula of their four measurements?"""

from sklearn.datasets import load_iris

import copulens as cl

iris = load_iris(as_frame=True)
species = iris.target_names[iris.target]

result = cl.equal_copula_test(iris.data, species, rng=0)
print(result, result.pairwise(), sep="\n\n", end="\n\n")
clusters = cl.cluster_copulas(iris.data, species, rng=0)
print(clusters)
