//! The windows of estimates that smooth over the ranks of the covariates.

use super::{Kernel, bandwidth};
use crate::covariate::RankedCovariates;
use crate::error::require;
use crate::{Error, Result};

/// With more continuous covariates, a window that is narrow enough holds almost no rows.
pub(crate) const MOST_CONTINUOUS: usize = 3;

/// How to smooth over the ranks of the covariates.
///
/// A column that is categorical, or has at most 10 values, is discrete: rows are compared only
/// with those that share its value.
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct RankSmoothing<'a> {
    /// As a share of the rows: one for each of the d continuous covariates, or one for all. By
    /// default, `n^(-1/(d+4)) / √12`.
    pub rank_bandwidth: Option<&'a [f64]>,
    /// The kernel.
    pub kernel: Kernel,
    /// Where `z` is a matrix: the positions of its columns that hold codes of categories.
    pub categorical: &'a [usize],
    /// One positive sampling weight per row, of any scale. It multiplies the kernel's.
    pub weights: Option<&'a [f64]>,
}

impl RankSmoothing<'_> {
    /// One for each continuous column of `z`.
    pub(crate) fn bandwidths(&self, z: &RankedCovariates) -> Result<Vec<f64>> {
        let (count, given) = (z.continuous().len(), self.rank_bandwidth);
        z.refuse_if_discrete("rank_bandwidth", given.is_some())?;
        z.refuse_if_discrete("kernel", self.kernel != Kernel::default())?;
        if let Some(width) = given.into_iter().flatten().find(|&&width| width > 1.0) {
            let reason = format!("is a share of the rows, so it is at most 1, but is {width}");
            return Err(Error::invalid("rank_bandwidth", reason));
        }
        require!(
            count <= MOST_CONTINUOUS,
            "z",
            "has {count} continuous columns, but smoothing fails beyond {MOST_CONTINUOUS}: a \
             window narrow enough to hold the margins still would hold almost no rows. Use \
             scan_test to find where tau changes, tau_regression or learn_tau to model it, \
             partial_tau for the dependence that is left, vine_simplifying_test on a fitted \
             vine, or tree_test on the residuals of your own models of the margins"
        );
        let rows = z.strata.len().max(1) as f64;
        let default = rows.powf(-1.0 / (count as f64 + 4.0)) / 12f64.sqrt();
        bandwidth::checked(given.unwrap_or(&[default]), count, "rank_bandwidth")
    }
}
