//! The best cut of a range of rows, its confidence interval, and the estimates on each side.

use std::ops::{Range, RangeInclusive};

use super::options::{Measure, ScanStatistic};
use super::scores::Scores;
use super::sums::{add_scaled, sum};
use super::variance::{Clusters, long_run_variance};

/// The 95% quantile of the likelihood ratio statistic of a change point (Siegmund, 1988).
const LIKELIHOOD_RATIO_QUANTILE: f64 = 7.35;

/// The measure in a set of rows, from the pairs of them that are close in the covariate.
///
/// An estimate is NaN if a variable is tied in all of those pairs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LocalEstimate {
    /// The number of rows.
    pub n: usize,
    /// The mean over the pairs of variables.
    pub mean: f64,
    /// Its standard error, which takes the cuts as given.
    pub standard_error: f64,
    /// The estimate for each pair of variables, in the order of [`pairs`](crate::kendall::pairs).
    pub pairs: Vec<f64>,
    /// Their standard errors.
    pub pair_errors: Vec<f64>,
}

/// The scores along one axis. A *cut* is the number of places before it.
pub(super) struct Locator<'a> {
    pub scores: &'a Scores,
    /// The cuts that fall between distinct values.
    pub ends: &'a [u32],
    pub clusters: Option<Clusters>,
    pub measure: Measure,
}

