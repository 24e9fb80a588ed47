//! Breaks ties in a way that keeps the dependence.
//!
//! A plain shuffle makes the columns independent within each cell of ties, so a coarsely rounded
//! sample would seem less dependent than a finer one. Instead, the value behind each tie is drawn
//! from a Gaussian copula that is fitted to all samples, by Gibbs sampling.

use ndarray::Array2;
use rand::{Rng, RngExt};
use rayon::prelude::*;

use crate::Result;
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::{Cholesky, dot};
use crate::ranks::{Ranks, map_in_order};
use crate::resample::{Stream, stream};
use crate::runtime::{checkpoint, ensure_memory};

/// The sweeps before the first draw. Each later draw takes one more.
const FIRST_SWEEPS: usize = 30;
const ROWS_PER_STREAM: usize = 256;

/// A Markov chain whose draws are the samples without ties. Rows that were in order stay so.
pub(crate) struct TieBreaker<'a> {
    /// By sample and column.
    samples: &'a [&'a [Ranks]],
    /// Row by row. Empty if there are no ties.
    latent: Vec<f64>,
    bounds: Vec<Bounds>,
    sweeps: usize,
}

impl<'a> TieBreaker<'a> {
    pub(crate) fn new(samples: &'a [&'a [Ranks]]) -> Result<Self> {
        let (mut latent, mut bounds) = (Vec::new(), Vec::new());
        if samples.iter().copied().flatten().any(Ranks::has_ties) {
            let width = samples[0].len() as f64;
            ensure_memory("the correlations of the columns", 32.0 * width * width)?;
            (latent, bounds) = normal_scores(samples)?;
        }
        Ok(Self { samples, latent, bounds, sweeps: FIRST_SWEEPS })
    }

    pub(crate) fn draw(&mut self, random: &mut Stream) -> Result<Vec<Vec<Ranks>>> {
        if self.latent.is_empty() {
            return Ok(self.samples.iter().map(|columns| columns.to_vec()).collect());
        }
        for _ in 0..std::mem::replace(&mut self.sweeps, 1) {
            self.sweep(random.next_u64())?;
        }
        let (width, latent, mut end) = (self.samples[0].len(), &self.latent, 0);
        let of_sample = |columns: &&[Ranks]| {
            let start = end;
            end += columns[0].len();
            map_in_order(width, |column| {
                Ok(columns[column].untied_by(|row| latent[(start + row) * width + column]))
            })
        };
        self.samples.iter().map(of_sample).collect()
    }

    fn sweep(&mut self, seed: u64) -> Result<()> {
        let width = self.samples[0].len();
        let (precision, size) = (precision(&self.latent, width)?, width * ROWS_PER_STREAM);
        let chunks = self.latent.par_chunks_mut(size).zip(self.bounds.par_chunks(size));
        chunks.enumerate().try_for_each(|(index, (latent, bounds))| {
            let mut stream = stream(seed, index as u64);
            latent.chunks_mut(width).zip(bounds.chunks(width)).try_for_each(|(row, bounds)| {
                redraw(row, bounds, &precision, &mut stream);
                checkpoint()
            })
        })
    }
}

type Bounds = (f64, f64);

/// Row by row: a normal score for each value, and the bounds that its tie leaves it.
fn normal_scores(samples: &[&[Ranks]]) -> Result<(Vec<f64>, Vec<Bounds>)> {
    let (mut latent, mut bounds) = (Vec::new(), Vec::new());
    for columns in samples {
        let rows = columns[0].len();
        let score = |rank: f64| normal_quantile((rank / rows as f64).clamp(1e-12, 1.0 - 1e-12));
        for row in 0..rows {
            checkpoint()?;
            for ranks in *columns {
                let span = ranks.span(ranks.levels()[row] as usize);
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
    }
    Ok((latent, bounds))
}

/// The inverse of the correlations, with a ridge for twin columns and for few rows.
fn precision(latent: &[f64], width: usize) -> Result<Array2<f64>> {
    let mut products = Array2::<f64>::zeros((width, width));
    let cells = products.as_slice_mut().expect("a new array is contiguous");
    for row in latent.chunks(width) {
        checkpoint()?;
        for (sums, a) in cells.chunks_mut(width).zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, b)| *sum += a * b);
        }
    }
    let ridge = 1e-3 + (width as f64 * width as f64 / latent.len() as f64).powi(2);
    let correlation = |(a, b): (usize, usize)| {
        let scale = (products[[a, a]] * products[[b, b]]).sqrt() * (1.0 + ridge);
        if a == b { 1.0 } else { products[[a, b]] / scale }
    };
    Cholesky::new(Array2::from_shape_fn((width, width), correlation).view())?.inverse()
}

/// Draws each tied value of a row from its normal distribution given the others, within its bounds.
fn redraw(row: &mut [f64], bounds: &[Bounds], precision: &Array2<f64>, stream: &mut Stream) {
    let weights = precision.as_slice().expect("a new array is contiguous").chunks(row.len());
    for (column, (&(low, high), weights)) in bounds.iter().zip(weights).enumerate() {
        if low < high {
            let mean = row[column] - dot(weights, row) / weights[column];
            // Lower tails keep their digits, so bounds above the mean are mirrored.
            let scale = weights[column].sqrt().copysign(mean - low.midpoint(high));
            let [from, to] = [low, high].map(|bound| normal_cdf((bound - mean) * scale));
            let chance = (from + (to - from) * stream.random::<f64>()).clamp(1e-300, 1.0 - 1e-16);
            row[column] = (mean + normal_quantile(chance) / scale).clamp(low, high);
        }
    }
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
