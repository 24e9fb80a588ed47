"""A tree test on simulated data whose answer is known."""

import numpy as np

import copulens as cl

rng = np.random.default_rng(2022)
rows = 4000
z = {
    "volatility": rng.uniform(10, 40, rows).round(1),
    "sector": rng.choice(["banks", "energy", "retail"], rows),
    "noise": rng.normal(size=rows),
}
tau = np.where(z["volatility"] <= 25, 0.2, np.where(z["sector"] == "banks", 0.7, 0.45))
u = np.empty((rows, 2))
for value in np.unique(tau):
    u[tau == value] = cl.families.Gaussian.from_tau(value).sample((tau == value).sum(), rng=rng)

print("The truth: tau is 0.2 up to volatility 25. Above, it is 0.7 for banks and else 0.45.\n")
print(cl.tree_test({"stock": u[:, 0], "bond": u[:, 1]}, z, max_leaves=3, rng=rng))
