//! What all nodes of one call share, and the observed scan along one covariate.

use std::ops::Range;

use super::axis::Axis;
use super::contrasts::Contrasts;
use super::node_rows::NodeRows;
use super::null::{Resampler, Standardized};
use super::options::{ScanOptions, ScanStatistic};
use crate::Result;
use crate::covariate::Covariate;
use crate::measure::{Estimator, LocalScores, Varying, precision};
use crate::numeric::{sum, variance_about};
use crate::rows::{LongRun, RowModel};
use crate::search::{equalise, fill_gaps, present_by_row, redundancy};

/// Up to this many independent rows or units, a replicate permutes them and scores the rows again,
/// which is exact. The study `scan_level` shows that resampling the scores holds its level beyond.
const MOST_PERMUTED: usize = 1000;
/// The same with more than `FEW_PAIRS` pairs of variables, whose scores take long.
const MOST_PERMUTED_WIDE: usize = 500;
const FEW_PAIRS: usize = 45;
/// Large units are not permuted if that takes more than this many rows times neighbours.
const MOST_PERMUTED_WORK: f64 = 4e6;
/// Fewer units than this cannot give a small p-value.
pub(super) const FEWEST_UNITS: usize = 8;

pub(super) struct Plan<'a> {
    pub options: &'a ScanOptions,
    pub estimator: &'a dyn Estimator,
    pub z: &'a [Covariate<'a>],
    pub min_rows: usize,
    /// The rows of the whole sample.
    pub rows: usize,
    pub varying: &'a Varying,
}

/// Why a covariate cannot be scanned.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Obstacle {
    NoCut,
    NoPairs,
}

/// The observed scan along one covariate.
pub(super) struct Scan {
    pub axis: Axis,
    pub contrasts: Contrasts,
    pub sums: Vec<f64>,
    /// `None` where replicates permute the rows themselves.
    pub resampler: Option<Resampler>,
}

