"""What functions return, and how it prints."""

from .base import (
    HypothesisResult,
    Result,
    Summary,
    pair_names,
    point_columns,
    tau_columns,
    tau_frame,
)
from .table import Table

__all__ = [
    "HypothesisResult",
    "Result",
    "Summary",
    "Table",
    "pair_names",
    "point_columns",
    "tau_columns",
    "tau_frame",
]
