//! One null distribution for many tests, pooled from the replicates of all of them.
//!
//! A test with 99 replicates of its own cannot have a p-value under 0.01, which no adjustment for
//! thousands of tests would let through. Statistics on one scale can share their replicates
//! (Storey and Tibshirani 2003). The p-values are then uniform on average over the tests, which is
//! what an adjustment needs, and each is so on its own as far as the tests are alike.

use ndarray::{Array2, ArrayView2, ArrayViewMut1};
use serde::{Deserialize, Serialize};

use super::Adjustment;

/// A bin is 0.1 to 0.2% wide: it holds the floats that agree in their first 9 binary digits.
const DROPPED_BITS: u32 = 14;
/// Statistics beyond this range share the first or the last bin.
const RANGE: [f32; 2] = [1.0 / 256.0, 65536.0];
/// A replicate that equals the observed value but for rounding must count.
const ROUNDING: f32 = 1.0 - 1e-5;

/// Counts of statistics that are not negative and typically near 1, such as squared z-scores.
///
/// Its size is fixed, and the order in which it is filled or merged does not matter.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Histogram(Vec<u64>);

fn bin_of(statistic: f32) -> usize {
    let leading = |value: f32| (value.to_bits() >> DROPPED_BITS) as usize;
    leading(statistic.clamp(RANGE[0], RANGE[1])) - leading(RANGE[0])
}

impl Default for Histogram {
    fn default() -> Self {
        Self(vec![0; bin_of(RANGE[1]) + 1])
    }
}

impl Histogram {
    /// Counts statistics. NaN is no statistic.
    pub(crate) fn extend(&mut self, statistics: impl IntoIterator<Item = f32>) {
        for statistic in statistics.into_iter().filter(|statistic| !statistic.is_nan()) {
            self.0[bin_of(statistic)] += 1;
        }
    }

    /// Counts observed statistics, for [`PooledNull::adjusted`].
    pub(crate) fn extend_observed(&mut self, statistics: impl IntoIterator<Item = f32>) {
        self.extend(statistics.into_iter().map(|statistic| statistic * ROUNDING));
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own += other);
    }

    pub(crate) fn total(&self) -> u64 {
        self.0.iter().sum()
    }
}

/// The p-value, adjusted or not, that goes with each value of a statistic.
#[derive(Debug, Clone)]
pub(crate) struct PooledNull(Vec<f64>);

impl PooledNull {
    /// (1 + the replicates at least as large) / (1 + the replicates), where a bin counts whole.
    pub(crate) fn new(replicates: &Histogram) -> Self {
        let total = replicates.total();
        let mut below = 0;
        let p_value = |count: &u64| {
            below += count;
            (1 + total + count - below) as f64 / (1 + total) as f64
        };
        Self(replicates.0.iter().map(p_value).collect())
    }

    /// NaN if the statistic is.
    pub(crate) fn p_value(&self, statistic: f32) -> f64 {
        if statistic.is_nan() { f64::NAN } else { self.0[bin_of(statistic * ROUNDING)] }
    }

    /// What [`Adjustment::apply`] makes of the p-values of the `observed` statistics, which are
    /// too many to list.
    pub(crate) fn adjusted(&self, observed: &Histogram, adjustment: Adjustment) -> Self {
        let tests = observed.total() as f64;
        let mut adjusted = self.0.clone();
        let bins = adjusted.iter_mut().zip(&observed.0);
        match adjustment {
            Adjustment::Unadjusted => {}
            Adjustment::Bonferroni => bins.for_each(|(p, _)| *p = (*p * tests).min(1.0)),
            Adjustment::Holm => {
                let (mut left, mut floor) = (tests, 0.0_f64);
                for (p, &count) in bins.rev() {
                    floor = if count > 0 { floor.max(*p * left).min(1.0) } else { floor };
                    (*p, left) = (floor, left - count as f64);
                }
            }
            Adjustment::Fdr | Adjustment::FdrBy => {
                let factor = if adjustment == Adjustment::Fdr { 1.0 } else { harmonic(tests) };
                let (mut rank, mut ceiling) = (tests, 1.0_f64);
                for (p, &count) in bins {
                    if count > 0 {
                        ceiling = ceiling.min(*p * tests * factor / rank);
                    }
                    (*p, rank) = (ceiling, rank - count as f64);
                }
            }
        }
        Self(adjusted)
    }

