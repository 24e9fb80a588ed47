//! Breaks ties in a way that keeps the dependence.
//!
//! A plain shuffle makes the columns independent within each cell of ties, so a coarsely rounded
//! sample would seem less dependent than a finer one. Instead, the value behind each tie is drawn
//! from a Gaussian copula that is fitted to all samples, by Gibbs sampling.

use std::ops::Range;

use rand::Rng;
use rayon::prelude::*;

use crate::Result;
use crate::margins::latent::{Bounds, FIRST_SWEEPS, sweep};
use crate::numeric::distributions::normal_quantile;
use crate::ranks::{Ranks, map_in_order};
use crate::resample::{Stream, stream};
use crate::runtime::{checkpoint, ensure_memory};

/// A Markov chain whose draws are the samples without ties. Rows that were in order stay so.
///
/// It meets the rows in an order that follows from their ranks. So its draws do not depend on the
/// order of the rows or the samples, nor on the sign of a column whose ties are not symmetric.
pub(crate) struct TieBreaker<'a> {
    /// By sample and column.
    samples: &'a [&'a [Ranks]],
    /// The sample and the row at each step of the chain.
    order: Vec<(u32, u32)>,
    /// The columns on which it runs, each with -1 if that is mirrored and else 1.
    distinct: Vec<(usize, f64)>,
    /// For each column, its position among those and its sign against it. Columns that repeat each
    /// other share one, or they would come apart within their ties.
    sources: Vec<(usize, f64)>,
    /// Step by step. Empty if there are no ties.
    latent: Vec<f64>,
    bounds: Vec<Bounds>,
    sweeps: usize,
}

impl<'a> TieBreaker<'a> {
    pub(crate) fn new(samples: &'a [&'a [Ranks]]) -> Result<Self> {
        Self::weighted(samples, None)
    }

    /// `weights`, by sample and row, tell rows with equal ranks apart.
    pub(super) fn weighted(samples: &'a [&'a [Ranks]], weights: Option<&[&[f64]]>) -> Result<Self> {
        let (order, distinct, sources, latent, bounds) = Default::default();
        let mut chain =
            Self { samples, order, distinct, sources, latent, bounds, sweeps: FIRST_SWEEPS };
        if samples.iter().copied().flatten().any(Ranks::has_ties) {
            let width = samples[0].len();
            ensure_memory("the correlations of the columns", 32.0 * width as f64 * width as f64)?;
            (0..width).for_each(|column| chain.add(column));
            chain.order = chain.in_order_of_ranks(weights)?;
            (chain.latent, chain.bounds) = chain.normal_scores()?;
        }
        Ok(chain)
    }

    fn add(&mut self, column: usize) {
        let repeats = |(position, &(earlier, sign)): (usize, &(usize, f64))| {
            Some((position, sign * sign_between(self.samples, earlier, column)?))
        };
        let source = self.distinct.iter().enumerate().find_map(repeats).unwrap_or_else(|| {
            self.distinct.push((column, sign_of(self.samples, column)));
            (self.distinct.len() - 1, self.distinct[self.distinct.len() - 1].1)
        });
        self.sources.push(source);
    }

    /// The ranks that one value fills, counted from the end at which the chain starts.
    fn span(&self, sample: usize, row: usize, (column, sign): (usize, f64)) -> Range<usize> {
        let ranks = &self.samples[sample][column];
        let span = ranks.span(ranks.levels()[row] as usize);
        if sign > 0.0 { span } else { ranks.len() - span.end..ranks.len() - span.start }
    }

    fn in_order_of_ranks(&self, weights: Option<&[&[f64]]>) -> Result<Vec<(u32, u32)>> {
        let mut all = Vec::new();
        for (sample, columns) in self.samples.iter().enumerate() {
            checkpoint()?;
            let key = |row: usize| {
                let starts =
                    self.distinct.iter().map(|&column| self.span(sample, row, column).start);
                starts.fold(0, |key, start| stream(key, start as u64).next_u64())
            };
            let keys: Vec<u64> = (0..columns[0].len()).into_par_iter().map(key).collect();
            let of_sample = keys.iter().copied().fold(0, u64::wrapping_add);
            let weight = |row: u32| weights.map_or(0, |all| all[sample][row as usize].to_bits());
            all.extend(
                (0..).zip(keys).map(|(row, key)| (of_sample, sample as u32, key, weight(row), row)),
            );
        }
        all.par_sort_unstable();
        Ok(all.into_iter().map(|(_, sample, _, _, row)| (sample, row)).collect())
    }

    /// Step by step: a normal score for each value, and the bounds that its tie leaves it.
    fn normal_scores(&self) -> Result<(Vec<f64>, Vec<Bounds>)> {
        let (mut latent, mut bounds) = (Vec::new(), Vec::new());
        for &(sample, row) in &self.order {
            checkpoint()?;
            let rows = self.samples[sample as usize][0].len() as f64;
            let score = |rank: f64| normal_quantile((rank / rows).clamp(1e-12, 1.0 - 1e-12));
            for &column in &self.distinct {
                let span = self.span(sample as usize, row as usize, column);
                let (low, high) = (span.start as f64, span.end as f64);
                let middle = score(low.midpoint(high));
                latent.push(middle);
                bounds.push(if span.len() > 1 {
                    (score(low), score(high))
                } else {
                    (middle, middle)
                });
            }
        }
        Ok((latent, bounds))
    }

    pub(crate) fn draw(&mut self, random: &mut Stream) -> Result<Vec<Vec<Ranks>>> {
        if self.latent.is_empty() {
            return Ok(self.samples.iter().map(|columns| columns.to_vec()).collect());
        }
        for _ in 0..std::mem::replace(&mut self.sweeps, 1) {
            sweep(&mut self.latent, &self.bounds, self.distinct.len(), random.next_u64())?;
        }
        let mut steps = Vec::from_iter(self.samples.iter().map(|own| vec![0; own[0].len()]));
        for (step, &(sample, row)) in self.order.iter().enumerate() {
            steps[sample as usize][row as usize] = step;
        }
        let width = self.distinct.len();
        let of_sample = |(columns, steps): (&&[Ranks], Vec<usize>)| {
            map_in_order(columns.len(), |column| {
                let (source, sign) = self.sources[column];
                let key = |row: usize| sign * self.latent[steps[row] * width + source];
                Ok(columns[column].untied_by(key))
            })
        };
        self.samples.iter().zip(steps).map(of_sample).collect()
    }
}

