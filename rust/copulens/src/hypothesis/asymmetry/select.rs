//! Which base family fits? Section 5 of Quessy and Kortbi.

use ndarray::ArrayView2;

use super::gap::Gap;
use super::surfaces::{GRID_SIZE, Surfaces, surface};
use super::{Norm, check_beta, checkerboard, reliability};
use crate::copula::{Checkerboard, Copula, Family, Khoudraji, midpoints};
use crate::error::require;
use crate::ranks::Ranks;
use crate::resample::{Resampling, Stream, p_value};
use crate::runtime::{Progress, checkpoint, ensure_memory};
use crate::{Caution, Result};

/// Options of [`select_khoudraji`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SelectionOptions {
    /// The bases to try. By default Clayton, Frank, Gumbel, Plackett, Gaussian, and Student with
    /// 3, 5, 7 and 9 degrees of freedom.
    pub families: Vec<Family>,
    /// The asymmetry, or `None` to estimate it by the least Cramér-von Mises distance.
    pub beta: Option<f64>,
    /// The replicates of each fit's parametric bootstrap.
    pub resampling: Resampling,
}

impl Default for SelectionOptions {
    fn default() -> Self {
        use Family::{Clayton, Frank, Gaussian, Gumbel, Plackett, Student};
        let mut families = vec![Clayton, Frank, Gumbel, Plackett, Gaussian];
        families.extend([3.0, 5.0, 7.0, 9.0].map(|df| Student { df: Some(df) }));
        Self { families, beta: None, resampling: Resampling::default() }
    }
}

/// One fitted model and its test of fit.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KhoudrajiFit {
    /// The model whose Kendall's tau is the sample's.
    pub model: Khoudraji,
    /// Whether beta was held at 0, which leaves the base itself.
    pub is_symmetric: bool,
    /// Whether the sample's tau is out of the model's reach, so that the base is at its limit.
    pub is_capped: bool,
    /// `n ∫ (C_n - C)²`, with `C_n` the checkerboard copula and `C` the model.
    pub statistic: f64,
    /// The p-value of the parametric bootstrap.
    pub p_value: f64,
}

/// The result of [`select_khoudraji`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KhoudrajiSelection {
    /// The asymmetric fit with the least statistic.
    pub best: Khoudraji,
    /// The asymmetric and the symmetric fit of each family, by increasing statistic.
    pub candidates: Vec<KhoudrajiFit>,
    /// The sample's tau-b.
    pub tau: f64,
    /// Reasons to doubt the p-values.
    pub cautions: Vec<Caution>,
}

/// Fits Khoudraji's copula on each base family by inverting Kendall's tau, and tests each fit.
///
/// Every replicate gets the ties of `x` and is fitted anew, in beta too unless that is given.
///
/// ```
/// use copulens::copula::{Copula, Family, Khoudraji};
/// use copulens::hypothesis::{SelectionOptions, select_khoudraji};
///
/// let x = Khoudraji::new(Copula::from_tau(Family::Clayton, 0.75)?, 0.25)?.sample(1000, 0)?;
/// let mut options = SelectionOptions::default();
/// options.families = vec![Family::Gumbel, Family::Clayton];
/// options.resampling.n_resamples = 19;
/// assert_eq!(select_khoudraji(x.view(), &options)?.best.base().family(), Family::Clayton);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// As [`khoudraji_test`](super::khoudraji_test) does, or if there is no family, or a Student
/// family has no degrees of freedom.
pub fn select_khoudraji(
    x: ArrayView2<f64>,
    options: &SelectionOptions,
) -> Result<KhoudrajiSelection> {
    require!(!options.families.is_empty(), "families", "must hold at least one family");
    options.families.iter().try_for_each(|&family| Copula::from_tau(family, 0.0).map(drop))?;
    check_beta(options.beta)?;
    ensure_memory("the replicates", 200.0 * (x.nrows() * rayon::current_num_threads()) as f64)?;
    let sample = checkerboard(x, [0, 1])?;
    let (beta, tau) = (estimate(&sample, options.beta)?, sample.tau()?);
    let total = options.resampling.n_resamples.saturating_mul(2 * options.families.len());
    let (progress, mut candidates) = (Progress::begin(total), Vec::new());
    for is_symmetric in [false, true] {
        let (given, beta) = if is_symmetric { (Some(0.0), 0.0) } else { (options.beta, beta) };
        for &family in &options.families {
            let (model, is_capped) = Khoudraji::nearest_to_tau(family, beta, tau)?;
            let statistic = misfit(&sample, &surface(&model));
            let surfaces = Surfaces::new(model.base(), given, sample.len())?;
            let replicate = |stream: &mut Stream, (): &mut ()| {
                let drawn = simulate(&model, &sample, stream)?;
                let fitted = surfaces.surface(estimate(&drawn, given)?, drawn.tau()?)?;
                progress.advance(1).map(|()| Some(misfit(&drawn, &fitted)))
            };
            let p_value =
                p_value(statistic, &options.resampling.replicate(|| (), replicate)?.values);
            candidates.push(KhoudrajiFit { model, is_symmetric, is_capped, statistic, p_value });
        }
    }
    candidates.sort_by(|a, b| a.statistic.total_cmp(&b.statistic));
    let best = candidates.iter().find(|one| !one.is_symmetric).expect("there is a family").model;
    let cautions = Vec::from_iter(reliability::of_selection(&sample).map(Caution::Unreliable));
    Ok(KhoudrajiSelection { best, candidates, tau, cautions })
}

fn estimate(sample: &Checkerboard, given: Option<f64>) -> Result<f64> {
    let gap = Gap { sample, norm: Norm::Cvm, grid_size: GRID_SIZE };
    given.map_or_else(|| Ok(gap.minimize()?.beta), Ok)
}

fn misfit(sample: &Checkerboard, model: &[f64]) -> f64 {
    let copula = sample.grid(midpoints(GRID_SIZE), midpoints(GRID_SIZE)).copula();
    let squares: f64 = copula.iter().zip(model).map(|(a, b)| (a - b) * (a - b)).sum();
    sample.len() as f64 * squares / model.len() as f64
}

/// A sample from `model` with the size and the ties of `like`.
fn simulate(model: &Khoudraji, like: &Checkerboard, stream: &mut Stream) -> Result<Checkerboard> {
    let (base, mut columns) = (model.base().model(), [Vec::new(), Vec::new()]);
    for _ in 0..like.len() {
        checkpoint()?;
        let mut point = [0.0; 2];
        model.draw(&*base, stream, &mut point);
        columns.iter_mut().zip(point).for_each(|(column, value)| column.push(value));
    }
    let tied = |column: usize| {
        let (pattern, mut levels) = (&like.columns()[column], vec![0; like.len()]);
        for (&row, &twin) in Ranks::new(&columns[column])?.order().iter().zip(pattern.order()) {
            levels[row as usize] = i64::from(pattern.levels()[twin as usize]);
        }
        Ranks::of_integers(&levels)
    };
    Checkerboard::new(&tied(0)?, &tied(1)?)
}
