//! The one home of p-values, confidence intervals and adjustments for multiple testing.

mod combine;
mod interval;
mod mostly_tied;
mod multiplicity;
mod outcome;
mod p_value;
mod pooled_null;
mod proportion;
mod student;

pub(crate) use combine::simes;
pub use interval::{score_interval, tau_interval, tau_interval_of_rows};
pub(crate) use mostly_tied::mostly_tied_among;
pub use mostly_tied::{MostlyTied, mostly_tied, mostly_tied_caution};
pub use multiplicity::{Adjustment, benjamini_hochberg, holm};
pub use outcome::Outcome;
pub(crate) use p_value::{is_hopeless, p_value};
pub(crate) use pooled_null::{Histogram, PooledNull, pooled_p_values, standardized};
pub use proportion::proportion_interval;
pub(crate) use proportion::{
    binomial_variance, exact_interval, student_critical_value, wilson_interval,
};
pub use student::{artanh_interval, student_interval};