    /// How many of the `observed` statistics have a p-value of at most `level`.
    pub(crate) fn count_at_most(&self, observed: &Histogram, level: f64) -> u64 {
        self.0.iter().zip(&observed.0).filter(|(p, _)| **p <= level).map(|(_, count)| count).sum()
    }
}

/// 1 + 1/2 + ... + 1/`count`.
fn harmonic(count: f64) -> f64 {
    statrs::function::gamma::digamma(count + 1.0) + statrs::consts::EULER_MASCHERONI
}

/// Z-scores of statistics that are sums of squares, each by the replicates of its own test.
///
/// Row 0 holds the observed statistics and each other row a replicate; a column is a test. Cube
/// roots make the sums nearly normal (Wilson and Hilferty 1931). No value takes part in its own
/// mean and deviation, and the observed ones take part in none. NaN stays.
pub(crate) fn standardized(statistics: ArrayView2<f64>) -> Array2<f64> {
    let mut scores = statistics.mapv(f64::cbrt);
    scores.columns_mut().into_iter().for_each(standardize);
    scores
}

fn standardize(mut roots: ArrayViewMut1<f64>) {
    let replicates = || roots.iter().skip(1).filter(|root| !root.is_nan());
    let count = replicates().count() as f64;
    let mean = replicates().sum::<f64>() / count.max(1.0);
    let squares: f64 = replicates().map(|root| (root - mean).powi(2)).sum();
    // Replicates that are all equal must not turn rounding into evidence.
    let least_variance = 1e-12 * mean * mean + 1e-30;
    for (row, root) in roots.iter_mut().enumerate().filter(|(_, root)| !root.is_nan()) {
        let others = if row == 0 { count } else { count - 1.0 };
        let gap = (*root - mean) * count / others;
        let squares = if row == 0 { squares } else { squares - gap * (*root - mean) };
        *root = if others < 2.0 {
            0.0
        } else {
            gap / (squares / (others - 1.0)).max(least_variance).sqrt()
        };
    }
}

/// The p-value of each test from the [`standardized`] replicates of all of them.
pub(crate) fn pooled_p_values(scores: ArrayView2<f64>) -> Vec<f64> {
    let mut pool: Vec<f64> =
        scores.rows().into_iter().skip(1).flatten().copied().filter(|z| !z.is_nan()).collect();
    pool.sort_unstable_by(f64::total_cmp);
    let p_value = |&own: &f64| {
        let below = pool.partition_point(|&replicate| replicate < own - 1e-9);
        if own.is_nan() { own } else { (1 + pool.len() - below) as f64 / (1 + pool.len()) as f64 }
    };
    scores.row(0).iter().map(p_value).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use strum::VariantNames;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn p_values_are_the_literal_ones(
            observed in prop::collection::vec(1..60_u8, 1..30),
            replicates in prop::collection::vec(1..40_u8, 1..400),
        ) {
            let (mut seen, mut drawn) = (Histogram::default(), Histogram::default());
            seen.extend_observed(observed.iter().map(|&value| f32::from(value)));
            drawn.extend(replicates.iter().map(|&value| f32::from(value)).chain([f32::NAN]));
            let all: Vec<f64> = replicates.iter().map(|&value| value.into()).collect();
            let literal: Vec<f64> =
                observed.iter().map(|&own| crate::infer::p_value(own.into(), &all)).collect();
            for name in Adjustment::VARIANTS {
                let adjustment: Adjustment = name.parse().unwrap();
                let adjusted = PooledNull::new(&drawn).adjusted(&seen, adjustment);
                for (&own, expected) in observed.iter().zip(adjustment.apply(&literal)) {
                    prop_assert!((adjusted.p_value(own.into()) - expected).abs() < 1e-9, "{name}");
                }
            }
        }
    }

    #[test]
    fn a_value_is_standardized_by_the_other_replicates() {
        let cubes = ndarray::array![[1000.0], [1.0], [8.0], [27.0], [f64::NAN], [216.0]];
        let scores = standardized(cubes.view());
        assert!((scores[[0, 0]] - 7.0 / (14.0_f64 / 3.0).sqrt()).abs() < 1e-12);
        assert!((scores[[5, 0]] - 4.0).abs() < 1e-12 && scores[[4, 0]].is_nan());
        assert_eq!(pooled_p_values(scores.view()), [0.4]);
    }
}
