//! The mean of a measure over some pairs of columns, with its scores.

use super::{Estimator, Variables};
use crate::Result;
use crate::ranks::map_in_order;
use crate::runtime::Progress;

/// The rows that one job visits at least, and the most jobs. They fix the order of the additions,
/// whatever the threads.
const JOB_ROWS: usize = 20_000;
const MOST_JOBS: usize = 16;

/// Sums over pairs of columns.
pub(crate) struct PairSums {
    estimates: f64,
    scores: Vec<f64>,
    /// The pairs that have an estimate.
    pub n_defined: usize,
    /// Those of them that have scores, which a column that is constant but for one row has not.
    pub n_scored: usize,
}

impl PairSums {
    /// The mean of the pairs that have an estimate, or NaN.
    pub(crate) fn mean(&self) -> f64 {
        self.estimates / self.n_defined as f64
    }

    /// The scores of the mean of the pairs that have scores, or NaN.
    pub(crate) fn mean_scores(&self) -> Vec<f64> {
        self.scores.iter().map(|sum| sum / self.n_scored as f64).collect()
    }

    fn add(&mut self, estimates: f64, scores: &[f64], [n_defined, n_scored]: [usize; 2]) {
        self.estimates += estimates;
        self.scores.iter_mut().zip(scores).for_each(|(sum, score)| *sum += score);
        self.n_defined += n_defined;
        self.n_scored += n_scored;
    }
}

impl Variables {
    /// The sums over those of `pairs` that share at least `min_periods` rows.
    pub(crate) fn sum_pairs(
        &self,
        estimator: &dyn Estimator,
        pairs: &[[u32; 2]],
        min_periods: usize,
        progress: &Progress,
    ) -> Result<PairSums> {
        let rows = self.n_rows();
        let none =
            || PairSums { estimates: 0.0, scores: vec![0.0; rows], n_defined: 0, n_scored: 0 };
        let per_job = JOB_ROWS.div_ceil(rows.max(1)).max(pairs.len().div_ceil(MOST_JOBS));
        let jobs: Vec<_> = pairs.chunks(per_job).collect();
        let parts = map_in_order(jobs.len(), |job| {
            let (mut sums, mut scores) = (none(), vec![0.0; rows]);
            for pair in jobs[job].iter().map(|&[a, b]| (a as usize, b as usize)) {
                progress.advance(1)?;
                if self.n_shared(pair) < min_periods {
                    continue;
                }
                let scored = self.scores(estimator, pair, &mut scores);
                progress.advance(0)?;
                match scored {
                    Some(estimate) => sums.add(estimate, &scores, [1, 1]),
                    None => match self.estimate(estimator, pair)? {
                        undefined if undefined.is_nan() => {}
                        estimate => sums.add(estimate, &[], [1, 0]),
                    },
                }
            }
            progress.advance(0).map(|()| sums)
        })?;
        let join = |mut sums: PairSums, part: PairSums| {
            sums.add(part.estimates, &part.scores, [part.n_defined, part.n_scored]);
            sums
        };
        Ok(parts.into_iter().reduce(join).unwrap_or_else(none))
    }
}
