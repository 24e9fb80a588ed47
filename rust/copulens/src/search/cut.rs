//! The best cut of a range of rows, and its confidence interval.

use std::ops::{Range, RangeInclusive};

use crate::numeric::distributions::normal_cdf;
use crate::numeric::mean_and_count;

/// The 95% quantile of the likelihood ratio statistic of a change point (Siegmund, 1988).
const LIKELIHOOD_RATIO_QUANTILE: f64 = 7.35;

/// A step in the mean of some series. A *cut* is the number of rows before it.
pub(crate) struct Step<'a> {
    /// Each series, with NaN where a row has no score, and one over its variance.
    pub series: Vec<(&'a [f64], f64)>,
    /// The rows on both sides.
    pub rows: Range<usize>,
    /// The cuts that fall between distinct values, in increasing order.
    pub ends: &'a [u32],
}

/// The `ends` that are `allowed`.
pub(crate) fn cuts(
    ends: &[u32],
    allowed: RangeInclusive<usize>,
) -> impl DoubleEndedIterator<Item = usize> {
    let from = ends.partition_point(|&end| (end as usize) < *allowed.start());
    let to = ends.partition_point(|&end| end as usize <= *allowed.end());
    ends[from..to.max(from)].iter().map(|&end| end as usize)
}

impl Step<'_> {
    /// The sum over the series of the squared standardised difference at each cut, counted from the
    /// first row.
    fn profile(&self) -> Vec<f64> {
        let mut profile = vec![0.0; self.rows.len() + 1];
        for &(values, weight) in &self.series {
            let values = &values[self.rows.clone()];
            let (mean, count) = mean_and_count(values);
            let (rows, mut left, mut excess) = (count as f64, 0.0, 0.0);
            for (total, value) in profile[1..].iter_mut().zip(values) {
                if !value.is_nan() {
                    (left, excess) = (left + 1.0, excess + (value - mean));
                }
                let sizes = left * (rows - left);
                *total += if sizes > 0.0 { excess * excess * weight * rows / sizes } else { 0.0 };
            }
        }
        profile
    }

    /// The best of the `allowed` cuts, or the first of equal ones, and its squared statistic.
    pub(crate) fn best(&self, allowed: RangeInclusive<usize>) -> Option<(usize, f64)> {
        let profile = self.profile();
        let height = |cut: usize| profile[cut - self.rows.start];
        first_largest(cuts(self.ends, allowed), height).map(|cut| (cut, height(cut)))
    }

    /// The lowest and highest cut that a likelihood ratio test at 5% does not reject.
    ///
    /// `variance` gives the variance per row of the sums of a series, from its two sides of `cut`.
    pub(crate) fn interval(
        &self,
        cut: usize,
        variance: impl Fn([&[f64]; 2]) -> f64,
    ) -> (usize, usize) {
        // Near the cut the profile drifts by `drift` per row, and wanders as `projected` does.
        let (mut projected, mut drift) = (vec![0.0; self.rows.len()], 0.0);
        let (left, right) = projected.split_at_mut(cut - self.rows.start);
        for &(values, precision) in &self.series {
            let sides = [&values[self.rows.start..cut], &values[cut..self.rows.end]];
            let means = sides.map(|side| mean_and_count(side).0);
            let difference = means[1] - means[0];
            if difference.is_nan() {
                continue;
            }
            for ((sums, side), mean) in [&mut *left, &mut *right].into_iter().zip(sides).zip(means)
            {
                let present = sums.iter_mut().zip(side).filter(|(_, value)| !value.is_nan());
                present.for_each(|(sum, value)| *sum += difference * precision * (value - mean));
            }
            let present = mean_and_count(&values[self.rows.clone()]).1;
            drift += difference * difference * precision * present as f64 / self.rows.len() as f64;
        }
        let (variance, profile) = (variance([left, right]), self.profile());
        let is_kept = |&other: &usize| {
            let fall = profile[cut - self.rows.start] - profile[other - self.rows.start];
            fall * drift <= LIKELIHOOD_RATIO_QUANTILE * variance
        };
        let low = cuts(self.ends, self.rows.start + 1..=cut).find(is_kept);
        let high = cuts(self.ends, cut..=self.rows.end - 1).rfind(is_kept);
        (low.unwrap_or(cut), high.unwrap_or(cut))
    }
}

/// The chance that a standardised difference reaches `statistic` at any cut that leaves a share
/// `trimmed` of the rows on each side, after Miller and Siegmund (1982).
pub(crate) fn p_value_of_any_cut(statistic: f64, trimmed: f64) -> f64 {
    let (at_one, z) = (2.0 * normal_cdf(-statistic.abs()), statistic.abs().max(1.0));
    let density = (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
    let crossings = 2.0 * z * density * (trimmed.recip() - 1.0).max(1.0).ln();
    at_one - (1.0 - at_one) * (-crossings).exp_m1()
}

/// The first item whose `height` is largest, but for rounding.
pub(crate) fn first_largest(
    items: impl Iterator<Item = usize>,
    height: impl Fn(usize) -> f64,
) -> Option<usize> {
    let higher = |best: (usize, f64), next: (usize, f64)| {
        if next.1 > best.1 * (1.0 + 1e-10) { next } else { best }
    };
    items.map(|item| (item, height(item))).reduce(higher).map(|(item, _)| item)
}