/// 1 if two columns have the same order and ties in every sample, and -1 if the opposite.
fn sign_between(samples: &[&[Ranks]], a: usize, b: usize) -> Option<f64> {
    [1.0, -1.0].into_iter().find(|&sign| {
        samples.iter().all(|columns| {
            let last = columns[b].n_levels() as u32 - 1;
            let mut both = columns[a].levels().iter().zip(columns[b].levels());
            both.all(|(&x, &y)| x == if sign > 0.0 { y } else { last - y })
        })
    })
}

/// 1 or -1, and the other for the negated column: the side to which its ties lean.
fn sign_of(samples: &[&[Ranks]], column: usize) -> f64 {
    let lean = |columns: &&[Ranks]| {
        let (ranks, rows) = (&columns[column], columns[column].len() as i128);
        let moment =
            |tie: Range<usize>| ((tie.start + tie.end) as i128 - rows) * (tie.len() as i128).pow(2);
        ranks.ties().map(moment).sum::<i128>()
    };
    if samples.iter().map(lean).sum::<i128>() > 0 { -1.0 } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::copula::{Copula, Family};
    use crate::kendall::PairOrder;

    #[test]
    fn the_tau_that_rounding_hid_comes_back_and_no_order_is_lost() {
        for tau in [-0.5, 0.0, 0.8] {
            let x = Copula::from_tau(Family::Gaussian, tau).unwrap().sample(5000, 2, 0).unwrap();
            let rounded = Ranks::of_columns(x.mapv(|u| (3.0 * u).floor()).view()).unwrap();
            let samples = [rounded.as_slice()];
            let untied =
                TieBreaker::new(&samples).unwrap().draw(&mut stream(0, 0)).unwrap().remove(0);
            let found = PairOrder::new(&untied[0], &untied[1]).counts().unwrap().tau_b();
            assert!((found - tau).abs() < 0.025, "{found} for {tau}");
            for (new, old) in untied.iter().zip(&rounded) {
                assert!(!new.has_ties());
                assert!(new.order().iter().map(|&row| old.levels()[row as usize]).is_sorted());
            }
        }
    }
}
