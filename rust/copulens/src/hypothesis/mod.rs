//! Statistical tests, one module each. A test is a statistic and a way to resample it.

mod asymmetry;
mod backtest;
mod changes;
mod compare_taus;
mod equal_copula;
mod equal_parameter;
mod equal_tail;
mod equal_tau;
mod fit_multipliers;
mod goodness_of_fit;
mod independence;
mod misfit;
mod partial_tau;
mod radial_symmetry;
mod ranked_groups;
mod scan;
mod shape_test;
mod simplifying;
mod tree;

use equal_copula::TieBreaker;
use ranked_groups::block_length_within;

pub use crate::infer::Outcome;
pub use crate::search::LocalEstimate;
pub use asymmetry::{
    AsymmetryOptions, KhoudrajiFit, KhoudrajiSelection, KhoudrajiTest, Norm, SelectionOptions,
    khoudraji_test, khoudraji_test_with, profile_interval, select_khoudraji, select_khoudraji_with,
    symmetry_test, symmetry_test_with,
};
pub use backtest::{Backtest, BacktestOptions, RiskBacktest, backtest, backtest_risk};
pub use changes::{
    Change, ChangePointOptions, ChangePoints, Known, Season, Significance, change_points,
    change_points_with,
};
pub use compare_taus::{CompareTausOptions, TauComparison, compare_taus, difference_interval};
pub use equal_copula::{
    ClusterStep, Clusters, CopulaCoefficients, CopulaComparison, CopulaDifference, CopulaStatistic,
    EqualCopula, EqualCopulaOptions, Penalty, SelectedTerm, cluster_copulas, copula_differences,
    equal_copula_test,
};
pub use equal_parameter::{
    EqualParameter, EqualParameterOptions, ParameterStatistic, equal_parameter_test,
    equal_parameter_test_with,
};
pub use equal_tail::{EqualTail, EqualTailOptions, TailComparison, equal_tail_test};
pub use equal_tau::{
    Dependence, EqualTau, EqualTauOptions, GroupTaus, SparseRows, TauDifference, TauStatistic,
    equal_tau_test,
};
pub use goodness_of_fit::{
    GoodnessOfFit, GoodnessOfFitOptions, goodness_of_fit_test, goodness_of_fit_test_with,
};
pub use independence::{
    Alternative, CorrelationMatrixTest, CorrelationTestOptions, KendallMatrixTest, KendallTest,
    KendallTestOptions, adjust_matrix, adjust_overlapping, correlation_matrix_test,
    correlation_test, correlation_tests_along, kendall_matrix_test, kendall_test,
    kendall_test_with, kendall_tests_along, tau_interval, tau_interval_of_rows,
};
pub use partial_tau::{PartialTau, artanh_interval, partial_tau, partial_tau_on};
pub use radial_symmetry::{RadialSymmetryOptions, radial_symmetry_test, radial_symmetry_test_with};
pub use scan::{
    CovariateCut, CovariateRange, CovariateScan, Measure, ScanOptions, ScanStatistic, ScanTest,
    ScanTestOptions, scan_test,
};
pub use shape_test::ShapeTest;
pub use simplifying::{
    CombinedEdges, ComparedGroups, Partial, RankingRule, Simplifying, SimplifyingOptions,
    SimplifyingStatistic, TauEffect, combine_vine_edges, is_on_copula_scale, simplifying_test,
    simplifying_test_on, vine_cautions, vine_edge_test,
};
pub use tree::{TreeTest, TreeTestOptions, tree_test};
