//! The likelihood ratio of a change in a mean, and the mean of many such ratios.

use super::candidates::Ranges;
use crate::numeric::lanes::{LANES, LARGEST_EXPONENT, Lanes, exp, folded, greater, lanes, ln};

/// The standard deviation of the normal prior on a change in a measure. The study `change_power`
/// shows the power that it gives.
pub(crate) const TYPICAL_CHANGE: f64 = 0.2;
/// In placing a change, an episode pays this log likelihood for its second cut.
pub(crate) const SECOND_CUT_COST: f32 = 3.0;
/// What the evidence of a total pays for the size of the change, which it fits freely.
const TOTAL_COST: f32 = 1.5;
/// On the light side of a skewed sum, the correction at most divides a square by this.
const LEAST_CORRECTION: f32 = 0.5;

/// The square of a standardised sum `z` with this `skewness`, divided by `1 + skewness z / 3` as in
/// Bernstein's inequality. Otherwise the heavy tail of the short ranges would own the evidence.
#[inline(always)]
pub(crate) fn corrected_square(z: f32, skewness: f32) -> f32 {
    z * z / greater(1.0 + skewness * (1.0 / 3.0) * z, LEAST_CORRECTION)
}

/// The log likelihood ratio of a change is `slope` times its squared statistic, less `cost`. `prior`
/// is the variance of the normal prior on the change, over that of its estimate.
#[inline(always)]
pub(crate) fn slope_and_cost(prior: f32) -> (f32, f32) {
    (0.5 * prior / (1.0 + prior), 0.5 * ln(1.0 + prior))
}

/// The log likelihood ratio of changes in many series: that of a chi-squared variable with `df`
/// degrees of freedom against a multiple of one, where the squares average `mean_square`.
#[inline(always)]
pub(crate) fn of_total(mean_square: f32, df: f32) -> f32 {
    let excess = greater(mean_square, 1.0);
    0.5 * df * (excess - 1.0 - ln(excess)) - TOTAL_COST
}

/// The logarithm of the sum of the exponentials.
pub(crate) fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = logs.clone().fold(f64::MIN, f64::max);
    largest + logs.map(|log| (log - largest).exp()).sum::<f64>().ln()
}

/// What the evidence needs to know of the series in each lane, whose bins have a variance of 1.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub skewness: Lanes,
    /// The variance of the prior on a change, in the same units.
    pub prior_variance: Lanes,
    /// The log of each series' prior weight.
    pub log_weight: Lanes,
}

/// The running sums of centred bins, from 0, of one series or one replicate per lane.
#[derive(Default)]
pub(super) struct Sums(Vec<Lanes>);

impl Sums {
    #[inline(always)]
    pub(super) fn fill(&mut self, bins: usize, bin: impl Fn(usize) -> Lanes) {
        self.0.resize(bins + 1, [0.0; LANES]);
        let mut sum = [0.0; LANES];
        for (index, slot) in self.0[1..].iter_mut().enumerate() {
            let values = bin(index);
            sum = lanes(|lane| sum[lane] + values[lane]);
            *slot = sum;
        }
    }

    /// The variance per bin from the differences of adjacent sums of `span` bins. It allows for
    /// dependence over a shorter reach, and a change hardly enters it.
    #[inline(always)]
    fn long_run_variance(&self, span: usize) -> Lanes {
        let (mut squares, mut count) = ([0.0; LANES], 0);
        for start in (0..self.0.len() - 2 * span).step_by(span.div_ceil(3)) {
            let [a, b, c] = [self.0[start], self.0[start + span], self.0[start + 2 * span]];
            let difference = lanes(|lane| (c[lane] - b[lane]) - (b[lane] - a[lane]));
            squares = lanes(|lane| squares[lane] + difference[lane] * difference[lane]);
            count += 2 * span;
        }
        lanes(|lane| greater(squares[lane] / count as f32, 1e-3))
    }

    /// Calls `visit` with each candidate's ranges, its start, its squared standardised difference
    /// and its log likelihood ratio. With a `span`, the variance is the long-run one.
    #[inline(always)]
    pub(super) fn visit(
        &self,
        candidates: &[Ranges],
        (shape, span): (&Shape, Option<usize>),
        mut visit: impl FnMut(&Ranges, usize, Lanes, Lanes),
    ) {
        let bins = (self.0.len() - 1) as f32;
        let variance = match span {
            Some(span) => self.long_run_variance(span),
            None => [1.0; LANES],
        };
        let scale = lanes(|lane| variance[lane].sqrt().recip());
        let prior_per_bin = lanes(|lane| shape.prior_variance[lane] / variance[lane]);
        for ranges in candidates {
            let share = ranges.length as f32 / bins;
            let size = bins * share * (1.0 - share);
            let per_root = size.sqrt().recip();
            let scale = lanes(|lane| scale[lane] * per_root);
            let skew = lanes(|lane| shape.skewness[lane] * ((1.0 - 2.0 * share) * per_root));
            let prior = lanes(|lane| prior_per_bin[lane] * size);
            let slope = lanes(|lane| slope_and_cost(prior[lane]).0);
            let cost = lanes(|lane| slope_and_cost(prior[lane]).1);
            for &start in &ranges.starts {
                let (before, after) =
                    (self.0[start as usize], self.0[start as usize + ranges.length]);
                let square = lanes(|lane| {
                    let z = (after[lane] - before[lane]) * scale[lane];
                    corrected_square(z, skew[lane])
                });
                let ratio = lanes(|lane| square[lane] * slope[lane] - cost[lane]);
                visit(ranges, start as usize, square, ratio);
            }
        }
    }
}

/// A sum of exponentials in each lane.
#[derive(Clone, Copy)]
pub(crate) struct ExponentialSum {
    sum: Lanes,
    largest: Lanes,
}

impl ExponentialSum {
    pub(crate) const ZERO: Self = Self { sum: [0.0; LANES], largest: [f32::MIN; LANES] };

    #[inline(always)]
    pub(crate) fn add(&mut self, logs: Lanes) {
        self.sum = lanes(|lane| self.sum[lane] + exp(logs[lane]));
        self.largest = lanes(|lane| greater(logs[lane], self.largest[lane]));
    }

    /// The log of one lane's sum. A term too large for a float stands for the whole.
    pub(super) fn log(&self, lane: usize) -> f64 {
        let largest = self.largest[lane];
        f64::from(if largest < LARGEST_EXPONENT { self.sum[lane].ln() } else { largest })
    }

    /// The log of the mean of `count` terms in all lanes, as fast as a vector kernel needs it.
    #[inline(always)]
    pub(crate) fn log_of_mean(&self, count: f32) -> f32 {
        let largest = folded(self.largest, greater);
        let log =
            if largest < LARGEST_EXPONENT { ln(folded(self.sum, |a, b| a + b)) } else { largest };
        log - ln(count)
    }

    /// The log of the sum over all lanes.
    pub(crate) fn log_of_all(&self) -> f64 {
        let largest = self.largest.into_iter().fold(f32::MIN, greater);
        let sum: f64 = self.sum.into_iter().map(f64::from).sum();
        if largest < LARGEST_EXPONENT { sum.ln() } else { largest.into() }
    }
}
