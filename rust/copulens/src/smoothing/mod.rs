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
mod window;
mod window_taus;

pub use crate::covariate::is_discrete;
pub use bandwidth::Bandwidth;
pub use conditional_tau::{ConditionalTau, ConditionalTauOptions, conditional_tau};
pub use kernel::Kernel;
pub(crate) use layout::{Layout, Location};
pub use margins::conditional_pseudo_observations;
pub use rank_smoothing::RankSmoothing;
pub use regression::{
    Design, Inference, NearbyPairs, PairOptions, TauModel, TauRegression, TauRegressionOptions,
    WaldTest, nearby_pairs, student_interval, tau_regression,
};
pub use window::FEWEST_EFFECTIVE_ROWS;
