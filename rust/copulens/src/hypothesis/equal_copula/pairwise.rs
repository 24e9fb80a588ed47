//! Which two groups differ?

use ndarray::ArrayView2;

use super::{CopulaComparison, EqualCopulaOptions};
use crate::infer::Adjustment;
use crate::kendall::pairs;
use crate::ranks::Groups;
use crate::rows::Dependence;
use crate::runtime::{Progress, ensure_memory};
use crate::{Caution, Result};

/// The test of two groups.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CopulaDifference {
    /// The two groups.
    pub groups: (usize, usize),
    /// Their statistic.
    pub statistic: f64,
    /// The p-value of their test alone.
    pub p_value: f64,
    /// The p-value after adjustment over all pairs of groups, by Holm's rule unless another is given.
    pub adjusted_p_value: f64,
    /// Warnings about the p-value.
    pub cautions: Vec<Caution>,
}

/// Runs [`equal_copula_test`](super::equal_copula_test) on every two groups. A tuned penalty is
/// tuned once, on all groups.
///
/// # Errors
/// As that test does.
pub fn copula_differences(
    x: ArrayView2<f64>,
    groups: &Groups,
    options: &EqualCopulaOptions,
) -> Result<Vec<CopulaDifference>> {
    CopulaComparison::new(x, groups, Dependence::Independent, options)?.differences()
}

impl CopulaComparison<'_> {
    /// Tests every two groups, as [`copula_differences`] does.
    ///
    /// # Errors
    /// As for [`Self::test`].
    pub fn differences(&self) -> Result<Vec<CopulaDifference>> {
        self.adjusted_differences(Adjustment::Holm)
    }

    /// [`Self::differences`] with any adjustment.
    ///
    /// # Errors
    /// As for [`Self::test`].
    pub fn adjusted_differences(&self, adjustment: Adjustment) -> Result<Vec<CopulaDifference>> {
        let count = self.groups.count();
        ensure_memory("the pairwise comparisons", 200.0 * count as f64 * count as f64)?;
        let (progress, mut all) = (Progress::begin(count * (count - 1) / 2), Vec::new());
        for groups in pairs(count) {
            let test = self.test_some(&[groups.0, groups.1], None)?;
            let (statistic, p_value, cautions) = (test.statistic, test.p_value, test.cautions);
            all.push(CopulaDifference {
                groups,
                statistic,
                p_value,
                adjusted_p_value: 1.0,
                cautions,
            });
            progress.advance(1)?;
        }
        let adjusted = adjustment.apply(&all.iter().map(|one| one.p_value).collect::<Vec<_>>());
        all.iter_mut().zip(adjusted).for_each(|(one, adjusted)| one.adjusted_p_value = adjusted);
        Ok(all)
    }
}
