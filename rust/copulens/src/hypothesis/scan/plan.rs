//! What all nodes of one call share, and the observed scan along one covariate.

use std::ops::Range;

use super::axis::Axis;
use super::null::{Resampler, Standardized};
use super::options::{ScanOptions, ScanStatistic};
use super::sample::Sample;
use super::search::Search;
use super::variance::Clusters;
use crate::Result;
use crate::measure::{Estimator, LocalScores, precision};
use crate::rows::RowModel;
use crate::search::redundancy;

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
    pub min_rows: usize,
    /// The rows of the whole sample.
    pub rows: usize,
    /// Whether shorter intervals are scanned too.
    pub is_nested: bool,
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
    pub search: Search,
    pub sums: Vec<f64>,
    /// `None` where replicates permute the rows themselves.
    pub resampler: Option<Resampler>,
}

impl Plan<'_> {
    pub(super) fn permutes_rows(&self, sample: &Sample, axes: &[Axis]) -> bool {
        let most = if sample.n_pairs() > FEW_PAIRS { MOST_PERMUTED_WIDE } else { MOST_PERMUTED };
        let is_quick =
            |axis: &Axis| 2.0 * (axis.len() * axis.window.max(1)) as f64 <= MOST_PERMUTED_WORK;
        match sample.row_model {
            RowModel::Independent => sample.len() <= most,
            RowModel::Units { count, .. } => count <= most && axes.iter().all(is_quick),
            RowModel::Blocks(_) => false,
        }
    }

    /// The series of scores that the statistic reads.
    pub(super) fn series(&self, sample: &Sample) -> Range<usize> {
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
    pub(super) fn can_split(&self, sample: &Sample) -> bool {
        sample.len() >= 2 * self.min_rows
            && match sample.row_model {
                RowModel::Independent => true,
                RowModel::Units { count, .. } => count >= FEWEST_UNITS,
                RowModel::Blocks(length) => 4 * length <= sample.len(),
            }
    }

    pub(super) fn scores(&self, sample: &Sample, axis: &Axis) -> Result<LocalScores> {
        LocalScores::new(&axis.neighbourhoods, sample.arranged(&axis.order), self.estimator)
    }

    /// `order` gives the row of `x` at each place of the axis.
    pub(super) fn standardize<'s>(
        &self,
        sample: &Sample,
        axis: &Axis,
        order: &[u32],
        scores: &'s LocalScores,
    ) -> Standardized<'s> {
        let (clusters, series) =
            (Clusters::new(&sample.row_model, order, sample.len()), self.series(sample));
        let scale = |index: usize| {
            let moments = scores.moments[index];
            let row_model =
                |c: &Clusters| c.contrast_variance(scores.series(index), moments.mean, axis);
            precision(clusters.as_ref().map_or(moments.variance, row_model)).sqrt()
        };
        Standardized { scores, scales: series.clone().map(scale).collect(), series }
    }

    pub(super) fn scan(
        &self,
        sample: &Sample,
        axis: Axis,
        permutes_rows: bool,
    ) -> Result<std::result::Result<Scan, Obstacle>> {
        let width = self.series(sample).len();
        let Some(mut search) = Search::new(&axis, self.min_rows, self.is_nested, width) else {
            return Ok(Err(Obstacle::NoCut));
        };
        let scores = self.scores(sample, &axis)?;
        if !scores.moments[scores.mean_series()].is_defined {
            return Ok(Err(Obstacle::NoPairs));
        }
        if width > 1 {
            search.redundancy = redundancy(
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
        Ok(Ok(Scan { axis, search, sums, resampler }))
    }
}
