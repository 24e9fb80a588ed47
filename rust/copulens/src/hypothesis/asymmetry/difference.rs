//! The difference `v^β C(u, v^(1-β)) - u^β C(v, u^(1-β))`, which vanishes for Khoudraji's copulas.

use std::sync::OnceLock;

use super::Norm;
use crate::Result;
use crate::copula::{Checkerboard, Grid, Khoudraji, Slices, midpoints};
use crate::runtime::{checkpoint, vectorized};

/// The difference vanishes for every copula as beta nears 1, so the search stops here.
pub(super) const LARGEST_BETA: f64 = Khoudraji::LARGEST_BETA;
/// A search tries the hundredths, and then the thousandths around the best of them.
const THOUSANDTHS: usize = (1000.0 * LARGEST_BETA) as usize;
/// With these, a difference of under three rows is no evidence. See the study `asymmetry_rare`.
const UNSEEN_ROWS: f64 = 2.0;

/// The nodes and factors of the difference at one beta, on a grid of midpoints.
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

    /// √n times the difference where u < v, from a copula or its error on [`Self::grid`].
    pub(super) fn difference(&self, surface: &[f64]) -> Vec<f64> {
        let size = self.factors.len();
        let mut half = Vec::with_capacity(size * size / 2);
        for (v, (row, factor)) in surface.chunks(size).zip(&self.factors).enumerate() {
            let mirrored = surface.chunks_exact(size).zip(&self.factors).map(|(row, f)| f * row[v]);
            half.extend(row[..v].iter().zip(mirrored).map(|(value, other)| factor * value - other));
        }
        half
    }

    /// As [`Self::difference`] of the sample's copula, written to `half` by way of `surface`.
    #[inline(always)]
    fn read_difference(&self, slices: &Slices, surface: &mut [f64], half: &mut [f64]) {
        let size = self.factors.len();
        for v in 0..size {
            slices.read(self.second[v], self.factors[v], &mut surface[v * size..][..size]);
        }
        for v in 1..size {
            let (cells, row) = (&mut half[v * (v - 1) / 2..][..v], &surface[v * size..][..v]);
            for u in 0..v {
                cells[u] = row[u] - surface[u * size + v];
            }
        }
    }
}

/// The tilts that a search may try. Samples of one size can share them.
pub(super) struct Tilts(Vec<OnceLock<Tilt>>);

impl Tilts {
    pub(super) fn new() -> Self {
        Self((0..=THOUSANDTHS).map(|_| OnceLock::new()).collect())
    }
}

/// A sample, and how its difference is measured.
#[derive(Clone, Copy)]
pub(super) struct Difference<'a> {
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

impl Difference<'_> {
    pub(super) fn tilt(&self, beta: f64) -> Tilt {
        Tilt::new(beta, self.grid_size, self.sample.len())
    }

    fn at(&self, tilt: &Tilt) -> Vec<f64> {
        tilt.difference(&tilt.grid(self.sample).copula())
    }

    pub(super) fn size(&self, beta: f64) -> f64 {
        self.norm.of(&self.at(&self.tilt(beta)), self.grid_size)
    }

    /// If most of a column is one value: the observed difference, scaled to the standard deviation
    /// that [`UNSEEN_ROWS`] would add where it is largest.
    ///
    /// The difference may then rest on the few rows that are rare in both columns. Multipliers vary
    /// only the rows that are there, so a sample that happens to hold none would seem to be exact.
    pub(super) fn of_unseen_rows(&self, tilt: &Tilt) -> Option<Vec<f64>> {
        let rows = self.sample.len();
        let is_rare = self.sample.columns().iter().any(|own| own.majority_tie().is_some());
        let observed = is_rare.then(|| self.at(tilt))?;
        let largest = Some(Norm::Ks.of(&observed, self.grid_size)).filter(|&own| own > 0.0)?;
        let scale = (UNSEEN_ROWS / rows as f64).sqrt() / largest;
        Some(observed.into_iter().map(|value| scale * value).collect())
    }

    /// The least size over (1 - beta). That ratio is rough, so every step is tried.
    pub(super) fn minimize(&self, tilts: &Tilts) -> Result<Minimum> {
        let (size, slices) = (self.grid_size, self.sample.slices(&midpoints(self.grid_size)));
        let (mut surface, mut half) = (vec![0.0; size * size], vec![0.0; size * (size - 1) / 2]);
        let mut ratio = |thousandths: usize| {
            let beta = thousandths as f64 / 1000.0;
            let tilt = tilts.0[thousandths].get_or_init(|| self.tilt(beta));
            match &slices {
                Some(slices) => vectorized(
                    #[inline(always)]
                    || tilt.read_difference(slices, &mut surface, &mut half),
                ),
                None => half = self.at(tilt),
            }
            checkpoint().map(|()| (beta, self.norm.of(&half, size) / (1.0 - beta)))
        };
        let least = |profile: &[(f64, f64)]| {
            *profile.iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("the profile has steps")
        };
        let mut profile =
            (0..=THOUSANDTHS).step_by(10).map(&mut ratio).collect::<Result<Vec<_>>>()?;
        let centre = (least(&profile).0 * 1000.0).round() as usize;
        for near in
            (centre.saturating_sub(9)..=THOUSANDTHS.min(centre + 9)).filter(|&near| near != centre)
        {
            profile.push(ratio(near)?);
        }
        profile.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (beta, ratio) = least(&profile);
        Ok(Minimum { beta, ratio, profile })
    }

    /// The two betas between which [`Self::direction`] is taken.
    pub(super) fn around(&self, beta: f64) -> (f64, f64) {
        // Over the paper's 1 / √n, that direction is half noise, and replicates stay too large.
        let reach = 2.0 / (self.sample.len() as f64).sqrt();
        ((beta - reach).max(0.0), (beta + reach).min(LARGEST_BETA))
    }

    /// The way in which the difference over (1 - beta) moves as beta grows, up to a positive factor.
    pub(super) fn direction(&self, beta: f64) -> Vec<f64> {
        let (low, high) = self.around(beta);
        let ends = self.at(&self.tilt(high)).into_iter().zip(self.at(&self.tilt(low)));
        ends.map(|(above, below)| above / (1.0 - high) - below / (1.0 - low)).collect()
    }
}
