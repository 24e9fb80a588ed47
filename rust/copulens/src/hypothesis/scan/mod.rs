//! Where does dependence change? A scan over cuts, on pairs of rows that are close in a covariate.
//!
//! The [`node_rows`] are sorted along an [`axis`], each row gets local scores from its neighbours,
//! and [`contrasts`] compare the scores on the two sides of each cut and range. A [`node`] tests all
//! covariates against the replicates of [`null`], and [`locate`] places the cut.

mod axis;
mod contrasts;
mod covariates;
mod cuts;
mod levels;
mod locate;
mod node;
mod node_rows;
mod null;
mod options;
mod plan;

pub use covariates::{CovariateScan, ScanTest, scan_test};
pub use cuts::{CovariateCut, CovariateRange};
pub use options::{Measure, ScanOptions, ScanStatistic, ScanTestOptions};
