//! Tests of the losses that exceeded their value at risk: their count, their order and their size.

use rand::RngExt;
use rand::seq::index;
use statrs::distribution::{Binomial, Discrete, DiscreteCDF, Hypergeometric};

use super::tail::{MOST_SHAPE, pareto_quantile, pareto_shape};
use crate::Result;
use crate::infer::{Outcome, p_value};
use crate::numeric::distributions::chi_squared_tail;
use crate::resample::{Method, Resampling, Stream};

/// The upper 5% point of the chi-squared distribution with one degree of freedom.
const CRITICAL_RATIO: f64 = 3.841_458_820_694_124;
/// A true level above this, at a nominal 5%, earns a warning. The level is exact, from the
/// binomial distribution, and needs no study.
const MOST_LEVEL: f64 = 0.075;
/// With this many exceedances expected, the chi-squared limit has a true level of 3 to 7%.
const AMPLE_EXCEEDANCES: f64 = 30.0;
/// With fewer expected, larger counts than this have no probability to speak of.
const MOST_COUNT: usize = 1000;
/// The weight of the gaps between exceedances, small enough that they only break ties.
const GAP_WEIGHT: f64 = 1e-6;
/// The shape of the excesses is shrunk towards that of heavy-tailed returns, which has the weight of
/// `PRIOR_EXCESSES` of them. The study `backtest_level` measures the outcome.
const TYPICAL_SHAPE: f64 = 0.2;
const PRIOR_EXCESSES: f64 = 10.0;
/// The shape of a uniform distribution.
const LEAST_SHAPE: f64 = -1.0;

/// Twice the log-likelihood by which the share `count / rows` beats `chance`.
fn likelihood_ratio(count: usize, rows: usize, chance: f64) -> f64 {
    let term = |count: usize, chance: f64| match count as f64 {
        0.0 => 0.0,
        count => count * ((count / rows as f64).ln() - chance.ln()),
    };
    (2.0 * (term(count, chance) + term(rows - count, 1.0 - chance))).max(0.0)
}

/// The rows whose loss was above its value at risk.
pub(crate) struct Exceedances {
    /// In ascending order.
    pub positions: Vec<usize>,
    rows: usize,
}

impl Exceedances {
    pub(crate) fn new(losses: &[f64], value_at: impl Fn(usize) -> f64) -> Self {
        let rows = losses.len();
        Self { positions: (0..rows).filter(|&row| losses[row] > value_at(row)).collect(), rows }
    }

    /// Kupiec's (1995) test with its chi-squared limit, and a warning if that is too liberal.
    pub(crate) fn asymptotic_count_test(&self, alpha: f64) -> Outcome {
        let statistic = likelihood_ratio(self.positions.len(), self.rows, alpha);
        let level = self.chance_of_ratio(alpha, |ratio| ratio >= CRITICAL_RATIO);
        let warning = level.filter(|&level| level > MOST_LEVEL).map(|level| {
            format!(
                "with {:.1} exceedances expected, Kupiec's test rejects {:.1}% of right values at \
                 level 5%; use more rows",
                alpha * self.rows as f64,
                100.0 * level
            )
        });
        Outcome::asymptotic(statistic, chi_squared_tail(statistic, 1.0), self.rows)
            .with_warning(warning)
    }

    /// Kupiec's test, with the binomial mid-p-value where few exceedances are expected.
    pub(crate) fn count_test(&self, alpha: f64) -> Outcome {
        let mut outcome = self.asymptotic_count_test(alpha);
        let larger = self.chance_of_ratio(alpha, |ratio| ratio > outcome.statistic);
        let at_least = self.chance_of_ratio(alpha, |ratio| ratio >= outcome.statistic);
        if let Some((larger, at_least)) = larger.zip(at_least) {
            outcome.p_value = f64::midpoint(larger, at_least).min(1.0);
            outcome.method = Method::Exact;
            outcome.cautions.clear();
        }
        outcome
    }

    /// The chance of a likelihood ratio that meets `condition`, unless exceedances are ample.
    fn chance_of_ratio(&self, alpha: f64, condition: impl Fn(f64) -> bool) -> Option<f64> {
        let binomial = Binomial::new(alpha, self.rows as u64).ok()?;
        let counts = (0..=self.rows.min(MOST_COUNT))
            .filter(|&count| condition(likelihood_ratio(count, self.rows, alpha)));
        (alpha * (self.rows as f64) < AMPLE_EXCEEDANCES)
            .then(|| counts.fold(0.0, |sum, count| sum + binomial.pmf(count as u64)))
    }

