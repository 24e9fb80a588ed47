"""The measures as users name them. The crate decides which exist."""

from typing import Literal, TypeAlias

Correlation: TypeAlias = Literal["tau", "spearman", "pearson"]
Measure: TypeAlias = Correlation | Literal["lower_tail", "upper_tail"]

_TITLES = {
    "tau": "Kendall's tau",
    "spearman": "Spearman's rho",
    "pearson": "Pearson's r",
    "lower_tail": "lower tail dependence",
    "upper_tail": "upper tail dependence",
}


def measure_title(measure: str) -> str:
    """The name of a measure in a title or on an axis."""
    return _TITLES.get(measure, measure)
