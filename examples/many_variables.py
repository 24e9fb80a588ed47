"""
Which pairs differ between groups?
==================================

Thirty measurements of cell nuclei make 435 pairs. Are they related in the same way in malignant
and in benign tumours?
"""

# %%
# The groups are too small to estimate the covariance of 435 taus, so the test combines three
# statistics that do not need it, and permutes the rows for their p-value.
from sklearn.datasets import load_breast_cancer

import copulens as cl

tumours = load_breast_cancer(as_frame=True)
diagnosis = tumours.target_names[tumours.target]
result = cl.equal_tau_test(tumours.data, diagnosis, n_resamples=199)
print(result)

# %%
# The size of a nucleus and the variation of that size go together in malignant tumours, and
# hardly at all in benign ones.
result.plot()

# %%
# ``pairwise`` lists the differences, here with the false discovery rate controlled.
print(result.pairwise(adjust="fdr", top=5))

# %%
# Within one group, two taus come from the same rows, which ``compare_taus`` allows for.
malignant = tumours.data[diagnosis == "malignant"]
print(
    cl.compare_taus(malignant, ("mean radius", "mean concavity"), ("mean radius", "mean texture"))
)
