//! Where does dependence change? A scan over cuts, on pairs of rows that are close in a covariate.
//!
//! A [`sample`] is sorted along an [`axis`], each row gets local scores from its neighbours, and a
//! [`search`] compares the scores on the two sides of each cut. A [`node`] tests all covariates
//! against the replicates of [`null`], and [`locate`] places the cut.

mod axis;
mod covariates;
mod levels;
mod locate;
mod node;
mod null;
mod options;
mod plan;
mod sample;
mod search;
mod variance;

pub use covariates::{CovariateCut, CovariateScan, ScanTest, ScanTestOptions, scan_test};
pub use options::{Measure, ScanOptions, ScanStatistic};
