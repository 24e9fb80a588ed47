//! Liebscher's estimate of an elliptical generator, as the distribution of the squared radius.

use statrs::function::beta::{beta_reg, ln_beta};

use crate::Result;
use crate::error::require;
use crate::numeric::distributions::normal_quantile;
use crate::numeric::roots::increasing_root;
use crate::numeric::{log_sum, mean_and_deviation, quartile_deviation};
use crate::runtime::{checkpoint, collect_rows};
use crate::smoothing::Kernel;

/// The points, evenly spaced in the logarithm, on which the distribution is held.
const GRID: usize = 2048;
/// A smaller squared radius adds nothing to any tail.
const LEAST_RADIUS: f64 = 1e-6;
/// The points of the kernels, over all rows, that are spread on the grid.
const KERNEL_POINTS: usize = 100_000;

pub(super) struct SquaredRadius {
    /// Squared radii and their probabilities.
    atoms: Vec<(f64, f64)>,
    /// The distance between two points of the grid, in the logarithm.
    step: f64,
    dimension: f64,
    pub bandwidth: f64,
}

impl SquaredRadius {
    /// A reflected Epanechnikov density of `(1 + r^(p/2))^(2/p) - 1`, for squared radii `r`.
    pub(super) fn estimate(
        radii: &[f64],
        dimension: usize,
        bandwidth: Option<f64>,
    ) -> Result<Self> {
        if let Some(width) = bandwidth {
            let valid = width > 0.0 && width < 1e100;
            require!(valid, "generator_bandwidth", "must be positive and finite, but is {width}");
        }
        let power = dimension as f64 / 2.0;
        // In logarithms, since the powers overflow with a few hundred assets.
        let transform = |radius: f64| {
            let log = power * radius.ln();
            (log_sum(0.0, log) / power).exp_m1()
        };
        let log_radius = |transformed: f64| {
            let log = power * transformed.ln_1p();
            ((log + (-(-log).exp_m1()).ln()) / power).max(LEAST_RADIUS.ln())
        };
        let centres = collect_rows(radii.len(), |row| transform(radii[row]))?;
        // One crash can swell the standard deviation a hundredfold, and would smooth the tails away.
        let most = quartile_deviation(centres.clone()).map_or(f64::INFINITY, |robust| 3.0 * robust);
        let spread = mean_and_deviation(&centres).1.min(most);
        let silverman = 1.06 * spread * (radii.len() as f64).powf(-0.2);
        let bandwidth = bandwidth.unwrap_or(silverman);

        let count = (KERNEL_POINTS / radii.len()).clamp(8, 256);
        let offsets = (0..count).map(|point| (2 * point + 1) as f64 / count as f64 - 1.0);
        let kernel: Vec<_> =
            offsets.map(|t| (t * bandwidth, Kernel::Epanechnikov.weight(t))).collect();
        let (least, most) =
            centres.iter().fold((f64::INFINITY, 0.0), |(low, high), c| (c.min(low), c.max(high)));
        let start = log_radius((least - bandwidth).max(0.0));
        let step = (log_radius(most + bandwidth) - start).max(1e-9) / (GRID - 1) as f64;
        let mut masses = vec![0.0; GRID];
        for centre in centres {
            checkpoint()?;
            for (offset, weight) in &kernel {
                let position = ((log_radius((centre + offset).abs()) - start) / step).max(0.0);
                let below = (position as usize).min(GRID - 2);
                masses[below] += weight * (below as f64 + 1.0 - position);
                masses[below + 1] += weight * (position - below as f64);
            }
        }
        let total: f64 = masses.iter().sum();
        let atom = |(point, mass)| ((start + step * point as f64).exp(), mass / total);
        let atoms = masses.into_iter().enumerate().filter(|(_, mass)| *mass > 0.0).map(atom);
        Ok(Self { atoms: atoms.collect(), step, dimension: dimension as f64, bandwidth })
    }

    /// The chance that one standardised coordinate exceeds `bound`, which is not negative.
    fn tail(&self, bound: f64) -> f64 {
        if self.dimension == 1.0 {
            // The coordinate is the radius. Spreading each atom over its cell keeps this continuous.
            let share =
                |radius: f64| ((radius / (bound * bound)).ln() / self.step + 0.5).clamp(0.0, 1.0);
            return self.atoms.iter().map(|&(radius, mass)| mass * share(radius) / 2.0).sum();
        }
        let beyond = self.atoms.iter().filter(|(radius, _)| *radius > bound * bound);
        let cap =
            |radius| beta_reg((self.dimension - 1.0) / 2.0, 0.5, 1.0 - bound * bound / radius);
        beyond.map(|(radius, mass)| mass * cap(radius) / 2.0).sum()
    }

    /// The mean of one standardised coordinate beyond `bound`, which it passes with chance `alpha`.
    pub(super) fn mean_beyond(&self, bound: f64, alpha: f64) -> f64 {
        let half = (self.dimension - 1.0) / 2.0;
        let beyond = self.atoms.iter().filter(|(radius, _)| *radius > bound * bound);
        let sum_of = |term: &dyn Fn(f64) -> f64| -> f64 {
            beyond.clone().map(|&(radius, mass)| mass * term(radius)).sum()
        };
        if self.dimension == 1.0 {
            return bound + sum_of(&|radius| radius.sqrt() - bound) / (2.0 * alpha);
        }
        let moment = sum_of(&|radius| radius.sqrt() * (1.0 - bound * bound / radius).powf(half));
        (moment / (2.0 * half * ln_beta(half, 0.5).exp() * alpha)).max(bound)
    }

    pub(super) fn upper_quantile(&self, alpha: f64) -> f64 {
        let margin = if self.dimension == 1.0 { self.step.exp() } else { 1.0 };
        let farthest = (margin * self.atoms[self.atoms.len() - 1].0).sqrt();
        // On the normal scale the tail is nearly straight, however small alpha is.
        let score = |chance: f64| normal_quantile(chance.clamp(f64::MIN_POSITIVE, 0.5));
        increasing_root(0.0, farthest, |bound| score(alpha) - score(self.tail(bound)))
    }
}
