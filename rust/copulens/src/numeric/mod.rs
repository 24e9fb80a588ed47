//! General numerical routines that know nothing of dependence.

mod cholesky;
pub(crate) mod distributions;
mod jackknife;
pub(crate) mod lanes;
mod moments;
pub(crate) mod quadrature;
pub(crate) mod roots;
mod student;
mod sums;

pub(crate) use cholesky::Cholesky;
pub(crate) use jackknife::jackknife_terms;
pub(crate) use moments::{
    between_groups, effective_size, mean, mean_and_deviation, quartile_deviation,
};
pub(crate) use student::{StudentDistribution, StudentQuantiles};
pub(crate) use sums::{accumulate, add_scaled, dot, log_sum, mean_and_count, sum, variance_about};
