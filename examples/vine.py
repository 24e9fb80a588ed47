"""Is a simplified vine good enough for five measurements of breast tumours?"""

import pandas as pd
import pyvinecopulib as pv
from sklearn.datasets import load_breast_cancer

import copulens as cl

features = ["radius", "texture", "smoothness", "compactness", "concavity"]
tumours = load_breast_cancer(as_frame=True).data[[f"mean {name}" for name in features]]

u = cl.pseudo_observations(tumours)
controls = pv.FitControlsVinecop(family_set=pv.families.one_par)
vine = pv.Vinecop.from_data(u, controls=controls)

print(cl.vine_simplifying_test(vine, pd.DataFrame(u, columns=features), n_splits=9, rng=0))
