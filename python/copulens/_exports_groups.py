"""Public names."""

from ._hypothesis.compare_taus import TauComparisonResult, compare_taus

__all__ = ["TauComparisonResult", "compare_taus"]
