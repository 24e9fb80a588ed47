//! The copula of the rows near a value of the covariates.

mod copula;
mod local;
mod windows;

pub use copula::ConditionalCopula;
pub(crate) use copula::{by_rows, require_pair};
pub(crate) use local::{LocalCopula, LocalFits};
pub(crate) use windows::{for_each_copula, mean_copula};
