//! Which base family fits? Section 5 of Quessy and Kortbi.

use ndarray::ArrayView2;

use super::dependent_fits::{self, Candidate};
use super::difference::{Difference, Tilts};
use super::surfaces::{GRID_SIZE, Surfaces, surface};
use super::{AsymmetryOptions, Norm, check_beta, checkerboard, reliability, symmetry_test_with};
use crate::copula::{Checkerboard, Copula, Family, Khoudraji, Model, midpoints};
use crate::error::require;
use crate::hypothesis::goodness_of_fit::draw_ranks;
use crate::infer::p_value;
use crate::ranks::{Ranks, map_in_order};
use crate::resample::{Resampling, Stream};
use crate::rows::Dependence;
use crate::runtime::{Progress, ensure_memory};
use crate::{Caution, Result};

/// The test of symmetry draws at least this many replicates, so that it can reject at 1%.
const FEWEST_SYMMETRY_REPLICATES: usize = 199;

/// Options of [`select_khoudraji`].
#[derive(Debug, Clone, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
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
    /// The p-value of the parametric bootstrap, or for dependent rows of the multiplier bootstrap.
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
    /// The p-value of [`symmetry_test`](super::symmetry_test) on the same rows. If it is small, a
    /// symmetric candidate is wrong even where it comes first.
    pub symmetry_p_value: f64,
    /// Reasons why the p-values may be wrong.
    pub cautions: Vec<Caution>,
    /// The block length that was used, if the rows are in time order.
    pub block_length: Option<usize>,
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
/// As [`khoudraji_test`](super::khoudraji_test) does, or if there is no family, a Student
/// family has no degrees of freedom, or beta is to be estimated on a base that is not exchangeable.
pub fn select_khoudraji(
    x: ArrayView2<f64>,
    options: &SelectionOptions,
) -> Result<KhoudrajiSelection> {
    select_khoudraji_with(x, Dependence::Independent, options)
}

/// As [`select_khoudraji`], for rows that may depend on each other. The fits are the same, and
/// their p-values come from a multiplier bootstrap.
///
/// # Errors
/// As [`select_khoudraji`] does, or if the units or the block length are invalid.
pub fn select_khoudraji_with(
    x: ArrayView2<f64>,
    dependence: Dependence,
    options: &SelectionOptions,
) -> Result<KhoudrajiSelection> {
    require!(!options.families.is_empty(), "families", "must hold at least one family");
    options.families.iter().try_for_each(|&family| check_base(family, options.beta))?;
    check_beta(options.beta)?;
    ensure_memory("the replicates", 200.0 * (x.nrows() * rayon::current_num_threads()) as f64)?;
    let (sample, sample_rows) = checkerboard(x, dependence)?;
    let tilts = Tilts::new();
    let (beta, tau) = (estimate(&sample, options.beta, &tilts)?, sample.tau()?);
    let total = options.resampling.n_resamples.saturating_mul(2 * options.families.len());
    let (progress, count) =
        (sample_rows.are_rows().then(|| Progress::begin(total)), options.families.len());
    let fits = map_in_order(2 * count, |index| {
        let (family, is_symmetric) = (options.families[index % count], index >= count);
        let (given, beta) = if is_symmetric { (Some(0.0), 0.0) } else { (options.beta, beta) };
        let (model, is_capped) = Khoudraji::nearest_to_tau(family, beta, tau)?;
        let statistic = misfit(&sample, &surface(&model));
        let (surfaces, source) = (Surfaces::new(model.base(), given, sample.len())?, model.model());
        let mut fit = KhoudrajiFit { model, is_symmetric, is_capped, statistic, p_value: 1.0 };
        let Some(progress) = &progress else {
            return Ok((fit, Some(Candidate { surfaces, beta, has_free_beta: given.is_none() })));
        };
        let replicate = |stream: &mut Stream, (): &mut ()| {
            let drawn = simulate(&*source, &sample, stream)?;
            let fitted = surfaces.surface(estimate(&drawn, given, &tilts)?, drawn.tau()?)?;
            progress.advance(1).map(|()| Some(misfit(&drawn, &fitted)))
        };
        fit.p_value = p_value(statistic, &options.resampling.replicate(|| (), replicate)?.values);
        Ok((fit, None))
    })?;
    let (mut candidates, untested): (Vec<_>, Vec<_>) = fits.into_iter().unzip();
    if let Some(untested) = untested.into_iter().collect::<Option<Vec<_>>>() {
        let resampling = options.resampling;
        let drawn =
            dependent_fits::replicate(&sample, &sample_rows, (beta, tau), &untested, resampling)?;
        for (index, fit) in candidates.iter_mut().enumerate() {
            let replicates: Vec<f64> = drawn.iter().map(|statistics| statistics[index]).collect();
            fit.p_value = p_value(fit.statistic, &replicates);
        }
    }
    candidates.sort_by(|a, b| a.statistic.total_cmp(&b.statistic));
    let best = candidates.iter().find(|one| !one.is_symmetric).expect("there is a family").model;
    let reasons = reliability::of_selection(&sample).into_iter().chain(sample_rows.warning());
    let cautions = reasons.map(Caution::Unreliable).collect();
    let mut symmetry = AsymmetryOptions { resampling: options.resampling, ..Default::default() };
    symmetry.resampling.n_resamples =
        options.resampling.n_resamples.max(FEWEST_SYMMETRY_REPLICATES);
    let symmetry_p_value = symmetry_test_with(x, dependence, &symmetry)?.outcome.p_value;
    let block_length = sample_rows.block_length;
    Ok(KhoudrajiSelection { best, candidates, tau, symmetry_p_value, cautions, block_length })
}

fn check_base(family: Family, beta: Option<f64>) -> Result<()> {
    require!(
        family.unrotated() != Family::Independence,
        "families",
        "cannot hold independence, on which beta has no effect"
    );
    require!(
        beta.is_some() || !(family.is_one_tailed() && family.rotation().changes_sign()),
        "families",
        "holds the {family} family, but this estimate of beta needs a symmetric base; give beta, \
         for instance from Khoudraji.fit"
    );
    Copula::from_tau(family, 0.0).map(drop)
}

fn estimate(sample: &Checkerboard, given: Option<f64>, tilts: &Tilts) -> Result<f64> {
    let difference = Difference { sample, norm: Norm::Cvm, grid_size: GRID_SIZE };
    given.map_or_else(|| Ok(difference.minimize(tilts)?.beta), Ok)
}

fn misfit(sample: &Checkerboard, model: &[f64]) -> f64 {
    let copula = sample.grid(midpoints(GRID_SIZE), midpoints(GRID_SIZE)).copula();
    let squares: f64 = copula.iter().zip(model).map(|(a, b)| (a - b) * (a - b)).sum();
    sample.len() as f64 * squares / model.len() as f64
}

/// A sample from `model` with the size and the ties of `like`.
fn simulate(model: &dyn Model, like: &Checkerboard, stream: &mut Stream) -> Result<Checkerboard> {
    let [first, second] = draw_ranks(model, like.len(), stream)?;
    let tied = |drawn: Ranks, pattern: &Ranks| {
        if !pattern.has_ties() {
            return Ok(drawn);
        }
        let mut levels = vec![0; like.len()];
        for (&row, &twin) in drawn.order().iter().zip(pattern.order()) {
            levels[row as usize] = i64::from(pattern.levels()[twin as usize]);
        }
        Ranks::of_integers(&levels)
    };
    Checkerboard::new(&tied(first, &like.columns()[0])?, &tied(second, &like.columns()[1])?)
}
