//! The `"combined"` statistic: the evidence for a change in the mean over the pairs of variables,
//! in any one pair, or in many, and the weighted mean of those three likelihood ratios.

use std::f64::consts::LN_10;

use super::evidence::{ExponentialSum, TYPICAL_CHANGE, log_sum, of_total, slope_and_cost};
use crate::numeric::lanes::{LANES, folded, lanes};

/// The prior weights of the mean, of any one pair and of many: see the studies `scan_power` and
/// `many_taus_power`.
pub(crate) const COMBINED: [f64; 3] = [0.5, 0.35, 0.15];
/// The variance of the scores of a tau of 0.35, by which a typical change is standardised. A fixed
/// one keeps the evidence the same function in every replicate.
const TYPICAL_VARIANCE: f64 = 0.35;

/// The log of the weighted mean of the parts' likelihood ratios.
pub(crate) fn combine(log_ratios: [f64; 3], log_weights: [f64; 3]) -> f64 {
    log_sum(log_ratios.into_iter().zip(log_weights).map(|(own, weight)| own + weight))
}

/// Turns sums of `df` standardised squares into log likelihood ratios.
#[derive(Clone, Copy)]
pub(crate) struct Likelihood {
    pub slope: f32,
    pub cost: f32,
    pub df: f32,
}

impl Likelihood {
    /// For one difference of this effective `size`.
    pub(crate) fn of_contrast(size: f64) -> Self {
        let prior = TYPICAL_CHANGE * TYPICAL_CHANGE * size / TYPICAL_VARIANCE;
        let (slope, cost) = slope_and_cost(prior as f32);
        Self { slope, cost, df: 1.0 }
    }

    /// For `count` groups with this many rows in all. Two groups differ by a typical change. Many
    /// share its size, so that they do not need more evidence than few.
    pub(crate) fn of_groups(rows: f64, count: usize) -> Self {
        let df = count as f32 - 1.0;
        let one = Self::of_contrast(rows / 4.0 / f64::from(df));
        Self { cost: df * one.cost, df, ..one }
    }

    pub(crate) fn of_one(self, square: f32) -> f32 {
        square * self.slope - self.cost
    }

    /// A change in any one of `count` series, and the sum of their `squares`, which are padded
    /// with zeros to whole lanes.
    #[inline(always)]
    pub(crate) fn of_any(self, squares: &[f32], count: usize) -> (f32, f32) {
        let (mut any, mut all) = (ExponentialSum::ZERO, [0.0; LANES]);
        for (&squares, first) in squares.as_chunks::<LANES>().0.iter().zip((0..).step_by(LANES)) {
            any.add(lanes(|lane| {
                if first + lane < count { squares[lane] * self.slope } else { f32::MIN }
            }));
            all = lanes(|lane| all[lane] + squares[lane]);
        }
        (any.log_of_mean(count as f32) - self.cost, folded(all, |a, b| a + b))
    }

    /// Changes in many of `count` series, of which `redundancy` carry the information of one.
    #[inline(always)]
    pub(crate) fn of_many(self, total: f32, count: usize, redundancy: f64) -> f32 {
        let df = count as f32 * self.df;
        of_total(total / df, df / redundancy as f32)
    }
}

/// The *evidence* `log10(1 + B)` of a likelihood ratio B.
pub(crate) fn on_scale(log_ratio: f64) -> f64 {
    (log_ratio.max(0.0) + (-log_ratio.abs()).exp().ln_1p()) / LN_10
}
