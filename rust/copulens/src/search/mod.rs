//! The search for a change in the mean of scores, along time or a covariate.
//!
//! [`candidates`] are steps and episodes. Their [`evidence`] is a weighted mean of likelihood
//! ratios, which [`permutation`] calibrates. [`cut`] places a change and gives its interval.

mod candidates;
pub(crate) mod cut;
mod estimate;
pub(crate) mod evidence;
mod gaps;
pub(crate) mod parts;
mod permutation;
mod redundancy;

pub use estimate::LocalEstimate;
pub(crate) use gaps::{equalise, fill_gaps, present_by_row};
pub(crate) use permutation::{Family, Search, SearchOptions};
pub(crate) use redundancy::redundancy;
