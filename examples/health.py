"""
Which patients' blood lipids move together?
===========================================

The diabetes data of scikit-learn holds measurements of 442 patients. Total cholesterol and LDL
cholesterol are strongly dependent. Is that only because both follow age, sex and body mass? And is
the dependence the same for all patients?
"""

# %%
# The partial tau is the dependence that is left with the covariates held fixed. It is hardly less
# than the plain tau, so they explain little of it.
from sklearn.datasets import load_diabetes

import copulens as cl

patients = load_diabetes(as_frame=True, scaled=False).data
x = patients[["s1", "s2"]].set_axis(["total", "ldl"], axis=1)
z = patients[["age", "sex", "bmi"]].astype({"sex": int}).astype({"sex": "category"})

print(f"plain tau: {cl.kendall_tau(x.total, x.ldl):.3f}")
print(cl.partial_tau(x, z))

# %%
# The regression tests each covariate with the others held fixed. Dependence seems to fall with age.
# That is one of three tests, and the joint test of all slopes is borderline. The plot shows each
# effect on the scale of tau.
fit = cl.tau_regression(x, z)
print(fit)
fit.plot()

# %%
# Gradient boosting assumes no shape. Its score says how much better than a constant tau it predicts
# patients that it never saw. With a few hundred rows the linear model is the sharper tool, and the
# standard errors show how little the learner can add.
learned = cl.learn_tau(x, z, rng=0)
print(learned)
learned.plot()
