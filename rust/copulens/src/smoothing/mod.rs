//! Estimates at given values of covariates, from the rows near them.

mod axes;
mod bandwidth;
mod conditional_tau;
mod cross_validation;
mod kernel;
mod layout;
mod margins;
mod moment_sums;
mod rank_smoothing;
mod regression;
mod sparse_windows;
mod window;
mod window_taus;

pub use crate::covariate::is_discrete;
#[doc(hidden)]
pub use crate::infer::student_interval;
pub use bandwidth::Bandwidth;
pub use conditional_tau::{
    ConditionalTau, ConditionalTauOptions, conditional_tau, window_interval,
};
pub use kernel::Kernel;
pub(crate) use layout::{Layout, Location};
pub use margins::{conditional_pseudo_observations, pseudo_observations_caution};
pub use rank_smoothing::RankSmoothing;
pub(crate) use regression::margin_residuals;
pub use regression::{
    Design, Inference, NearbyPairs, PairOptions, TauModel, TauRegression, TauRegressionOptions,
    WaldTest, nearby_pairs, nearby_pairs_on, tau_regression, tau_regression_on,
};
pub(crate) use regression::{matching_cuts, truncated_moments};
pub use sparse_windows::{FEWEST_EFFECTIVE_ROWS, SparseWindows};
