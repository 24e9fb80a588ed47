"""Public names."""

from ._estimators.select_copula import CopulaSelection, select_copula
from ._estimators.tails import TailDependence, tail_dependence
from ._hypothesis.equal_tail import EqualTailResult, equal_tail_test
from ._hypothesis.goodness_of_fit import GoodnessOfFitResult, goodness_of_fit_test
from ._hypothesis.radial_symmetry import RadialSymmetryResult, radial_symmetry_test

__all__ = [
    "CopulaSelection",
    "EqualTailResult",
    "GoodnessOfFitResult",
    "RadialSymmetryResult",
    "TailDependence",
    "equal_tail_test",
    "goodness_of_fit_test",
    "radial_symmetry_test",
    "select_copula",
    "tail_dependence",
]
