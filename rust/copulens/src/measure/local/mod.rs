//! Local scores: pseudo-values whose mean over any range of rows estimates the measure there.
//!
//! A row is compared only with its neighbours in time or in a covariate, so margins that move do
//! not pass for a change in dependence.

mod concordance;
mod products;
mod tails;

pub(super) use products::standardise;

use super::Estimator;
use crate::Result;
use crate::kendall::nearby::{Arranged, NearbyCounts, Neighbourhoods};
use crate::numeric::{add_scaled, sum, variance_about};
use crate::runtime::resize_buffer;

/// Some columns, the order of their rows, and who is near whom in it.
#[derive(Clone, Copy)]
pub(crate) struct Neighbours<'a> {
    pub near: &'a Neighbourhoods,
    pub data: Arranged<'a>,
}

/// A smaller variance is rounding error.
const LEAST_VARIANCE: f64 = 1e-20;

/// One *series* of scores for each pair of variables, and with several pairs one for their mean.
#[derive(Default)]
pub(crate) struct LocalScores {
    pub values: Vec<f64>,
    pub moments: Vec<Moments>,
    pub counts: NearbyCounts,
    /// The mean over rows of one over the number of neighbours.
    sparsity: f64,
    buffers: Buffers,
}

/// Memory that scoring reuses.
#[derive(Default)]
struct Buffers {
    per_neighbour: Vec<f64>,
    per_window_pair: Vec<f64>,
    /// Two terms for each variable and row, whose meaning depends on the measure.
    by_variable: [Vec<f64>; 2],
    concordances: Vec<f64>,
    mean_concordances: Vec<f64>,
    running: Vec<i64>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Moments {
    pub mean: f64,
    /// For independent rows, the variance of a sum of scores over the number of its terms.
    pub variance: f64,
    /// The variance of the concordance of one pair of rows; 0 for other measures than tau.
    of_one_pair: f64,
    /// Whether any row has a score. The others have the mean.
    pub is_defined: bool,
}

impl Moments {
    /// One over the variance, or 0 for a series that does not vary.
    pub(crate) fn precision(&self) -> f64 {
        precision(self.variance)
    }
}

pub(crate) fn precision(variance: f64) -> f64 {
    if variance > LEAST_VARIANCE { variance.recip() } else { 0.0 }
}

impl LocalScores {
    pub(crate) fn new(
        near: &Neighbourhoods,
        data: Arranged,
        estimator: &dyn Estimator,
    ) -> Result<Self> {
        let mut scores = Self::default();
        scores.fill(near, data, estimator)?;
        scores.buffers = Buffers::default();
        Ok(scores)
    }

    /// Like `new`, in the memory of the last call.
    pub(crate) fn fill(
        &mut self,
        near: &Neighbourhoods,
        data: Arranged,
        estimator: &dyn Estimator,
    ) -> Result<()> {
        let n_pairs = data.pairs().count();
        resize_buffer(&mut self.values, (n_pairs + usize::from(n_pairs > 1)) * near.len())?;
        self.counts.neighbours.resize(near.len(), 0);
        self.moments.clear();
        estimator.local_scores(Neighbours { near, data }, self)
    }

    /// Gives NaN to the rows that lack a value, in place of their series' mean.
    pub(crate) fn mark_gaps(&mut self, data: Arranged) {
        let has = |position: usize, column: usize| {
            data.columns[column].has(data.order[position] as usize)
        };
        let (rows, mean) = (self.len(), self.mean_series());
        let (mut sums, mut counts) = (vec![0.0; rows], vec![0.0; rows]);
        for (pair, (a, b)) in data.pairs().enumerate() {
            let centre = self.moments[pair].mean;
            for (position, score) in self.series_mut(pair).iter_mut().enumerate() {
                if has(position, a) && has(position, b) {
                    (sums[position], counts[position]) =
                        (sums[position] + *score - centre, counts[position] + 1.0);
                } else {
                    *score = f64::NAN;
                }
            }
        }
        let centre = self.moments[mean].mean;
        let each = self.series_mut(mean).iter_mut().zip(sums).zip(counts);
        each.for_each(|((score, sum), count)| *score = centre + sum / count);
    }

    pub(crate) fn series_mut(&mut self, index: usize) -> &mut [f64] {
        let rows = self.len();
        &mut self.values[index * rows..][..rows]
    }

    /// Records the moments of a pair whose scores are nearly uncorrelated.
    #[inline(always)]
    fn finish_series(&mut self, pair: usize) {
        let (mean, defined) = fill_with_mean(self.series_mut(pair));
        let variance = variance_about(self.series(pair), mean);
        self.moments.push(Moments { mean, variance, of_one_pair: 0.0, is_defined: defined > 0.0 });
    }

    #[inline(always)]
    fn finish_mean(&mut self) {
        if self.moments.len() > 1 {
            let moments = self.fill_mean();
            self.moments.push(moments);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.counts.neighbours.len()
    }

    pub(crate) fn series(&self, index: usize) -> &[f64] {
        &self.values[index * self.len()..][..self.len()]
    }

    /// The index of the series of the mean over pairs.
    pub(crate) fn mean_series(&self) -> usize {
        self.moments.len() - 1
    }

    pub(crate) fn n_pairs(&self) -> usize {
        self.mean_series().max(1)
    }

    /// The variance of a series among rows with as many neighbours as the one at `position`.
    pub(crate) fn variance_at(&self, series: usize, position: usize) -> f64 {
        let Moments { variance, of_one_pair, .. } = self.moments[series];
        let own = f64::from(self.counts.neighbours[position].max(1)).recip();
        let excess = (2.0 * of_one_pair - variance).max(0.0);
        (variance + excess * (own - self.sparsity)).max(0.25 * variance)
    }

    #[inline(always)]
    fn fill_mean(&mut self) -> Moments {
        let (rows, n_pairs) = (self.len(), self.moments.len());
        let (by_pair, scores) = self.values.split_at_mut(n_pairs * rows);
        let defined = self.moments.iter().filter(|moments| moments.is_defined).count();
        scores.fill(0.0);
        for pair in by_pair.chunks_exact(rows) {
            add_scaled(scores, pair, (defined.max(1) as f64).recip());
        }
        let mean = sum(scores) / rows as f64;
        let variance = variance_about(scores, mean);
        Moments { mean, variance, of_one_pair: 0.0, is_defined: defined > 0 }
    }
}

/// Gives undefined values the mean of the others. Returns it, and the share of defined values.
#[inline(always)]
fn fill_with_mean(values: &mut [f64]) -> (f64, f64) {
    let (total, rows) = (sum(values), values.len() as f64);
    if total.is_finite() {
        return (total / rows, 1.0);
    }
    let defined = || values.iter().filter(|value| value.is_finite());
    let count = defined().count() as f64;
    let mean = defined().sum::<f64>() / count.max(1.0);
    values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = mean);
    (mean, count / rows)
}
