"""Parametric copulas: to fit, to evaluate, and to draw from.

>>> clayton = Clayton.from_tau(0.5)
>>> clayton
Clayton(theta=2.0)
>>> round(Clayton.fit(clayton.sample(5000, rng=0)).tau, 1)
0.5
"""

from ._asymmetric import FittedKhoudraji, Khoudraji, Liouville
from ._multivariate import MultivariateGaussian, MultivariateStudent
from ._symmetric import (
    Clayton,
    Family,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Joe,
    Plackett,
    Rotated,
    Student,
)

__all__ = [
    "Clayton",
    "Family",
    "FittedKhoudraji",
    "Frank",
    "Gaussian",
    "Gumbel",
    "Independence",
    "Joe",
    "Khoudraji",
    "Liouville",
    "MultivariateGaussian",
    "MultivariateStudent",
    "Plackett",
    "Rotated",
    "Student",
]
