//! Estimates at given values of covariates, from the rows near them.

mod bandwidth;
mod conditional_tau;
mod cross_validation;
mod kernel;
mod window;

pub use bandwidth::Bandwidth;
pub use conditional_tau::{ConditionalTau, ConditionalTauOptions, conditional_tau};
pub use kernel::Kernel;
