//! The taus of the groups, and which of them differ.

use ndarray::{Array2, Array3};

use super::covariance::Terms;
use crate::Result;
use crate::error::require;
use crate::kendall::pairs;
use crate::numeric::distributions::{chi_squared_tail, f_tail};
use crate::numeric::dot;
use crate::resample::Adjustment;
use crate::runtime::{checkpoint, ensure_memory};

/// Taus by group (rows) and pair of variables (columns, in the order of [`pairs`]).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct GroupTaus {
    /// Tau-b.
    pub taus: Array2<f64>,
    /// The jackknife standard errors.
    pub standard_errors: Array2<f64>,
    /// Entry (k, l, p) with k < l is the covariance of pair p's taus in groups k and l. `None` if
    /// the groups are independent.
    pub covariances: Option<Array3<f64>>,
    /// The degrees of freedom of each group's standard errors, if rows depend on each other.
    pub df: Option<Vec<f64>>,
}

/// The comparison of one pair of variables between two groups.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TauDifference {
    /// The two groups.
    pub groups: (usize, usize),
    /// The pair of variables, by its position in [`pairs`].
    pub pair: usize,
    /// The first group's tau less the second's.
    pub difference: f64,
    /// The standard error of the difference.
    pub standard_error: f64,
    /// The two-sided asymptotic p-value.
    pub p_value: f64,
    /// The p-value after adjustment over all comparisons.
    pub adjusted_p_value: f64,
}

impl GroupTaus {
    /// The taus of independent groups of independent rows.
    #[doc(hidden)]
    pub fn new(taus: Array2<f64>, standard_errors: Array2<f64>) -> Self {
        Self { taus, standard_errors, covariances: None, df: None }
    }

    /// Compares every two groups on every pair of variables, with Holm's adjustment.
    ///
    /// # Errors
    /// If the fields differ in shape, or the comparisons cannot fit in memory.
    pub fn pairwise(&self) -> Result<Vec<TauDifference>> {
        self.differences(Adjustment::Holm, None)
    }

    /// [`Self::pairwise`] with any adjustment. With `top`, only that many comparisons are kept,
    /// the most significant first; the adjustment still covers all of them.
    ///
    /// # Errors
    /// As for [`Self::pairwise`].
    pub fn differences(
        &self,
        adjustment: Adjustment,
        top: Option<usize>,
    ) -> Result<Vec<TauDifference>> {
        let (groups, n_pairs) = self.taus.dim();
        let fits = self.standard_errors.dim() == self.taus.dim()
            && self.covariances.as_ref().is_none_or(|c| c.dim() == (groups, groups, n_pairs))
            && self
                .df
                .as_ref()
                .is_none_or(|df| df.len() == groups && df.iter().all(|&df| df > 0.0));
        require!(fits, "taus", "must match its standard errors, covariances and df");
        ensure_memory("the pairwise comparisons", 200.0 * (self.taus.len() * groups) as f64)?;
        let mut all = Vec::new();
        for groups in pairs(groups) {
            checkpoint()?;
            all.extend((0..n_pairs).map(|pair| self.compare(groups, pair)));
        }
        let adjusted = adjustment.apply(&all.iter().map(|one| one.p_value).collect::<Vec<_>>());
        all.iter_mut().zip(adjusted).for_each(|(one, adjusted)| one.adjusted_p_value = adjusted);
        if let Some(top) = top {
            // P-values that underflow to 0 are still ordered by their standardised differences.
            let size = |one: &TauDifference| (one.difference / one.standard_error).abs().max(0.0);
            all.sort_by(|a, b| a.p_value.total_cmp(&b.p_value).then(size(b).total_cmp(&size(a))));
            all.truncate(top);
        }
        Ok(all)
    }

    fn compare(&self, groups: (usize, usize), pair: usize) -> TauDifference {
        let (first, second) = groups;
        let [a, b] = [first, second].map(|group| self.standard_errors[[group, pair]].powi(2));
        let shared = self.covariances.as_ref().map_or(0.0, |all| all[[first, second, pair]]);
        let standard_error = (a + b - 2.0 * shared).max(0.0).sqrt();
        let difference = self.taus[[first, pair]] - self.taus[[second, pair]];
        let square = if difference == 0.0 { 0.0 } else { (difference / standard_error).powi(2) };
        let p_value = match &self.df {
            Some(df) if a + b > 0.0 && square.is_finite() => {
                f_tail(square, 1.0, (a + b).powi(2) / (a * a / df[first] + b * b / df[second]))
            }
            _ => chi_squared_tail(square, 1.0),
        };
        TauDifference {
            groups,
            pair,
            difference,
            standard_error,
            p_value,
            adjusted_p_value: p_value,
        }
    }
}

/// The field [`GroupTaus::covariances`], from each group's terms.
pub(super) fn covariances(terms: &[Terms]) -> Result<Array3<f64>> {
    let (groups, n_pairs) = (terms.len(), terms[0].values.len());
    ensure_memory("the covariances of the groups", 8.0 * (groups * groups * n_pairs) as f64)?;
    let mut covariances = Array3::zeros((groups, groups, n_pairs));
    for (first, second) in pairs(groups) {
        checkpoint()?;
        let [left, right] = terms[first].shared(&terms[second]).unwrap_or_default();
        for (pair, (left, right)) in left.iter().zip(&right).enumerate() {
            covariances[[first, second, pair]] = dot(left, right);
        }
    }
    Ok(covariances)
}
