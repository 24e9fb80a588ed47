//! Estimates at given values of covariates, from the rows near them.

mod axes;
mod bandwidth;
mod conditional_tau;
mod covariates;
mod cross_validation;
mod kernel;
mod layout;
mod margins;
mod moment_sums;
mod regression;
mod window;
mod window_taus;

pub use bandwidth::Bandwidth;
pub use conditional_tau::{ConditionalTau, ConditionalTauOptions, conditional_tau};
pub(crate) use covariates::Covariates;
pub use covariates::{RankSmoothing, is_discrete};
pub use kernel::Kernel;
pub(crate) use layout::{Layout, Location};
pub use margins::conditional_pseudo_observations;
pub use regression::{
    Design, Inference, NearbyPairs, PairOptions, TauModel, TauRegression, TauRegressionOptions,
    WaldTest, nearby_pairs, student_interval, tau_regression,
};
pub use window::FEWEST_EFFECTIVE_ROWS;
