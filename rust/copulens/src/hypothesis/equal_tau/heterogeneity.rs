//! Statistics for many variables, made of Cochran's Q for each pair and for the mean tau.

use super::{Design, TauStatistic};
use crate::hypothesis::Outcome;
use crate::infer::p_value;
use crate::measure::Summary;
use crate::numeric::lanes::LANES;
use crate::numeric::{mean, variance_about};
use crate::resample::{Method, Replicates};
use crate::runtime::vectorized;
use crate::search::parts::{COMBINED, Likelihood, combine, on_scale};

/// About the variance that one discordant pair of rows gives. Perfect dependence gives 0.
fn least_variance(rows: usize) -> f64 {
    (4.0 / (rows as f64 * (rows as f64 - 1.0))).powi(2)
}

/// What the data or one replicate gives.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    /// The Q of the mean tau, the largest Q of a pair, and their total.
    statistics: [f64; 3],
    /// The log likelihood ratio of a change in any one pair.
    of_any: f32,
}

fn likelihood(design: &Design) -> Likelihood {
    let rows = design.poolings.iter().map(|pooling| pooling.df + 1.0).sum();
    Likelihood::of_groups(rows, design.groups.count())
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

    pub(super) fn heterogeneity(&self, design: &Design) -> Parts {
        const WIDTH: usize = 256;
        let last = self.0[0].estimates.len() - 1;
        let (mut mean, mut largest, mut total) = (0.0, 0.0_f64, 0.0);
        let mut by_pair = vec![0.0; last.next_multiple_of(LANES)];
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
                    (largest, total, by_pair[pair]) = (largest.max(q), total + q, q as f32);
                }
            }
        }
        let of_any = vectorized(
            #[inline(always)]
            || likelihood(design).of_any(&by_pair, last).0,
        );
        Parts { statistics: [mean, largest, total], of_any }
    }
}

/// The test by one of the three statistics or by all, and in that case the p-value of each.
pub(super) fn outcome(
    design: &Design,
    (statistic, method): (TauStatistic, Method),
    observed: Parts,
    Replicates { values, caution }: Replicates<Parts>,
) -> (Outcome, Option<[f64; 3]>) {
    let by = |of: &dyn Fn(&Parts) -> f64| {
        let drawn =
            Replicates { values: values.iter().map(of).collect(), caution: caution.clone() };
        Outcome::resampled(of(&observed), method, design.groups.n_covered(), drawn)
    };
    let parts = [TauStatistic::Mean, TauStatistic::Largest, TauStatistic::Total];
    if let Some(only) = parts.iter().position(|&part| part == statistic) {
        return (by(&|own| own.statistics[only]), None);
    }
    let part = |part: usize| Vec::from_iter(values.iter().map(|own| own.statistics[part]));
    let (likelihood, pairs) = (likelihood(design), design.selection.pairs.len());
    // Totals are judged against their own mean and variance, since small groups make Q larger than
    // a chi-squared variable. The data count among them, which keeps a permutation test exact.
    let totals = [part(2), vec![observed.statistics[2]]].concat();
    let df = pairs as f64 * f64::from(likelihood.df);
    let scale = df / mean(&totals).max(f64::EPSILON);
    let redundancy = variance_about(&totals, mean(&totals)) * scale * scale / (2.0 * df);
    let evidence = |&Parts { statistics: [mean, _, total], of_any }: &Parts| {
        let of_many = likelihood.of_many((scale * total) as f32, pairs, redundancy.max(1.0));
        let ratios = [likelihood.of_one(mean as f32), of_any, of_many];
        on_scale(combine(ratios.map(f64::from), COMBINED.map(f64::ln)))
    };
    let components = std::array::from_fn(|index| p_value(observed.statistics[index], &part(index)));
    (by(&evidence), Some(components))
}
