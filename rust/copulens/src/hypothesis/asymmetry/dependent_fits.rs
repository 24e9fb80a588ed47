//! Replicates of the fits of `select_khoudraji` for rows that depend on each other.
//!
//! A model of the copula says nothing of that dependence, so no sample can be drawn from it.
//! Instead, one set of multipliers moves the empirical copula, its tau and the estimate of beta,
//! and each fit follows those two (Kojadinovic, Yan and Holmes, 2011).

use super::Norm;
use super::difference::{Difference, LARGEST_BETA};
use super::surfaces::{GRID_SIZE, Surfaces};
use crate::Result;
use crate::copula::{Checkerboard, Process, midpoints};
use crate::measure::{Column, Measure};
use crate::numeric::dot;
use crate::resample::{Resampling, Stream};
use crate::rows::{SampleRows, Weights};

/// One fit: its family's surfaces, its beta, and whether that was estimated.
pub(super) struct Candidate {
    pub surfaces: Surfaces,
    pub beta: f64,
    pub has_free_beta: bool,
}

/// The statistic of each of the `candidates`, by replicate. `beta` is that of the asymmetric ones.
pub(super) fn replicate(
    sample: &Checkerboard,
    sample_rows: &SampleRows,
    (beta, tau): (f64, f64),
    candidates: &[Candidate],
    resampling: Resampling,
) -> Result<Vec<Vec<f64>>> {
    let difference = Difference { sample, norm: Norm::Cvm, grid_size: GRID_SIZE };
    let (tilt, direction) = (difference.tilt(beta), difference.direction(beta));
    let (low, high) = difference.around(beta);
    let tilted = Process::new(tilt.grid(sample))?;
    let plain = Process::new(sample.grid(midpoints(GRID_SIZE), midpoints(GRID_SIZE)))?;
    let [first, second] = sample.columns().each_ref().map(|ranks| Column { values: &[], ranks });
    let (rows, mut scores) = (sample.len() as f64, vec![0.0; sample.len()]);
    Measure::Tau.estimator(None)?.scores(first, second, Weights::default(), &mut scores);
    let fitted = candidates.iter().map(|one| one.surfaces.surface(one.beta, tau));
    let fitted = fitted.collect::<Result<Vec<_>>>()?;
    let draw = |stream: &mut Stream, (): &mut ()| {
        let multipliers = sample.draw_multipliers(sample_rows, stream);
        let errors = plain.replicate(&multipliers)?;
        let asymmetry = tilt.difference(&tilted.replicate(&multipliers)?);
        let step = Norm::Cvm.best_step(&asymmetry, &direction) * (high - low) / (1.0 - beta);
        let moved_beta = (beta + step).clamp(0.0, LARGEST_BETA);
        let moved_tau = tau + rows * dot(&scores, &multipliers);
        let statistic = |(one, fitted): (&Candidate, &Vec<f64>)| {
            let beta = if one.has_free_beta { moved_beta } else { one.beta };
            let moved = one.surfaces.surface(beta, moved_tau)?;
            let misfits = errors.iter().zip(fitted).zip(moved).map(|((e, old), new)| e + old - new);
            Ok(rows * misfits.map(|misfit| misfit * misfit).sum::<f64>() / errors.len() as f64)
        };
        candidates.iter().zip(&fitted).map(statistic).collect::<Result<_>>().map(Some)
    };
    Ok(resampling.replicate(|| (), draw)?.values)
}
