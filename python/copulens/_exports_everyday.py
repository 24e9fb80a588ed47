"""Public names."""

from ._estimators.rolling import RollingTau, rolling_tau
from ._hypothesis.independence import KendallBatchResult
from ._hypothesis.independence_matrix import KendallMatrixResult, kendall_matrix_test

__all__ = [
    "KendallBatchResult",
    "KendallMatrixResult",
    "RollingTau",
    "kendall_matrix_test",
    "rolling_tau",
]
