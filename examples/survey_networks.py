"""
Do the items of a survey hang together alike in two groups?
===========================================================

Simulated answers to 20 five-level items, five for each of four scales, from a weighted sample of
1,500 people. Among the older ones, sleep has more to do with mood, and one item on work no longer
belongs to its scale. They also report worse sleep, which is no difference in the network.
"""

# %%
# The last item of each scale is reverse-keyed, and 5% of the answers are missing.
import numpy as np
import pandas as pd

import copulens as cl

rng = np.random.default_rng(0)
older = rng.random(1500) < 0.4
scales = np.repeat(["mood", "sleep", "social", "work"], 5)
traits = rng.normal(size=(1500, 4))
traits[older, 1] = 0.5 * traits[older, 0] + 0.87 * traits[older, 1] - 0.7
leanings = np.repeat(traits, 5, axis=1)
leanings[older, 16] = rng.normal(size=older.sum())
leanings = (leanings + rng.normal(size=(1500, 20))) * np.tile([1, 1, 1, 1, -1], 4)
items = pd.DataFrame(
    np.digitize(leanings, [-1.7, -0.6, 0.6, 1.7]) + 1,
    columns=[f"{scale} {1 + i % 5}" for i, scale in enumerate(scales)],
).mask(rng.random((1500, 20)) < 0.05)
age = pd.Categorical(np.where(older, "older", "younger"), ["younger", "older"])

# %%
# Only a third of the rows are complete. Each edge uses all the rows that it has.
result = cl.compare_networks(
    items, age, modules=scales, weights=rng.uniform(0.5, 2, 1500), n_resamples=99
)
print(result)

# %%
# Of the four scales, only that of work differs within itself.
print(result.modules)

# %%
# The heat map shows that item, and the block between sleep and mood.
result.plot()
