//! The pairs of rows from which a regressor learns, and the default regressor's settings.

use crate::Result;
use crate::error::require;

// On a long table, further pairs of the same rows cost much time and tell little.
const LONG_TABLE_ROWS: usize = 100_000;
const LONG_TABLE_NEIGHBORS: usize = 5;

// Pairs share rows, so a leaf's size is set in rows: this times the root of their number.
// All three come from "Learning" in docs/calibration/regression.md.
const LEAF_ROWS_PER_ROOT: f64 = 3.0;
const LEAVES: usize = 8;
const MOST_TREES: usize = 120;

/// How many neighbours to pair a row with, where that differs from the default of a regression.
pub fn default_neighbors(rows: usize) -> Option<usize> {
    (rows > LONG_TABLE_ROWS).then_some(LONG_TABLE_NEIGHBORS)
}

/// Pairs of rows, whose mean target is tau.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Examples {
    /// The two rows of each pair.
    pub rows: Vec<[u32; 2]>,
    /// The concordance of each pair.
    pub targets: Vec<f64>,
    /// The weighted mean concordance of all the pairs from which these were taken.
    pub mean_tau: f64,
}

/// The settings of gradient boosting that suit some [`Examples`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Boosting {
    /// The most trees, among which cross-validation chooses.
    pub trees: usize,
    /// The most leaves of a tree.
    pub leaves: usize,
    /// The fewest pairs in a leaf.
    pub leaf_size: usize,
}

impl Examples {
    /// Keeps each pair with the chance of its weight, which suits regressors that take no weights.
    /// `draws` are uniform between 0 and 1.
    ///
    /// # Errors
    /// Unless all four have one entry per pair.
    pub fn thinned(
        rows: &[[u32; 2]],
        concordances: &[f64],
        weights: &[f64],
        draws: &[f64],
    ) -> Result<Self> {
        let lengths = [concordances.len(), weights.len(), draws.len()];
        require!(lengths == [rows.len(); 3], "rows", "needs a concordance, weight and draw each");
        let total: f64 = concordances.iter().zip(weights).map(|(own, weight)| own * weight).sum();
        let mean_tau = total / weights.iter().sum::<f64>();
        let kept = (0..rows.len()).filter(|&pair| draws[pair] < weights[pair]);
        let (rows, targets) = kept.map(|pair| (rows[pair], concordances[pair])).unzip();
        Ok(Self { rows, targets, mean_tau })
    }

    pub(super) fn filter(&self, keeps: impl Fn([u32; 2]) -> bool) -> Self {
        let pairs = self.rows.iter().copied().zip(self.targets.iter().copied());
        let (rows, targets) = pairs.filter(|&(pair, _)| keeps(pair)).unzip();
        Self { rows, targets, mean_tau: self.mean_tau }
    }

    pub(super) fn squared_errors(&self, predictions: &[f64]) -> impl Iterator<Item = f64> {
        self.targets.iter().zip(predictions).map(|(target, found)| (found - target).powi(2))
    }

    /// The sum of the squared errors of one prediction per pair.
    ///
    /// # Errors
    /// Unless each pair has one finite prediction.
    pub fn loss(&self, predictions: &[f64]) -> Result<f64> {
        let are_finite = predictions.iter().all(|tau| tau.is_finite());
        let fits = are_finite && predictions.len() == self.targets.len();
        require!(fits, "estimator", "must predict one finite number for each row of features");
        Ok(self.squared_errors(predictions).sum())
    }

    /// The default regressor's settings.
    pub fn boosting(&self) -> Boosting {
        let mut rows = self.rows.concat();
        rows.sort_unstable();
        rows.dedup();
        let size = LEAF_ROWS_PER_ROOT * self.targets.len() as f64 / (rows.len() as f64).sqrt();
        Boosting { trees: MOST_TREES, leaves: LEAVES, leaf_size: size.ceil() as usize }
    }
}
