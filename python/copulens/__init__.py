"""Find and test changes in dependence with Kendall's tau and copulas.

Data is rows by variables, as NumPy, pandas, polars, Arrow, Dask, xarray or records. Rows are
matched by position, with a warning where their indexes disagree, and labelled columns by name.
Most functions share these keyword-only options:

- `nan_policy`: "raise" refuses missing values, and "omit" drops their rows.
- `rng`: None, an int or a NumPy `Generator`. One seed gives the same bits on any number of threads.
  With None a test or a search uses a fixed stream, and a simulation draws afresh.
- `n_resamples`: the number of replicates of a resampled p-value.
- `workers`: the most threads to use. None or -1 uses every core, or as few as `OMP_NUM_THREADS`
  says.
- `progress`: None shows a bar on a terminal or in a notebook after 2 s, True shows it anywhere
  and at once, and False never does.
"""

from . import families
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
from ._estimators.correlation import correlation_matrix
from ._estimators.empirical import EmpiricalCopula, pseudo_observations
from ._estimators.exceedance import JointExceedance, joint_exceedance
from ._estimators.forecast import DependenceForecast, forecast_dependence
from ._estimators.kendall import kendall_matrix, kendall_tau
from ._estimators.learn_tau import LearnedTau, learn_tau
from ._estimators.regression import TauRegression, tau_regression
from ._estimators.risk import Backtest, ValueAtRisk, value_at_risk
from ._estimators.rolling import RollingTau, rolling_tau
from ._estimators.select_copula import CopulaSelection, select_copula
from ._estimators.tails import TailDependence, tail_dependence
from ._estimators.tree import TauTree, TreeNode, grow_tree
from ._hypothesis.asymmetry import KhoudrajiResult, SymmetryResult, khoudraji_test, symmetry_test
from ._hypothesis.backtest import RiskBacktest, backtest_risk
from ._hypothesis.change_points import ChangePoints, change_points
from ._hypothesis.cluster import CopulaClusters, cluster_copulas
from ._hypothesis.compare_taus import TauComparisonResult, compare_taus
from ._hypothesis.equal_copula import EqualCopulaResult, equal_copula_test
from ._hypothesis.equal_parameter import EqualParameterResult, equal_parameter_test
from ._hypothesis.equal_tail import EqualTailResult, equal_tail_test
from ._hypothesis.equal_tau import EqualTauResult, equal_tau_test
from ._hypothesis.goodness_of_fit import GoodnessOfFitResult, goodness_of_fit_test
from ._hypothesis.independence import KendallBatchResult, KendallResult, kendall_test
from ._hypothesis.independence_matrix import correlation_matrix_test, kendall_matrix_test
from ._hypothesis.networks import NetworkComparison, compare_networks
from ._hypothesis.partial_tau import PartialTauResult, partial_tau
from ._hypothesis.radial_symmetry import RadialSymmetryResult, radial_symmetry_test
from ._hypothesis.rejection_rate import RejectionRate, rejection_rate
from ._hypothesis.scan import ScanResult, scan_test
from ._hypothesis.select_khoudraji import KhoudrajiSelection, select_khoudraji
from ._hypothesis.simplifying import SimplifyingResult, simplifying_test
from ._hypothesis.tree import TreeTestResult, tree_test
from ._hypothesis.vine import VineSimplifyingResult, vine_simplifying_test
from ._monitor import Monitor
from ._public import publish as _publish
from ._results import HypothesisResult, LabelledArray, Table
from ._results.tested_matrix import CorrelationMatrixResult, KendallMatrixResult

__all__ = [
    "Backtest",
    "BlockKendallMatrix",
    "ChangePoints",
    "ConditionalCopula",
    "ConditionalTau",
    "CopulaClusters",
    "CopulaSelection",
    "CopulensWarning",
    "CorrelationMatrixResult",
    "DependenceForecast",
    "EmpiricalCopula",
    "EqualCopulaResult",
    "EqualParameterResult",
    "EqualTailResult",
    "EqualTauResult",
    "GoodnessOfFitResult",
    "HypothesisResult",
    "JointExceedance",
    "KendallBatchResult",
    "KendallMatrixResult",
    "KendallResult",
    "KhoudrajiResult",
    "KhoudrajiSelection",
    "LabelledArray",
    "LearnedTau",
    "Monitor",
    "NetworkComparison",
    "PartialTauResult",
    "RadialSymmetryResult",
    "RejectionRate",
    "ReliabilityWarning",
    "RiskBacktest",
    "RollingTau",
    "ScanResult",
    "SimplifyingResult",
    "SymmetryResult",
    "Table",
    "TailDependence",
    "TauComparisonResult",
    "TauRegression",
    "TauTree",
    "TooLargeError",
    "TreeNode",
    "TreeTestResult",
    "ValueAtRisk",
    "VineSimplifyingResult",
    "backtest_risk",
    "block_kendall_matrix",
    "change_points",
    "cluster_copulas",
    "compare_networks",
    "compare_taus",
    "conditional_copula",
    "conditional_parameter",
    "conditional_pseudo_observations",
    "conditional_tau",
    "correlation_matrix",
    "correlation_matrix_test",
    "equal_copula_test",
    "equal_parameter_test",
    "equal_tail_test",
    "equal_tau_test",
    "families",
    "find_blocks",
    "forecast_dependence",
    "goodness_of_fit_test",
    "grow_tree",
    "joint_exceedance",
    "kendall_matrix",
    "kendall_matrix_test",
    "kendall_tau",
    "kendall_test",
    "khoudraji_test",
    "learn_tau",
    "partial_tau",
    "pseudo_observations",
    "radial_symmetry_test",
    "rejection_rate",
    "rolling_tau",
    "scan_test",
    "select_copula",
    "select_khoudraji",
    "simplifying_test",
    "symmetry_test",
    "tail_dependence",
    "tau_regression",
    "tree_test",
    "value_at_risk",
    "vine_simplifying_test",
]

# On short vectors a wrapper would slow kendall_tau, which therefore calls `together` itself.
_publish(globals(), set(__all__) - {"kendall_tau"})
_publish(vars(families), families.__all__)
