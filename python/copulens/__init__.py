"""Find and test changes in dependence with Kendall's tau and copulas.

Data is rows by variables, as NumPy, pandas, polars, Arrow, Dask, xarray or records. Rows are
matched by position, never by index, and labelled columns by name. Most functions share these
keyword-only options:

- `nan_policy`: "raise" refuses missing values, and "omit" drops their rows.
- `rng`: None, an int or a NumPy `Generator`. One seed gives the same bits on any number of threads.
- `n_resamples`: the number of replicates of a resampled p-value.
- `workers`: the most threads to use. None or -1 uses every core, or as few as `OMP_NUM_THREADS`
  says.
- `progress`: None shows a bar on a terminal or in a notebook after 2 s, True shows it anywhere
  and at once, and False never does.
"""

from . import _exports_everyday, _exports_groups, _exports_regression, _exports_shape, families
from ._core import __version__ as __version__
from ._errors import CopulensWarning, ReliabilityWarning, TooLargeError
from ._estimators.blocks import BlockKendallMatrix, block_kendall_matrix, find_blocks
from ._estimators.conditional_copula import (
    ConditionalCopula,
    conditional_copula,
    conditional_parameter,
    conditional_pseudo_observations,
)
from ._estimators.conditional_tau import ConditionalTau, conditional_tau
from ._estimators.empirical import EmpiricalCopula, pseudo_observations
from ._estimators.kendall import kendall_matrix, kendall_tau
from ._estimators.risk import Backtest, ValueAtRisk, value_at_risk
from ._estimators.tree import TauTree, TreeNode, grow_tree
from ._exports_everyday import *  # noqa: F403
from ._exports_groups import *  # noqa: F403
from ._exports_regression import *  # noqa: F403
from ._exports_shape import *  # noqa: F403
from ._hypothesis.asymmetry import KhoudrajiResult, SymmetryResult, khoudraji_test, symmetry_test
from ._hypothesis.change_points import ChangePoints, change_points
from ._hypothesis.cluster import CopulaClusters, cluster_copulas
from ._hypothesis.equal_copula import EqualCopulaResult, equal_copula_test
from ._hypothesis.equal_parameter import EqualParameterResult, equal_parameter_test
from ._hypothesis.equal_tau import EqualTauResult, equal_tau_test
from ._hypothesis.independence import KendallResult, kendall_test
from ._hypothesis.rejection_rate import RejectionRate, rejection_rate
from ._hypothesis.scan import ScanResult, scan_test
from ._hypothesis.select_khoudraji import KhoudrajiSelection, select_khoudraji
from ._hypothesis.simplifying import SimplifyingResult, simplifying_test
from ._hypothesis.tree import TreeTestResult, tree_test
from ._hypothesis.vine import VineSimplifyingResult, vine_simplifying_test
from ._results import HypothesisResult, LabelledArray, Table

__all__ = [
    "Backtest",
    "BlockKendallMatrix",
    "ChangePoints",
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
    "LabelledArray",
    "RejectionRate",
    "ReliabilityWarning",
    "ScanResult",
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
    "change_points",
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
    "scan_test",
    "select_khoudraji",
    "simplifying_test",
    "symmetry_test",
    "tree_test",
    "value_at_risk",
    "vine_simplifying_test",
]
__all__ += _exports_groups.__all__
__all__ += _exports_regression.__all__
__all__ += _exports_shape.__all__
__all__ += _exports_everyday.__all__
