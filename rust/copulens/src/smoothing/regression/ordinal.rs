//! An ordered probit fit of a margin with many ties: `x` is a step function of `m(z) + e`.

use super::basis::Basis;
use super::sums::{row_of, tabulate};
use crate::Result;
use crate::numeric::distributions::{normal_cdf, normal_quantile};

/// The start is close, and what error is left mostly cancels between neighbours.
const STEPS: usize = 6;
/// Damps the steps at rows whose value is nearly certain.
const LEAST_INFORMATION: f64 = 0.05;
/// No row pulls the fit by more than this many standard deviations.
const LARGEST_PULL: f64 = 4.0;
/// Below this, the probability of a cell has too few digits to divide by.
const LEAST_PROBABILITY: f64 = 1e-8;
/// The normal distribution is taken to end here.
const REACH: f64 = 6.0;
const FINEST_SPACING: f64 = 0.1;
const MOST_BINS: f64 = 400.0;

pub(super) struct OrdinalFit {
    /// By position.
    pub locations: Vec<f64>,
    /// Level k is the cell from cut k to cut k + 1.
    pub cuts: Vec<f64>,
    /// The effective number of slopes in the locations.
    pub slopes: f64,
}

impl OrdinalFit {
    /// `scores` holds the normal score of the share of the rows below each cut. From the given
    /// `locations`, Newton steps on them alternate with cuts that reproduce those shares.
    pub(super) fn new(
        basis: &Basis,
        levels: &[u32],
        scores: &[f64],
        locations: Vec<f64>,
    ) -> Result<Self> {
        let mut fit = Self { cuts: matching_cuts(&locations, scores), locations, slopes: 0.0 };
        for _ in 0..STEPS {
            let moments = tabulate(levels.len(), 2, |position, cells| {
                cells.copy_from_slice(&truncated_moments(fit.cell(position, levels[position])));
            })?;
            let (mut squares, mut weights, mut working) = (0.0, Vec::new(), Vec::new());
            for (position, location) in fit.locations.iter().enumerate() {
                let (mean, variance) =
                    (row_of(&moments, position)[0], row_of(&moments, position)[1]);
                let information = (1.0 - variance).max(LEAST_INFORMATION);
                squares += mean * mean + variance;
                weights.push(information);
                working.push(location + mean / information);
            }
            let step = basis.fit_all(Some(weights))?;
            (fit.locations, fit.slopes) = step.shrunk(&working, &basis.ends)?;
            // The locations and the cuts would take many steps to grow together on their own.
            let scale = (squares / levels.len() as f64).sqrt().clamp(0.5, 2.0);
            fit.locations.iter_mut().for_each(|location| *location /= scale);
            fit.cuts = matching_cuts(&fit.locations, scores);
        }
        Ok(fit)
    }

    /// The range of the error of a row at this level.
    pub(super) fn cell(&self, position: usize, level: u32) -> [f64; 2] {
        [level, level + 1].map(|cut| self.cuts[cut as usize] - self.locations[position])
    }
}

/// The mean and the variance of a standard normal variable that lies between two ends.
pub(crate) fn truncated_moments(ends: [f64; 2]) -> [f64; 2] {
    let [low, high] = ends.map(|end| end.clamp(-2.0 * REACH, 2.0 * REACH));
    let probability = normal_cdf(high) - normal_cdf(low);
    if probability < LEAST_PROBABILITY {
        return [0f64.max(low).min(high).clamp(-LARGEST_PULL, LARGEST_PULL), 0.0];
    }
    let density = |end: f64| (-0.5 * end * end).exp() / std::f64::consts::TAU.sqrt() / probability;
    let (at_low, at_high) = (density(low), density(high));
    let mean = at_low - at_high;
    let variance = 1.0 + low * at_low - high * at_high - mean * mean;
    [mean.clamp(-LARGEST_PULL, LARGEST_PULL), variance.clamp(0.0, 1.0)]
}

/// The quantiles, at the increasing normal `scores`, of a location plus a standard normal error.
pub(crate) fn matching_cuts(locations: &[f64], scores: &[f64]) -> Vec<f64> {
    let least = locations.iter().copied().fold(f64::INFINITY, f64::min);
    let range = locations.iter().fold(0.0, |most: f64, own| most.max(own - least));
    let spacing = (range / MOST_BINS).max(FINEST_SPACING);
    let mut shares = vec![0.0; (range / spacing) as usize + 2];
    for location in locations {
        let position = (location - least) / spacing;
        shares[position as usize] += (1.0 - position.fract()) / locations.len() as f64;
        shares[position as usize + 1] += position.fract() / locations.len() as f64;
    }
    // The distribution function on the same lattice, from `margin` points below the first bin.
    let margin = (REACH / spacing).ceil() as usize;
    let offset = |point: usize| (point as f64 - margin as f64) * spacing;
    let kernel: Vec<f64> = (0..shares.len() + 2 * margin).map(|k| normal_cdf(offset(k))).collect();
    let score_at = |point: usize| {
        let below: f64 = shares.iter().zip(kernel[..=point].iter().rev()).map(|(a, b)| a * b).sum();
        normal_quantile(below.clamp(1e-12, 1.0 - 1e-12))
    };
    let (table, mut point): (Vec<f64>, _) = ((0..kernel.len()).map(score_at).collect(), 0);
    let cut = |&score: &f64| {
        if score.is_infinite() {
            return score;
        }
        while point + 2 < table.len() && table[point + 1] < score {
            point += 1;
        }
        let part = (score - table[point]) / (table[point + 1] - table[point]).max(1e-12);
        least + offset(point) + part.clamp(0.0, 1.0) * spacing
    };
    scores.iter().map(cut).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_reproduce_the_shares_below_them() {
        let locations: Vec<f64> = (0..50).map(|row| f64::from(row * row) / 200.0).collect();
        let scores = [-2.5, -0.3, 0.0, 1.0, 2.8];
        for (cut, score) in matching_cuts(&locations, &scores).into_iter().zip(scores) {
            let below: f64 = locations.iter().map(|location| normal_cdf(cut - location)).sum();
            assert!((normal_quantile(below / 50.0) - score).abs() < 0.005);
        }
    }

    #[test]
    fn the_moments_of_a_half_normal_variable() {
        let [mean, variance] = truncated_moments([0.0, f64::INFINITY]);
        let expected = (2.0 / std::f64::consts::PI).sqrt();
        assert!(
            (mean - expected).abs() < 1e-12 && (variance - 1.0 + expected.powi(2)).abs() < 1e-12
        );
    }
}
