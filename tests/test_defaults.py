"""A default stands in a Python signature, for `help`, and must be the one that the crate has."""

import inspect
import re

import pytest
from option_table import functions

import copulens as cl
from copulens import _core

FUNCTIONS = functions() | {"TauTree.prune": cl.TauTree.prune}
CRATE = _core.default_options()
# The crate's options for each function. Where two have a field, the first counts.
OPTIONS = {
    "backtest_risk": "BacktestOptions",
    "block_kendall_matrix": "Blocks BlockOptions",
    "change_points": "ChangePointOptions",
    "cluster_copulas": "EqualCopulaOptions",
    "compare_networks": "NetworkOptions",
    "compare_taus": "CompareTausOptions",
    "conditional_copula": "RankSmoothing",
    "conditional_parameter": "RankSmoothing",
    "conditional_pseudo_observations": "RankSmoothing",
    "conditional_tau": "ConditionalTauOptions Blocks",
    "correlation_matrix": "CorrelationOptions TauOptions",
    "correlation_matrix_test": "CorrelationTestOptions",
    "equal_copula_test": "EqualCopulaOptions",
    "equal_parameter_test": "EqualParameterOptions",
    "equal_tail_test": "EqualTailOptions",
    "equal_tau_test": "EqualTauOptions",
    "find_blocks": "FindBlocksOptions",
    "forecast_dependence": "ForecastOptions",
    "goodness_of_fit_test": "GoodnessOfFitOptions",
    "grow_tree": "TreeOptions",
    "joint_exceedance": "ExceedanceOptions",
    "kendall_matrix": "TauOptions",
    "kendall_matrix_test": "CorrelationTestOptions",
    "kendall_tau": "TauOptions",
    "kendall_test": "CorrelationTestOptions",
    "khoudraji_test": "AsymmetryOptions",
    "learn_tau": "PairOptions",
    "Monitor": "MonitorOptions",
    "partial_tau": "PairOptions",
    "radial_symmetry_test": "RadialSymmetryOptions",
    "rolling_tau": "RollingOptions",
    "scan_test": "ScanTestOptions",
    "select_copula": "CopulaSelectionOptions",
    "select_khoudraji": "SelectionOptions",
    "simplifying_test": "SimplifyingOptions",
    "symmetry_test": "AsymmetryOptions",
    "tail_dependence": "TailOptions",
    "tau_regression": "TauRegressionOptions",
    "TauTree.prune": "PruneOptions",
    "tree_test": "TreeTestOptions",
    "value_at_risk": "RiskOptions Blocks",
    "vine_simplifying_test": "SimplifyingOptions",
}
READING = {"nan_policy", "axis", "keepdims"}
# These have no second home: a Rust caller must always give them, or the function is Python's own.
PYTHON_ONLY = {
    "cluster_copulas": {"level"},
    "conditional_parameter": {"family"},
    "correlation_matrix_test": {"adjust"},
    "kendall_matrix_test": {"adjust"},
    "learn_tau": {"n_folds"},
    "rejection_rate": {"n_runs", "level"},
}
# The crate's spelling, where it is not Python's.
SPELLINGS = {
    ("block_length", "None"): "auto",
    ("tail", "None"): "both",
    ("penalty", "Fixed(1.0)"): 1.0,
    ("min_size", "MinSize { fraction: 0.05, rows: 0 }"): 0.05,
    ("q", "[0.1]"): 0.1,
}


def in_crate(function, name):
    """The `Debug` text of the field of that name, at any depth."""
    text = " ".join(CRATE[options] for options in OPTIONS.get(function, "").split())
    found = re.search(rf"\b{name}: (\w+ {{[^{{}}]*}}|\[[^]]*]|[^, ]+)", text)
    return found and found[1]


def plain(value):
    return re.sub(r"^some\(|\)$|[-_]", "", str(value).lower())


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_default_is_that_of_the_crate(function):
    unmatched = set()
    for name, parameter in inspect.signature(FUNCTIONS[function]).parameters.items():
        default, text = parameter.default, in_crate(function, name)
        if default is None:  # It leaves the choice to the crate, but must not lift a limit.
            assert not str(text).startswith("Some("), name
        elif default is not parameter.empty and name not in READING:
            if text is None:
                unmatched.add(name)
            else:
                assert plain(SPELLINGS.get((name, text), text)) == plain(default), name
    assert unmatched == PYTHON_ONLY.get(function, set())
