//! Covariates known by their ranks: the continuous are smoothed over, and the discrete form strata.

use ndarray::ArrayView2;

use super::{Kernel, bandwidth};
use crate::error::require;
use crate::ranks::{Ranks, contiguous, has_nan, map_in_order};
use crate::{Error, Result};

/// A column with no more values than this is discrete.
const MOST_DISCRETE_VALUES: usize = 10;
/// With more continuous covariates, a window that is narrow enough holds almost no rows.
pub(crate) const MOST_CONTINUOUS: usize = 3;

/// How to smooth over the ranks of the covariates.
///
/// A column that is categorical, or has at most 10 values, is discrete: rows are compared only
/// with those that share its value.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct RankSmoothing<'a> {
    /// As a share of the rows: one for each of the d continuous covariates, or one for all. By
    /// default, `n^(-1/(d+4)) / √12`.
    pub rank_bandwidth: Option<&'a [f64]>,
    /// The kernel.
    pub kernel: Kernel,
    /// The positions of the columns of `z` that hold codes of categories.
    pub categorical: &'a [usize],
}

/// Whether a numeric covariate has so few values that [`RankSmoothing`] takes them as groups.
///
/// ```
/// assert!(copulens::smoothing::is_discrete([0.0, 1.0, 1.0, 2.0]));
/// assert!(!copulens::smoothing::is_discrete((0..100).map(f64::from)));
/// ```
pub fn is_discrete(values: impl IntoIterator<Item = f64>) -> bool {
    let mut distinct = Vec::new();
    values.into_iter().all(|value| {
        if !distinct.contains(&value) {
            distinct.push(value);
        }
        distinct.len() <= MOST_DISCRETE_VALUES
    })
}

pub(crate) struct Covariates {
    pub columns: Vec<Ranks>,
    pub is_discrete: Vec<bool>,
    /// The combination of discrete values in each row, numbered in their sorted order.
    pub strata: Ranks,
}

impl Covariates {
    pub(crate) fn new(z: ArrayView2<f64>, rows: usize, categorical: &[usize]) -> Result<Self> {
        require!(z.nrows() == rows, "z", "has {} rows, but x has {rows}", z.nrows());
        require!(z.ncols() >= 1, "z", "has no columns");
        let valid = categorical.iter().all(|&column| column < z.ncols());
        require!(valid, "categorical", "names a column that z does not have");
        let columns = map_in_order(z.ncols(), |column| {
            let values = contiguous(z.column(column));
            require!(!has_nan(&values), "z", "holds NaN; drop those rows");
            Ranks::new(&values)
        })?;
        let is_grouping = |column: usize| {
            categorical.contains(&column) || is_discrete(z.column(column).iter().copied())
        };
        let is_discrete: Vec<bool> = (0..z.ncols()).map(is_grouping).collect();
        let mut strata = Ranks::of_integers(&vec![0; rows])?;
        for (column, _) in columns.iter().zip(&is_discrete).filter(|(_, discrete)| **discrete) {
            strata = strata.crossed(column)?;
        }
        Ok(Self { columns, is_discrete, strata })
    }

    /// The positions of the continuous columns.
    pub(crate) fn continuous(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&column| !self.is_discrete[column]).collect()
    }

    /// The first continuous column, or else the strata.
    pub(super) fn leading(&self) -> &Ranks {
        self.continuous().first().map_or(&self.strata, |&column| &self.columns[column])
    }

    /// One for each continuous column.
    pub(crate) fn bandwidths(&self, smoothing: &RankSmoothing) -> Result<Vec<f64>> {
        let (count, given) = (self.continuous().len(), smoothing.rank_bandwidth);
        self.refuse_if_discrete("rank_bandwidth", given.is_some())?;
        self.refuse_if_discrete("kernel", smoothing.kernel != Kernel::default())?;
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
        let rows = self.strata.len().max(1) as f64;
        let default = rows.powf(-1.0 / (count as f64 + 4.0)) / 12f64.sqrt();
        bandwidth::checked(given.unwrap_or(&[default]), count, "rank_bandwidth")
    }

    /// Refuses an option that only a continuous covariate would use.
    pub(crate) fn refuse_if_discrete(&self, argument: &'static str, is_given: bool) -> Result<()> {
        require!(
            !is_given || !self.continuous().is_empty(),
            argument,
            "does not apply: z is categorical or has at most {MOST_DISCRETE_VALUES} values, so it \
             counts as groups"
        );
        Ok(())
    }
}
