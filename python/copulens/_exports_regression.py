"""Public names."""

from ._estimators.learn_tau import LearnedTau, learn_tau
from ._estimators.regression import TauRegression, tau_regression
from ._hypothesis.partial_tau import PartialTauResult, partial_tau

__all__ = [
    "LearnedTau",
    "PartialTauResult",
    "TauRegression",
    "learn_tau",
    "partial_tau",
    "tau_regression",
]
