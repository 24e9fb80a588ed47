//! The best cut of a range of rows, its confidence interval, and the estimates on each side.

use std::ops::{Range, RangeInclusive};

use super::options::ScanStatistic;
use super::variance::{Clusters, long_run_variance};
use crate::measure::{Estimator, LocalScores};
use crate::numeric::sum;
use crate::search::LocalEstimate;
use crate::search::cut::{Step, first_largest};

/// The scores along one axis. A *cut* is the number of places before it.
pub(super) struct Locator<'a> {
    pub scores: &'a LocalScores,
    /// The cuts that fall between distinct values.
    pub ends: &'a [u32],
    pub clusters: Option<Clusters>,
    pub estimator: &'a dyn Estimator,
}

impl Locator<'_> {
    fn step(&self, series: Range<usize>, rows: &Range<usize>) -> Step<'_> {
        let weighted = |index| (self.scores.series(index), self.scores.moments[index].precision());
        Step { series: series.map(weighted).collect(), rows: rows.clone(), ends: self.ends }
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
        let best = |series: Range<usize>| self.step(series, places).best(allowed.clone());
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
        self.step(series, places).interval(cut, |[left, right]| {
            let squares = |side: &[f64], start: usize| {
                side.len() as f64 * long_run_variance(side, start, self.clusters.as_ref())
            };
            [(squares(left, places.start) + squares(right, cut)) / places.len() as f64; 2]
        })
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
            (self.estimator.clamp(sum(values) / rows), (variance / rows).sqrt().max(rows.recip()))
        };
        let (mean, standard_error) = of_series(self.scores.mean_series());
        let (pairs, pair_errors) = (0..self.scores.n_pairs()).map(of_series).unzip();
        LocalEstimate { n: places.len(), mean, standard_error, pairs, pair_errors }
    }
}