impl Plan<'_> {
    pub(super) fn permutes_rows(&self, sample: &NodeRows, axes: &[Axis]) -> bool {
        let most = if sample.n_pairs() > FEW_PAIRS { MOST_PERMUTED_WIDE } else { MOST_PERMUTED };
        let is_quick =
            |axis: &Axis| 2.0 * (axis.len() * axis.window.max(1)) as f64 <= MOST_PERMUTED_WORK;
        match sample.row_model {
            // The neighbours of a rare value copy its score, so scores alone cannot be resampled.
            _ if sample.has_rare_values() => true,
            RowModel::Independent => sample.len() <= most,
            RowModel::Units { count, .. } => count <= most && axes.iter().all(is_quick),
            RowModel::Blocks(_) => false,
        }
    }

    /// The series of scores that the statistic reads.
    pub(super) fn series(&self, sample: &NodeRows) -> Range<usize> {
        match sample.n_pairs() {
            1 => 0..1,
            n_pairs if self.options.statistic == ScanStatistic::Mean => n_pairs..n_pairs + 1,
            n_pairs => 0..n_pairs + 1,
        }
    }

    /// The test of a category compares its rare levels too, so by default they can be split off.
    pub(super) fn fewest_side_rows(&self, axis: &Axis) -> usize {
        let default = ScanOptions::default().min_size;
        let is_free = axis.is_categorical && self.options.min_size == default;
        if is_free { default.rows } else { self.min_rows }
    }

    /// Whether a part of the sample is large enough to be tested again.
    pub(super) fn can_split(&self, sample: &NodeRows) -> bool {
        sample.len() >= 2 * self.min_rows
            && match sample.row_model {
                RowModel::Independent => true,
                RowModel::Units { count, .. } => count >= FEWEST_UNITS,
                RowModel::Blocks(length) => 4 * length <= sample.len(),
            }
    }

    pub(super) fn scores(&self, sample: &NodeRows, axis: &Axis) -> Result<LocalScores> {
        let mut scores = LocalScores::new(
            &axis.neighbourhoods,
            axis.arranged(sample, &axis.order),
            self.estimator,
        )?;
        sample.adjust(&axis.order, &mut scores);
        Ok(scores)
    }

    /// `order` gives the row of `x` at each position of the axis.
    pub(super) fn standardize<'s>(
        &self,
        sample: &NodeRows,
        axis: &Axis,
        order: &[u32],
        scores: &'s LocalScores,
    ) -> Standardized<'s> {
        let (series, mut parts) = (self.series(sample), Vec::new());
        if !matches!(sample.row_model, RowModel::Independent) {
            let part = |positions: Range<usize>| {
                (LongRun::new(&order[positions.clone()], &sample.row_model), positions)
            };
            parts.extend(axis.parts().windows(2).map(|edges| part(edges[0]..edges[1])));
            parts.push(part(0..axis.len()));
        }
        let scale = |index: usize| {
            let (values, moments) = (scores.series(index), scores.moments[index]);
            let per_row = |(long_run, positions): &(LongRun, Range<usize>)| {
                long_run.of_sum(&values[positions.clone()], moments.mean) / positions.len() as f64
            };
            // What the rows of a unit or block share counts in full if they lie together on the
            // axis, and cancels if they are spread along it.
            let of_contrast = |(whole, parts): (_, &[_])| {
                (parts.iter().map(per_row).sum::<f64>() - per_row(whole)) / (parts.len() - 1) as f64
            };
            precision(parts.split_last().map_or(moments.variance, of_contrast)).sqrt()
        };
        Standardized { scores, scales: series.clone().map(scale).collect(), series }
    }

    pub(super) fn scan(
        &self,
        sample: &NodeRows,
        mut axis: Axis,
        permutes_rows: bool,
    ) -> Result<std::result::Result<Scan, Obstacle>> {
        let width = self.series(sample).len();
        let Some(mut contrasts) =
            Contrasts::new(&axis, self.min_rows, self.options.statistic, width)
        else {
            return Ok(Err(Obstacle::NoCut));
        };
        if permutes_rows {
            axis.steadied.align_pieces(&sample.x, &axis.order, self.estimator.is_ordinal())?;
        }
        let mut scores = self.scores(sample, &axis)?;
        fill_all_gaps(sample, &axis.order, &mut scores);
        // Rare values may by chance never be near each other, which is no evidence of a change.
        let is_chance = sample.has_rare_values() && sample.units().is_none();
        if !(is_chance || scores.moments[scores.mean_series()].is_defined) {
            return Ok(Err(Obstacle::NoPairs));
        }
        if width > 1 {
            contrasts.redundancy = redundancy(
                (0..width - 1).map(|pair| (scores.series(pair), scores.moments[pair].mean)),
            );
        }
        let mut standardized = self.standardize(sample, &axis, &axis.order, &scores);
        let resampler = (!permutes_rows).then(|| match &sample.row_model {
            RowModel::Independent => Resampler::of_rows(&standardized),
            RowModel::Blocks(length) => Resampler::of_blocks(&standardized, &axis, *length),
            RowModel::Units { labels, count } => {
                Resampler::of_units(&standardized, &axis, labels, *count)
            }
        });
        if matches!(resampler, Some(Resampler::Rows { .. })) {
            standardized.allow_for_short_sides(axis.window as f64 / self.min_rows as f64);
        }
        let mut sums = Vec::new();
        // Signs leave each score where it is, so their replicates have each level's own variance.
        let has_signs = matches!(resampler, Some(Resampler::Units { .. }));
        standardized.running_sums(&axis, !has_signs, &mut sums);
        Ok(Ok(Scan { axis, contrasts, sums, resampler }))
    }
}

/// Gives a score to each row that lacks a value, so that a test can resample them all.
pub(super) fn fill_all_gaps(sample: &NodeRows, order: &[u32], scores: &mut LocalScores) {
    if sample.is_complete() {
        return;
    }
    let present = present_by_row(&sample.x, order.iter().map(|&row| row as usize));
    equalise(scores.series_mut(scores.mean_series()), &present);
    for series in 0..scores.moments.len() {
        let values = scores.series_mut(series);
        fill_gaps(values);
        let mean = sum(values) / values.len() as f64;
        (scores.moments[series].variance, scores.moments[series].mean) =
            (variance_about(values, mean), mean);
    }
}
