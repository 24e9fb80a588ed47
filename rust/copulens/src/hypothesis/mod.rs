//! Statistical tests, one module each. A test is a statistic and a way to resample it.

mod asymmetry;
mod backtest;
mod equal_copula;
mod equal_parameter;
mod equal_tau;
mod independence;
mod misfit;
mod outcome;
mod simplifying;
mod tree;

pub use asymmetry::{
    AsymmetryOptions, KhoudrajiFit, KhoudrajiSelection, KhoudrajiTest, Norm, SelectionOptions,
    khoudraji_test, select_khoudraji, symmetry_test,
};
pub use backtest::{Backtest, backtest};
pub use equal_copula::{
    ClusterStep, Clusters, CopulaCoefficients, CopulaDifference, CopulaStatistic, EqualCopula,
    EqualCopulaOptions, Penalty, cluster_copulas, copula_differences, equal_copula_test,
};
pub use equal_parameter::{
    EqualParameter, EqualParameterOptions, ParameterStatistic, equal_parameter_test,
};
pub use equal_tau::{
    Dependence, EqualTau, EqualTauOptions, GroupTaus, TauDifference, TauStatistic, equal_tau_test,
};
pub use independence::{KendallTest, kendall_test, tau_interval};
pub use outcome::Outcome;
pub use simplifying::{
    ComparedGroups, Partial, Simplifying, SimplifyingOptions, SimplifyingStatistic,
    simplifying_test, vine_cautions, vine_edge_test,
};
pub use tree::{TreeTest, TreeTestOptions, tree_test};