impl Locator<'_> {
    pub(super) fn cuts(
        &self,
        allowed: RangeInclusive<usize>,
    ) -> impl DoubleEndedIterator<Item = usize> {
        let from = self.ends.partition_point(|&end| (end as usize) < *allowed.start());
        let to = self.ends.partition_point(|&end| end as usize <= *allowed.end());
        self.ends[from..to.max(from)].iter().map(|&end| end as usize)
    }

    /// The sum over `series` of the squared standardised difference at each cut of `places`,
    /// counted from their start.
    fn profile(&self, series: Range<usize>, places: &Range<usize>) -> Vec<f64> {
        let (rows, mut profile) = (places.len() as f64, vec![0.0; places.len() + 1]);
        for series in series {
            let values = &self.scores.series(series)[places.clone()];
            let (mean, weight) = (sum(values) / rows, self.scores.moments[series].precision());
            let mut excess = 0.0;
            for (total, value) in profile[1..].iter_mut().zip(values) {
                excess += value - mean;
                *total += excess * excess * weight;
            }
        }
        for (left, total) in profile.iter_mut().enumerate() {
            let sizes = left as f64 * (rows - left as f64);
            *total = if sizes > 0.0 { *total * rows / sizes } else { 0.0 };
        }
        profile
    }

    /// The series whose change `summary` measures, given a way to rate the change of one pair.
    fn series(&self, summary: ScanStatistic, change: impl Fn(usize) -> f64) -> Range<usize> {
        let one = match summary {
            ScanStatistic::Total => return 0..self.scores.n_pairs(),
            ScanStatistic::Largest => first_largest(0..self.scores.n_pairs(), change),
            _ => Some(self.scores.mean_series()),
        };
        one.map_or(0..0, |series| series..series + 1)
    }

    /// The cut among those `allowed` that divides `places` best, or the first of equal ones.
    pub(super) fn best_cut(
        &self,
        summary: ScanStatistic,
        places: &Range<usize>,
        allowed: RangeInclusive<usize>,
    ) -> Option<usize> {
        let best = |series: Range<usize>| {
            let profile = self.profile(series, places);
            let height = |cut: usize| profile[cut - places.start];
            first_largest(self.cuts(allowed.clone()), height).map(|cut| (cut, height(cut)))
        };
        let height = |pair: usize| best(pair..pair + 1).map_or(0.0, |(_, height)| height);
        best(self.series(summary, height)).map(|(cut, _)| cut)
    }

    fn difference(&self, series: usize, places: &Range<usize>, cut: usize) -> f64 {
        let mean =
            |side: Range<usize>| sum(&self.scores.series(series)[side.clone()]) / side.len() as f64;
        mean(cut..places.end) - mean(places.start..cut)
    }

    fn squared_change(&self, series: usize, places: &Range<usize>, cut: usize) -> f64 {
        self.difference(series, places, cut).powi(2) * self.scores.moments[series].precision()
    }

    /// The standard error of each pair's change between the estimates on the two sides of `cut`,
    /// and the pair with the largest standardised change.
    pub(super) fn compare(
        &self,
        cut: usize,
        left: &LocalEstimate,
        right: &LocalEstimate,
    ) -> (Vec<f64>, usize) {
        let error = |pair: usize| {
            let apart = left.pair_errors[pair].hypot(right.pair_errors[pair]);
            let Some(clusters) = self.clusters.as_ref().filter(|_| apart.is_finite()) else {
                return apart;
            };
            let values = &self.scores.series(pair)[cut - left.n..cut + right.n];
            let covariance = clusters.covariance_of_means(values, cut - left.n, left.n);
            (apart * apart - 2.0 * covariance).max(0.0).sqrt().max((values.len() as f64).recip())
        };
        let errors: Vec<f64> = (0..self.scores.n_pairs()).map(error).collect();
        // `max` turns the NaN of an undefined pair into 0.
        let change =
            |pair: usize| ((right.pairs[pair] - left.pairs[pair]) / errors[pair]).abs().max(0.0);
        let pair = first_largest(0..errors.len(), change).unwrap_or(0);
        (errors, pair)
    }

    /// The lowest and highest cut that a likelihood ratio test at 5% does not reject.
    pub(super) fn interval(
        &self,
        summary: ScanStatistic,
        places: &Range<usize>,
        cut: usize,
    ) -> (usize, usize) {
        let series = self.series(summary, |pair| self.squared_change(pair, places, cut));
        // Near the cut the profile drifts by `drift` per row, and wanders as `projected` does.
        let (mut projected, mut drift) = (vec![0.0; places.len()], 0.0);
        for series in series.clone() {
            let difference = self.difference(series, places, cut);
            let weight = difference * self.scores.moments[series].precision();
            add_scaled(&mut projected, &self.scores.series(series)[places.clone()], weight);
            drift += weight * difference;
        }
        let (left, right) = projected.split_at(cut - places.start);
        let squares = |side: &[f64], start: usize| {
            side.len() as f64 * long_run_variance(side, start, self.clusters.as_ref())
        };
        let variance = (squares(left, places.start) + squares(right, cut)) / places.len() as f64;
        let slack =
            if drift > 0.0 { LIKELIHOOD_RATIO_QUANTILE * variance / drift } else { f64::MAX };

        let profile = self.profile(series, places);
        let is_kept =
            |&other: &usize| profile[other - places.start] >= profile[cut - places.start] - slack;
        let low = self.cuts(places.start + 1..=cut).find(is_kept);
        let high = self.cuts(cut..=places.end - 1).rfind(is_kept);
        (low.unwrap_or(cut), high.unwrap_or(cut))
    }

    pub(super) fn estimate(&self, places: Range<usize>) -> LocalEstimate {
        let rows = places.len() as f64;
        let of_series = |series: usize| {
            if !self.scores.moments[series].is_defined {
                return (f64::NAN, f64::NAN);
            }
            let values = &self.scores.series(series)[places.clone()];
            let variance = long_run_variance(values, places.start, self.clusters.as_ref());
            // Even if all pairs of rows agree, the next row could move the estimate by this much.
            (self.measure.clamp(sum(values) / rows), (variance / rows).sqrt().max(rows.recip()))
        };
        let (mean, standard_error) = of_series(self.scores.mean_series());
        let (pairs, pair_errors) = (0..self.scores.n_pairs()).map(of_series).unzip();
        LocalEstimate { n: places.len(), mean, standard_error, pairs, pair_errors }
    }
}

impl Measure {
    /// A mean of scores can pass the bounds of the measure by a little.
    pub(super) fn clamp(self, estimate: f64) -> f64 {
        estimate.clamp(if self == Self::Tau { -1.0 } else { 0.0 }, 1.0)
    }
}

/// The first item whose `height` is largest, but for rounding.
pub(super) fn first_largest(
    items: impl Iterator<Item = usize>,
    height: impl Fn(usize) -> f64,
) -> Option<usize> {
    let higher = |best: (usize, f64), next: (usize, f64)| {
        if next.1 > best.1 * (1.0 + 1e-10) { next } else { best }
    };
    items.map(|item| (item, height(item))).reduce(higher).map(|(item, _)| item)
}
