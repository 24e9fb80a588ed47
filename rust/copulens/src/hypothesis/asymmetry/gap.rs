//! The gap `v^β C(u, v^(1-β)) - u^β C(v, u^(1-β))`, which vanishes for Khoudraji's copulas.

use super::Norm;
use crate::Result;
use crate::copula::{Checkerboard, Grid, midpoints};
use crate::ranks::map_in_order;

/// The gap vanishes for every copula as beta nears 1, so the search stops here.
pub(super) const LARGEST_BETA: f64 = 0.95;
/// The profile has the hundredths, and the refinement the thousandths around the best of them.
const PROFILE_STEPS: usize = 96;

/// The nodes and factors of the gap at one beta, on a grid of midpoints.
pub(super) struct Tilt {
    pub first: Vec<f64>,
    pub second: Vec<f64>,
    /// `√n v^β`.
    factors: Vec<f64>,
}

impl Tilt {
    pub(super) fn new(beta: f64, grid_size: usize, rows: usize) -> Self {
        let first = midpoints(grid_size);
        let second: Vec<f64> = first.iter().map(|v| v.powf(1.0 - beta)).collect();
        let factors = first.iter().zip(&second).map(|(v, root)| (rows as f64).sqrt() * v / root);
        Self { factors: factors.collect(), first, second }
    }

    pub(super) fn grid<'a>(&self, sample: &'a Checkerboard) -> Grid<'a> {
        sample.grid(self.first.clone(), self.second.clone())
    }

    /// √n times the gap where u < v, from a copula or its error on [`Self::grid`].
    pub(super) fn gap(&self, surface: &[f64]) -> Vec<f64> {
        let size = self.factors.len();
        let mut half = Vec::with_capacity(size * size / 2);
        for (v, (row, factor)) in surface.chunks(size).zip(&self.factors).enumerate() {
            let mirrored = surface.chunks_exact(size).zip(&self.factors).map(|(row, f)| f * row[v]);
            half.extend(row[..v].iter().zip(mirrored).map(|(value, other)| factor * value - other));
        }
        half
    }
}

/// A sample, and how its gap is measured.
#[derive(Clone, Copy)]
pub(super) struct Gap<'a> {
    pub sample: &'a Checkerboard,
    pub norm: Norm,
    pub grid_size: usize,
}

/// The minimum-distance estimate of beta.
pub(super) struct Minimum {
    pub beta: f64,
    pub ratio: f64,
    /// Each beta that was tried, with its ratio, by increasing beta.
    pub profile: Vec<(f64, f64)>,
}

impl Gap<'_> {
    pub(super) fn tilt(&self, beta: f64) -> Tilt {
        Tilt::new(beta, self.grid_size, self.sample.len())
    }

    fn at(&self, beta: f64) -> Vec<f64> {
        let tilt = self.tilt(beta);
        tilt.gap(&tilt.grid(self.sample).copula())
    }

    pub(super) fn size(&self, beta: f64) -> f64 {
        self.norm.of(&self.at(beta), self.grid_size)
    }

    /// The least size over (1 - beta). That ratio is rough, so every step is tried.
    pub(super) fn minimize(&self) -> Result<Minimum> {
        let ratios = |betas: Vec<f64>| {
            map_in_order(betas.len(), |at| {
                Ok((betas[at], self.size(betas[at]) / (1.0 - betas[at])))
            })
        };
        let least = |profile: &[(f64, f64)]| {
            *profile.iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("the profile has steps")
        };
        let mut profile = ratios((0..PROFILE_STEPS).map(|step| step as f64 / 100.0).collect())?;
        let centre = (least(&profile).0 * 1000.0).round();
        let near =
            (-9..=9).filter(|&step| step != 0).map(|step| (centre + f64::from(step)) / 1000.0);
        profile.extend(ratios(near.filter(|beta| (0.0..=LARGEST_BETA).contains(beta)).collect())?);
        profile.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (beta, ratio) = least(&profile);
        Ok(Minimum { beta, ratio, profile })
    }

    /// The way in which the gap over (1 - beta) moves as beta grows, up to a positive factor.
    pub(super) fn direction(&self, beta: f64) -> Vec<f64> {
        // Over the paper's 1 / √n, the difference is half noise, and replicates stay too large.
        let reach = 2.0 / (self.sample.len() as f64).sqrt();
        let (low, high) = ((beta - reach).max(0.0), (beta + reach).min(LARGEST_BETA));
        let ends = self.at(high).into_iter().zip(self.at(low));
        ends.map(|(above, below)| above / (1.0 - high) - below / (1.0 - low)).collect()
    }
}
