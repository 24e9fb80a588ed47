//! Draws the normal scores behind tied values from a Gaussian copula, by Gibbs sampling.

use ndarray::Array2;
use rand::RngExt;
use rayon::prelude::*;

use crate::Result;
use crate::numeric::distributions::{normal_cdf, normal_quantile};
use crate::numeric::{Cholesky, dot};
use crate::resample::{Stream, stream};
use crate::runtime::checkpoint;

/// The sweeps before the first draw. Each later draw takes one more.
pub(crate) const FIRST_SWEEPS: usize = 30;
const ROWS_PER_STREAM: usize = 256;

/// The least and the greatest score that a value may have. They are equal unless it is tied.
pub(crate) type Bounds = (f64, f64);

/// Fits the correlations of the `latent` scores, which lie row by row, and draws each one again.
pub(crate) fn sweep(latent: &mut [f64], bounds: &[Bounds], width: usize, seed: u64) -> Result<()> {
    let (precision, size) = (precision(latent, width)?, width * ROWS_PER_STREAM);
    let chunks = latent.par_chunks_mut(size).zip(bounds.par_chunks(size));
    chunks.enumerate().try_for_each(|(index, (latent, bounds))| {
        let mut stream = stream(seed, index as u64);
        latent.chunks_mut(width).zip(bounds.chunks(width)).try_for_each(|(row, bounds)| {
            redraw(row, bounds, &precision, &mut stream);
            checkpoint()
        })
    })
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
            // From the lesser, so that a mirrored column gets the mirrored draw.
            let chance = from.min(to) + (to - from).abs() * stream.random::<f64>();
            let chance = chance.clamp(1e-300, 1.0 - 1e-16);
            row[column] = (mean + normal_quantile(chance) / scale).clamp(low, high);
        }
    }
}
