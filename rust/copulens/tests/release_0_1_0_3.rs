//! The public paths of the third release. If this file compiles, they all still exist.
//!
//! Nothing here may change or go. A later release adds a file of its own.

#![allow(unused_imports, reason = "naming a path is the test")]

mod root {
    use copulens::{Caution, DataView, Error, Fault, Groups, Names, Result, SparseColumns};
}

mod blocks {
    use copulens::blocks::{
        Averaging, BlockOptions, BlockTaus, Blocks, Correlation, FindBlocksOptions, FoundBlocks,
        block_matrix, block_matrix_with, block_taus, block_taus_with, correlation, find_blocks,
        find_blocks_with,
    };
}

mod copula {
    use copulens::copula::{
        ConditionalCopula, Copula, CopulaFit, CopulaSelectionOptions, Criterion, EllipticalCopula,
        EllipticalFit, EllipticalFitOptions, EmpiricalCopula, Family, Khoudraji, KhoudrajiEstimate,
        Liouville, MeanTailEstimate, Radial, RankOptions, RotatedFamily, Rotation, Sampling, Tail,
        TailDependence, TailEstimate, TailOptions, pseudo_observations, pseudo_observations_with,
        select_copula, select_copula_with, tail_dependence,
    };
}

mod correlation {
    use copulens::correlation::{CorrelationOptions, correlation_matrix};
}

mod covariate {
    use copulens::covariate::{
        Covariate, CovariateKind, Label, Values, is_discrete, order_by_values,
    };
}

mod exceedance {
    use copulens::exceedance::{
        Chance, ExceedanceModel, ExceedanceOptions, JointExceedance, joint_exceedance,
    };
}

mod hypothesis {
    use copulens::hypothesis::{
        Alternative, AsymmetryOptions, Backtest, BacktestOptions, Change, ChangePointOptions,
        ChangePoints, ClusterStep, Clusters, CombinedEdges, CompareTausOptions, ComparedGroups,
        CopulaCoefficients, CopulaComparison, CopulaDifference, CopulaStatistic,
        CorrelationMatrixTest, CorrelationTestOptions, CovariateCut, CovariateRange, CovariateScan,
        Dependence, EqualCopula, EqualCopulaOptions, EqualParameter, EqualParameterOptions,
        EqualTail, EqualTailOptions, EqualTau, EqualTauOptions, GoodnessOfFit,
        GoodnessOfFitOptions, GroupTaus, KendallMatrixTest, KendallTest, KendallTestOptions,
        KhoudrajiFit, KhoudrajiSelection, KhoudrajiTest, Known, LocalEstimate, Norm,
        ParameterStatistic, Partial, PartialTau, Penalty, RadialSymmetryOptions, RankingRule,
        RiskBacktest, ScanOptions, ScanStatistic, ScanTest, ScanTestOptions, Season, SelectedTerm,
        SelectionOptions, ShapeTest, Significance, Simplifying, SimplifyingOptions,
        SimplifyingStatistic, TailComparison, TauComparison, TauDifference, TauEffect,
        TauStatistic, TreeTest, TreeTestOptions, adjust_matrix, adjust_overlapping,
        artanh_interval, backtest, backtest_risk, change_points, change_points_with,
        cluster_copulas, combine_vine_edges, compare_taus, copula_differences,
        correlation_matrix_test, correlation_test, correlation_tests_along, equal_copula_test,
        equal_parameter_test, equal_parameter_test_with, equal_tail_test, equal_tau_test,
        goodness_of_fit_test, goodness_of_fit_test_with, kendall_matrix_test, kendall_test,
        kendall_test_with, kendall_tests_along, khoudraji_test, khoudraji_test_with, partial_tau,
        partial_tau_on, radial_symmetry_test, radial_symmetry_test_with, scan_test,
        select_khoudraji, select_khoudraji_with, simplifying_test, simplifying_test_on,
        symmetry_test, symmetry_test_with, tau_interval, tau_interval_of_rows, tree_test,
        vine_cautions, vine_edge_test,
    };
}

mod infer {
    use copulens::infer::{
        Adjustment, MostlyTied, Outcome, artanh_interval, benjamini_hochberg, holm, mostly_tied,
        mostly_tied_caution, proportion_interval, score_interval, student_interval, tau_interval,
        tau_interval_of_rows,
    };
}

mod kendall {
    use copulens::kendall::{
        MissingValues, TauOptions, Variant, cross_matrix, matrix, matrix_between, matrix_of, pairs,
        tau, taus_along,
    };
}

mod learning {
    use copulens::learning::{
        Boosting, CrossValidation, Examples, Folds, LearningScore, default_neighbors,
    };
}

mod measure {
    use copulens::measure::Measure;
}

mod monitor {
    use copulens::monitor::{
        Alarm, Direction, Monitor, MonitorOptions, MonitorStatistic, Period, Shift, Time, Times,
    };
}

mod networks {
    use copulens::networks::{
        Change, Edge, EdgeSet, FoundEdge, NetworkComparison, NetworkOptions, compare_networks,
    };
}

mod resample {
    use copulens::resample::{Method, Resampling};
}

mod risk {
    use copulens::risk::{
        DependenceForecast, ForecastOptions, RiskMethod, RiskOptions, ValueAtRisk,
        forecast_dependence, value_at_risk,
    };
}

mod rolling {
    use copulens::rolling::{
        Closed, RollingOptions, RollingTau, Window, rolling_standard_errors, rolling_tau,
    };
}

mod rows {
    use copulens::rows::Dependence;
}

mod runtime {
    use copulens::runtime::{Monitor, Pool, vector_instructions};
}

mod smoothing {
    use copulens::smoothing::{
        Bandwidth, ConditionalTau, ConditionalTauOptions, Design, FEWEST_EFFECTIVE_ROWS, Inference,
        Kernel, NearbyPairs, PairOptions, RankSmoothing, SparseWindows, TauModel, TauRegression,
        TauRegressionOptions, WaldTest, conditional_pseudo_observations, conditional_tau,
        nearby_pairs, nearby_pairs_on, pseudo_observations_caution, tau_regression,
        tau_regression_on,
    };
}

mod tree {
    use copulens::tree::{
        Clock, CovariateSpec, Criterion, MinSize, Node, PruneOptions, Rule, Split, TauTree,
        TreeOptions, grow_tree,
    };
}
