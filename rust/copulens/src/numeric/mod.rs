//! General numerical routines that know nothing of dependence.

mod cholesky;
pub(crate) mod laws;
mod sums;

pub(crate) use cholesky::Cholesky;
pub(crate) use sums::dot;
