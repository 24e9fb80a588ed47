//! The best cut or range of a covariate, its confidence interval, and the estimates on each side.

use std::ops::{Range, RangeInclusive};

use super::options::ScanStatistic;
use crate::measure::{Estimator, LocalScores, Varying};
use crate::numeric::mean_and_count;
use crate::rows::{LongRun, RowModel};
use crate::search::LocalEstimate;
use crate::search::cut::{Step, first_largest};

/// The scores along one axis, with NaN where a row has none. A *cut* is the number of positions
/// before it.
pub(super) struct Locator<'a> {
    pub scores: &'a LocalScores,
    /// The row at each position.
    pub order: &'a [u32],
    /// The cuts that fall between distinct values.
    pub ends: &'a [u32],
    pub row_model: &'a RowModel,
    pub estimator: &'a dyn Estimator,
    pub varying: &'a Varying,
    pub summary: ScanStatistic,
}

impl Locator<'_> {
    /// The step in the series that the summary measures: for one pair, in that with the best cut.
    fn step(&self, rows: &Range<usize>, allowed: &RangeInclusive<usize>) -> Step<'_> {
        let step = |series: Range<usize>| {
            let weighted =
                |index| (self.scores.series(index), self.scores.moments[index].precision());
            Step { series: series.map(weighted).collect(), rows: rows.clone(), ends: self.ends }
        };
        let height =
            |pair: usize| step(pair..pair + 1).best(allowed.clone()).map_or(0.0, |best| best.1);
        let one = match self.summary {
            ScanStatistic::Total => return step(0..self.scores.n_pairs()),
            ScanStatistic::Largest => first_largest(0..self.scores.n_pairs(), height).unwrap_or(0),
            _ => self.scores.mean_series(),
        };
        step(one..one + 1)
    }

    /// The cut among those `allowed` that divides `rows` best, and its squared statistic.
    pub(super) fn best_cut(
        &self,
        rows: &Range<usize>,
        allowed: RangeInclusive<usize>,
    ) -> Option<(usize, f64)> {
        self.step(rows, &allowed).best(allowed)
    }

    /// The lowest and highest cut that a likelihood ratio test at 5% does not reject.
    pub(super) fn interval(&self, rows: &Range<usize>, cut: usize) -> (usize, usize) {
        self.step(rows, &(cut..=cut)).interval(cut, |[left, right]| {
            let squares = |side: &[f64], positions: Range<usize>| {
                side.len() as f64
                    * LongRun::new(&self.order[positions], self.row_model).per_row(side)
            };
            (squares(left, rows.start..cut) + squares(right, cut..rows.end)) / rows.len() as f64
        })
    }

    /// The estimates from the rows at these positions.
    pub(super) fn estimate(&self, parts: &[Range<usize>]) -> LocalEstimate {
        fn select<T: Copy>(all: &[T], parts: &[Range<usize>]) -> Vec<T> {
            parts.iter().map(|part| &all[part.clone()]).collect::<Vec<_>>().concat()
        }
        let rows = select(self.order, parts);
        let long_run = LongRun::new(&rows, self.row_model);
        let of_series = |series: usize| {
            let values = select(self.scores.series(series), parts);
            let (mean, count) = mean_and_count(&values);
            if !self.scores.moments[series].is_defined || count == 0 {
                return (f64::NAN, f64::NAN);
            }
            // Even if all pairs of rows agree, the next row could move the estimate by this much.
            let least = (count as f64).recip();
            (self.estimator.clamp(mean), (long_run.per_row(&values) * least).sqrt().max(least))
        };
        let (mean, standard_error) = of_series(self.scores.mean_series());
        let (pairs, errors): (Vec<_>, Vec<_>) = match self.scores.n_pairs() {
            1 => (vec![mean], vec![standard_error]),
            count => (0..count).map(of_series).unzip(),
        };
        let [pairs, pair_errors] =
            [pairs, errors].map(|values| self.varying.for_all_pairs(&values));
        LocalEstimate { n: rows.len(), mean, standard_error, pairs, pair_errors }
    }

    /// The standard error of each pair's change between the estimates on the two sides of a cut of
    /// all rows, and the pair with the largest standardised change.
    pub(super) fn compare(&self, left: &LocalEstimate, right: &LocalEstimate) -> (Vec<f64>, usize) {
        let long_run = LongRun::new(self.order, self.row_model);
        // Units and blocks with rows on both sides make the two means covary.
        let twice_covariance = |pair: usize| {
            if matches!(self.row_model, RowModel::Independent) {
                return 0.0;
            }
            let values = self.scores.series(pair);
            let sides = [&values[..left.n], &values[left.n..]].map(mean_and_count);
            let variance = |weights: [f64; 2]| {
                let term = |(position, value): (usize, &f64)| {
                    let side = usize::from(position >= left.n);
                    weights[side] * (value - sides[side].0) / sides[side].1 as f64
                };
                long_run.of_sum(&values.iter().enumerate().map(term).collect::<Vec<_>>(), 0.0)
            };
            (variance([1.0, 1.0]) - variance([1.0, -1.0])) / 2.0
        };
        let shared: Vec<f64> = (0..self.scores.n_pairs()).map(twice_covariance).collect();
        let error = |(pair, shared): (usize, f64)| {
            let apart = left.pair_errors[pair].powi(2) + right.pair_errors[pair].powi(2);
            let least = (self.order.len() as f64).recip();
            if apart.is_nan() { apart } else { (apart - shared).max(0.0).sqrt().max(least) }
        };
        let errors: Vec<f64> =
            self.varying.for_all_pairs(&shared).into_iter().enumerate().map(error).collect();
        // `max` turns the NaN of an undefined pair into 0.
        let change =
            |pair: usize| ((right.pairs[pair] - left.pairs[pair]) / errors[pair]).abs().max(0.0);
        let pair = first_largest(0..errors.len(), change).unwrap_or(0);
        (errors, pair)
    }
}
