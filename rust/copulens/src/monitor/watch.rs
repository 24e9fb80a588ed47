//! The running sums of the scores since the reference, and what they say.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::Direction;
use super::baseline::Baseline;
use super::evidence::{LONGEST_LOOK_BACK, LOOK_BACKS, Noise};
use super::scores::Scores;
use super::season::Seasons;
use crate::numeric::dot;
use crate::numeric::lanes::{LANES, Lanes};
use crate::runtime::vectorized;
use crate::search::evidence::ExponentialSum;

/// Sums over all rows since the reference.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Totals {
    /// Of each series' scores, less what the reference predicts.
    pub deviations: Vec<f64>,
    pub shares: Vec<f64>,
    /// Of the seasonal waves, about their means in the reference.
    pub waves: Vec<f64>,
}

impl Totals {
    /// The start of a watch.
    pub(super) fn none(baseline: &Baseline) -> VecDeque<Self> {
        let zeros = vec![0.0; baseline.series.len()];
        let waves = vec![0.0; baseline.mean_waves.len()];
        VecDeque::from([Self { deviations: zeros.clone(), shares: zeros, waves }])
    }
}

/// Judges a new row against the totals of the rows before it.
pub(super) struct Watch<'a> {
    pub baseline: &'a Baseline,
    pub seasons: &'a Seasons,
    pub noise: &'a [Noise],
    pub direction: Direction,
    /// The totals before the last row and before each of the others, up to the longest look-back.
    pub earlier: &'a VecDeque<Totals>,
}

impl Watch<'_> {
    /// The totals with one more `row` of the `scores`, which has these seasonal `waves`.
    pub(super) fn totals_with(&self, scores: &Scores, row: usize, waves: &[f64]) -> Totals {
        let mut totals = self.earlier[self.earlier.len() - 1].clone();
        let (deviations, shares) = (scores.deviations.row(row), scores.shares.row(row));
        for (index, series) in self.baseline.series.iter().enumerate() {
            let season =
                if waves.is_empty() { 0.0 } else { dot(&self.seasons.scores[index], waves) };
            let share = f64::from(shares[index]);
            let deviation = f64::from(deviations[index]) - share * (series.mean + season);
            totals.deviations[index] += deviation * self.seasons.damping(index, waves);
            totals.shares[index] += share;
        }
        for ((total, wave), mean) in
            totals.waves.iter_mut().zip(waves).zip(&self.baseline.mean_waves)
        {
            *total += wave - mean;
        }
        totals
    }

    /// Visits, group by group, the weighted log likelihood ratios of a change `length` rows ago.
    #[inline(always)]
    fn visit(&self, now: &Totals, length: usize, mut visit: impl FnMut(Lanes)) {
        let length = length.min(self.earlier.len());
        let (then, window) = (&self.earlier[self.earlier.len() - length], self.baseline.window);
        let waves: Vec<f64> =
            now.waves.iter().zip(&then.waves).map(|(a, b)| (a - b) / length as f64).collect();
        let mean_error = 1.0 / (self.baseline.rows - window) as f64 + self.seasons.error(&waves);
        for (group, noise) in self.noise.iter().enumerate() {
            let gained = |now: &[f64], then: &[f64]| {
                let mut gains = [0.0; LANES];
                for ((gain, a), b) in
                    gains.iter_mut().zip(&now[group * LANES..]).zip(&then[group * LANES..])
                {
                    *gain = (a - b) as f32;
                }
                gains
            };
            let look_back = noise.look_back(
                gained(&now.shares, &then.shares),
                length,
                window,
                mean_error as f32,
            );
            visit(look_back.log_ratios(gained(&now.deviations, &then.deviations), self.direction));
        }
    }

    /// The log of the mean likelihood ratio over the look-backs and the series.
    pub(super) fn evidence(&self, now: &Totals) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                let mut sum = ExponentialSum::ZERO;
                for length in LOOK_BACKS {
                    self.visit(
                        now,
                        length,
                        #[inline(always)]
                        |ratios| sum.add(ratios),
                    );
                }
                sum.log_of_mean(1.0).into()
            },
        )
    }

    /// The likeliest number of rows since the change, from `fewest` if there are that many.
    pub(super) fn rows_since_change(&self, now: &Totals, fewest: usize) -> usize {
        let evidence = |length: usize| {
            let mut sum = ExponentialSum::ZERO;
            self.visit(now, length, |ratios| sum.add(ratios));
            (length, sum.log_of_all())
        };
        let longest = self.earlier.len().min(LONGEST_LOOK_BACK);
        (fewest..=longest)
            .map(evidence)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(longest, |best| best.0)
    }
}
