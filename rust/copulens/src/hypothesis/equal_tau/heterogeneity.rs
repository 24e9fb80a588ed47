//! Statistics for many variables, made of Cochran's Q for each pair and for the mean tau.

use super::TauStatistic;
use crate::hypothesis::Outcome;
use crate::infer::p_value;
use crate::measure::Summary;
use crate::resample::{Method, Replicates};

/// Up to three replicates share each least p-value, which would lower the level and the power.
/// The product of all three p-values decides between them, with a weight too small to do more.
const TIE_WEIGHT: f64 = 1e-8;

/// About the variance that one discordant pair of rows gives. Perfect dependence gives 0.
fn least_variance(rows: usize) -> f64 {
    (4.0 / (rows as f64 * (rows as f64 - 1.0))).powi(2)
}

/// The summaries of all groups.
pub(super) struct Estimates(pub Vec<Summary>);

impl Estimates {
    /// The mean taus and their standard errors.
    pub(super) fn of_means(&self) -> (Vec<f64>, Vec<f64>) {
        let last = self.0[0].estimates.len() - 1;
        self.0.iter().map(|group| (group.estimates[last], group.variances[last].sqrt())).unzip()
    }

    /// The errors of a bootstrap replicate about the observed taus.
    pub(super) fn centred_on(mut self, observed: &Self) -> Self {
        for (own, observed) in self.0.iter_mut().zip(&observed.0) {
            own.estimates
                .iter_mut()
                .zip(&observed.estimates)
                .for_each(|(tau, centre)| *tau -= centre);
        }
        self
    }

    /// The Q of the mean tau, the largest Q of a pair, and their total.
    pub(super) fn heterogeneity(&self) -> [f64; 3] {
        const WIDTH: usize = 256;
        let last = self.0[0].estimates.len() - 1;
        let (mut mean, mut largest, mut total) = (0.0, 0.0_f64, 0.0);
        for start in (0..=last).step_by(WIDTH) {
            let part = start..(start + WIDTH).min(last + 1);
            let [mut weights, mut sums, mut squares] = [[0.0; WIDTH]; 3];
            for group in &self.0 {
                // About the first group's taus, so that equal ones give exactly 0.
                let taus =
                    group.estimates[part.clone()].iter().zip(&self.0[0].estimates[part.clone()]);
                let least = least_variance(group.rows);
                for (at, ((tau, first), variance)) in
                    (0..WIDTH).zip(taus.zip(&group.variances[part.clone()]))
                {
                    let (weight, difference) = (1.0 / variance.max(least), tau - first);
                    weights[at] += weight;
                    sums[at] += weight * difference;
                    squares[at] += weight * difference * difference;
                }
            }
            for (at, pair) in part.enumerate() {
                // With no weight at all this is NaN, which `max` passes over.
                let q = (squares[at] - sums[at] * sums[at] / weights[at]).max(0.0);
                if pair == last {
                    mean = q;
                } else {
                    (largest, total) = (largest.max(q), total + q);
                }
            }
        }
        [mean, largest, total]
    }
}

/// The test by one of the three statistics or by all, and in that case the p-value of each.
pub(super) fn outcome(
    statistic: TauStatistic,
    observed: [f64; 3],
    drawn: Replicates<[f64; 3]>,
    (method, n): (Method, usize),
) -> (Outcome, Option<[f64; 3]>) {
    let Replicates { values, caution } = drawn;
    let part = |part: usize| values.iter().map(|drawn| drawn[part]).collect::<Vec<_>>();
    let parts = [TauStatistic::Mean, TauStatistic::Largest, TauStatistic::Total];
    if let Some(only) = parts.iter().position(|&part| part == statistic) {
        let drawn = Replicates { values: part(only), caution };
        return (Outcome::resampled(observed[only], method, n, drawn), None);
    }
    // The data and every replicate get a p-value from their rank among all of them.
    let mut least_and_product = vec![(1.0_f64, 1.0); values.len() + 1];
    for (index, &value) in observed.iter().enumerate() {
        let all = [vec![value], part(index)].concat();
        let mut sorted = all.clone();
        sorted.sort_by(f64::total_cmp);
        for ((least, product), value) in least_and_product.iter_mut().zip(all) {
            let below = sorted.partition_point(|&other| other < value * (1.0 - 1e-12));
            let own = (sorted.len() - below) as f64 / sorted.len() as f64;
            (*least, *product) = (least.min(own), *product * own);
        }
    }
    let score = |(least, product): (f64, f64)| least.recip().ln() - TIE_WEIGHT * product.ln();
    let mut scores: Vec<f64> = least_and_product.into_iter().map(score).collect();
    let drawn = Replicates { values: scores.split_off(1), caution };
    let components = std::array::from_fn(|index| p_value(observed[index], &part(index)));
    (Outcome::resampled(scores[0], method, n, drawn), Some(components))
}
