//! What a column brings to a measure under independence, to first order.

use super::ties::is_coarse_or_skewed;
use crate::Result;
use crate::measure::{Column, Estimator};
use crate::runtime::{checkpoint, vectorized};

/// The terms that are summed side by side, so that the sum is vectorised in a fixed order.
const LANES: usize = 16;

pub(super) struct Marginal {
    /// The [marginal scores](Estimator::marginal_scores) of the rows that have weight, divided by
    /// `scale`. Their weighted mean is 0, and that of their squares is 1.
    pub scores: Vec<f64>,
    pub scale: f64,
    pub skewness: f64,
    /// The rows that are not at the commonest value.
    pub off_mode: f64,
}

impl Marginal {
    pub(super) fn new(
        estimator: &dyn Estimator,
        column: Column,
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        let (all, ranks) = (estimator.marginal_scores(column, weights), column.ranks);
        let used = || (0..all.len()).filter(|&row| weight(row) > 0.0);
        checkpoint()?;
        let add = |[total, squares, cubes]: [f64; 3], row: usize| {
            let square = weight(row) * all[row] * all[row];
            [total + weight(row), squares + square, cubes + square * all[row]]
        };
        let [total, squares, cubes] = used().fold([0.0; 3], add);
        let scale = (squares / total).sqrt();
        let scores = Vec::from_iter(used().map(|row| all[row] / scale));
        let size = |rows: &[u32]| rows.iter().filter(|&&row| weight(row as usize) > 0.0).count();
        let off_mode = scores.len().saturating_sub(ranks.largest_tie_by(size)) as f64;
        Ok(Self { scores, scale, skewness: cubes / squares / scale, off_mode })
    }

    /// Whether the sum of the products with `other` is too coarse or too skewed for its limit, if
    /// the rows are worth this `share` of their number.
    pub(super) fn is_sparse_with(&self, other: &Self, share: f64) -> bool {
        let (rows, off_mode) = (self.scores.len() as f64, self.off_mode * other.off_mode);
        is_coarse_or_skewed(share * rows, share * share * off_mode, self.skewness * other.skewness)
    }

    /// The sum of the products with `other` and any `weights`, over the root of the sum of their
    /// squares.
    pub(super) fn self_normalized(&self, other: &Self, weights: Option<&[f64]>) -> f64 {
        let weighted =
            weights.map(|all| Vec::from_iter(all.iter().zip(&other.scores).map(|(w, b)| w * b)));
        let other = weighted.as_ref().unwrap_or(&other.scores);
        self.sum(other, |a, b| a * b) / self.sum(other, |a, b| (a * b) * (a * b)).sqrt()
    }

    /// Fisher's transform of the `correlation` with `other`, over its standard error. That comes
    /// from each row's influence, raised for its leverage as in the jackknife.
    pub(super) fn fisher_score(&self, other: &Self, correlation: f64) -> f64 {
        let rows = self.scores.len() as f64;
        let variance = self.sum(&other.scores, |a, b| {
            let size = (a * a + b * b) / 2.0;
            let influence = (a * b - correlation * size) / (rows - 1.0 - size);
            influence * influence
        });
        correlation.atanh() * (1.0 - correlation * correlation) / variance.sqrt()
    }

    #[inline(always)]
    fn sum(&self, other: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
        let ((x, x_rest), (y, y_rest)) =
            (self.scores.as_chunks::<LANES>(), other.as_chunks::<LANES>());
        let mut sums = [0.0; LANES];
        vectorized(
            #[inline(always)]
            || {
                for (x, y) in x.iter().zip(y) {
                    for lane in 0..LANES {
                        sums[lane] += term(x[lane], y[lane]);
                    }
                }
            },
        );
        sums.into_iter().chain(x_rest.iter().zip(y_rest).map(|(&a, &b)| term(a, b))).sum()
    }
}
