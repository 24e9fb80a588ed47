"""What functions return, and how it prints."""

from .._labelled import LabelledArray, with_labels
from .base import (
    HypothesisResult,
    Result,
    Summary,
    pair_names,
    point_columns,
)
from .table import Table

__all__ = [
    "HypothesisResult",
    "LabelledArray",
    "Result",
    "Summary",
    "Table",
    "pair_names",
    "point_columns",
    "with_labels",
]
