"""Find and test changes in dependence with Kendall's tau and copulas.

Data is rows by variables, as NumPy, pandas, polars or Arrow. Rows are matched by position,
never by index, and labelled columns by name. Most functions share these keyword-only options:

- `nan_policy`: "raise" refuses missing values, and "omit" drops their rows.
- `rng`: None, an int or a NumPy `Generator`. One seed gives the same bits on any number of threads.
- `n_resamples`: the number of replicates of a resampled p-value.
- `workers`: the most threads to use. None or -1 uses every core.
- `progress`: None shows a bar on a terminal or in a notebook after 2 s, True shows it anywhere
  and at once, and False never does.
"""

from . import families
from ._asymmetry import KhoudrajiResult, SymmetryResult, khoudraji_test, symmetry_test
from ._blocks import BlockKendallMatrix, block_kendall_matrix, find_blocks
from ._cluster import CopulaClusters, cluster_copulas
from ._conditional_copula import (
    ConditionalCopula,
    conditional_copula,
    conditional_parameter,
    conditional_pseudo_observations,
)
from ._conditional_tau import ConditionalTau, conditional_tau
from ._core import __version__ as __version__
from ._empirical import EmpiricalCopula, pseudo_observations
from ._equal_copula import EqualCopulaResult, equal_copula_test
from ._equal_parameter import EqualParameterResult, equal_parameter_test
from ._equal_tau import EqualTauResult, equal_tau_test
from ._errors import CopulensWarning, ReliabilityWarning, TooLargeError
from ._kendall import KendallResult, kendall_matrix, kendall_tau, kendall_test
from ._results import HypothesisResult, Table
from ._risk import Backtest, ValueAtRisk, value_at_risk
from ._selection import KhoudrajiSelection, select_khoudraji
from ._simplifying import SimplifyingResult, simplifying_test
from ._study import RejectionRate, rejection_rate
from ._tree import TauTree, TreeNode, grow_tree
from ._tree_test import TreeTestResult, tree_test
from ._vine import VineSimplifyingResult, vine_simplifying_test

__all__ = [
    "Backtest",
    "BlockKendallMatrix",
    "ConditionalCopula",
    "ConditionalTau",
    "CopulaClusters",
    "CopulensWarning",
    "EmpiricalCopula",
    "EqualCopulaResult",
    "EqualParameterResult",
    "EqualTauResult",
    "HypothesisResult",
    "KendallResult",
    "KhoudrajiResult",
    "KhoudrajiSelection",
    "RejectionRate",
    "ReliabilityWarning",
    "SimplifyingResult",
    "SymmetryResult",
    "Table",
    "TauTree",
    "TooLargeError",
    "TreeNode",
    "TreeTestResult",
    "ValueAtRisk",
    "VineSimplifyingResult",
    "block_kendall_matrix",
    "cluster_copulas",
    "conditional_copula",
    "conditional_parameter",
    "conditional_pseudo_observations",
    "conditional_tau",
    "equal_copula_test",
    "equal_parameter_test",
    "equal_tau_test",
    "families",
    "find_blocks",
    "grow_tree",
    "kendall_matrix",
    "kendall_tau",
    "kendall_test",
    "khoudraji_test",
    "pseudo_observations",
    "rejection_rate",
    "select_khoudraji",
    "simplifying_test",
    "symmetry_test",
    "tree_test",
    "value_at_risk",
    "vine_simplifying_test",
]