    /// How many exceedances came right after another.
    pub(super) fn repeats(&self) -> usize {
        self.positions.windows(2).filter(|two| two[1] == two[0] + 1).count()
    }

    /// The chance of at least as many repeats, were the rows in random order.
    pub(super) fn chance_of_repeats(&self) -> f64 {
        let (count, Some(fewer)) = (self.positions.len() as u64, self.repeats().checked_sub(1))
        else {
            return 1.0;
        };
        Hypergeometric::new(self.rows as u64, count - 1, count)
            .map_or(1.0, |repeats| repeats.sf(fewer as u64))
    }

    /// The likelihood ratio of a Markov chain against independent rows.
    fn markov_ratio(&self) -> f64 {
        let (count, steps, repeats) = (self.positions.len(), self.rows - 1, self.repeats());
        let leaving = count - usize::from(self.positions.last() == Some(&steps));
        let arriving = count - usize::from(self.positions.first() == Some(&0));
        let chance = arriving as f64 / steps as f64;
        likelihood_ratio(repeats, leaving, chance)
            + likelihood_ratio(arriving - repeats, steps - leaving, chance)
    }

    /// The ratio has few values, so among equal ones the shorter gaps count as more clustered.
    fn clustering(&self) -> f64 {
        let gaps = self.positions.windows(2).map(|two| ((two[1] - two[0]) as f64).ln());
        self.markov_ratio() - GAP_WEIGHT * gaps.sum::<f64>() / self.positions.len().max(1) as f64
    }

    /// Christoffersen's (1998) test of independence, against random orders of the rows.
    pub(crate) fn clustering_test(&self, resampling: &Resampling) -> Result<Outcome> {
        let shuffled = |stream: &mut Stream, (): &mut ()| {
            let mut positions = index::sample(stream, self.rows, self.positions.len()).into_vec();
            positions.sort_unstable();
            Ok(Some(Self { positions, rows: self.rows }.clustering()))
        };
        let drawn = resampling.replicate(|| (), shuffled)?;
        let outcome = Outcome::resampled(self.clustering(), Method::Permutation, self.rows, drawn);
        Ok(Outcome { statistic: self.markov_ratio(), ..outcome })
    }

    /// The first test of Acerbi and Szekely (2014), two-sided. Its statistic is the mean share by
    /// which the losses beyond the value at risk passed their expected shortfall.
    ///
    /// The replicates draw each excess over the value at risk from a generalised Pareto
    /// distribution with the forecast mean, and with the shape of the observed excesses.
    pub(crate) fn shortfall_test(
        &self,
        losses: &[f64],
        values: &[f64],
        shortfalls: &[f64],
        resampling: &Resampling,
    ) -> Result<Outcome> {
        let (mut statistic, mut weights, mut excesses) = (0.0, Vec::new(), Vec::new());
        let count = self.positions.len() as f64;
        for &row in &self.positions {
            let mean_excess = shortfalls[row] - values[row];
            // This is the shortfall itself, unless the value at risk is a gain.
            let size = shortfalls[row].abs().max(mean_excess);
            let size = if size > 0.0 { size } else { losses[row] };
            statistic += (losses[row] - shortfalls[row]) / size / count;
            if mean_excess > 0.0 {
                weights.push(mean_excess / size / count);
                excesses.push((losses[row] - values[row]) / mean_excess);
            }
        }
        let own = excesses.len() as f64 / (excesses.len() as f64 + PRIOR_EXCESSES);
        let shape = pareto_shape(&mut excesses).clamp(LEAST_SHAPE, MOST_SHAPE);
        let shape = own * shape + (1.0 - own) * TYPICAL_SHAPE;
        let simulated = |stream: &mut Stream, (): &mut ()| {
            let mut error = || pareto_quantile(shape, 1.0 - stream.random::<f64>()) - 1.0;
            Ok(Some(weights.iter().map(|weight| weight * error()).sum()))
        };
        let drawn = resampling.replicate(|| (), simulated)?;
        let negated: Vec<f64> = drawn.values.iter().map(|value: &f64| -value).collect();
        let upper = Outcome::resampled(statistic, Method::ParametricIndependent, self.rows, drawn);
        let smaller = upper.p_value.min(p_value(-statistic, &negated));
        Ok(Outcome { p_value: (2.0 * smaller).min(1.0), ..upper })
    }
}
