//! Estimates at given values of covariates, from the rows near them.

mod bandwidth;
mod conditional_tau;
mod covariates;
mod cross_validation;
mod kernel;
mod layout;
mod margins;
mod moment_sums;
mod window;
mod window_taus;

pub use bandwidth::Bandwidth;
pub use conditional_tau::{ConditionalTau, ConditionalTauOptions, conditional_tau};
pub(crate) use covariates::Covariates;
pub use covariates::RankSmoothing;
pub use kernel::Kernel;
pub(crate) use layout::{Layout, Location};
pub use margins::conditional_pseudo_observations;
