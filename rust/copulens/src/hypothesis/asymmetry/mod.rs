//! Is the copula symmetric, or else of Khoudraji's form? After Quessy and Kortbi.

mod dependent_fits;
mod difference;
mod interval;
mod norm;
mod reliability;
mod select;
mod surfaces;

use ndarray::ArrayView2;
use rand_distr::{Distribution, StandardNormal};

use super::{Outcome, ShapeTest};
use crate::Result;
use crate::copula::{Checkerboard, Khoudraji, Process};
use crate::error::require;
use crate::numeric::add_scaled;
use crate::ranks::Ranks;
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::rows::{Dependence, SampleRows};
use crate::runtime::ensure_memory;
use difference::{Difference, LARGEST_BETA, Tilts};
pub use interval::profile_interval;
pub use norm::Norm;
pub use select::{
    KhoudrajiFit, KhoudrajiSelection, SelectionOptions, select_khoudraji, select_khoudraji_with,
};

/// A finer grid changes no digit that matters, and one replicate could outlast a Ctrl-C.
const LARGEST_GRID: usize = 2000;

/// Options of [`symmetry_test`] and [`khoudraji_test`].
#[derive(Debug, Clone, Copy, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct AsymmetryOptions {
    /// The norm of the difference.
    pub statistic: Norm,
    /// The midpoints along each side of the grid on which the difference is measured; 50 by default.
    pub grid_size: usize,
    /// The replicates of the multiplier bootstrap.
    pub resampling: Resampling,
}

impl Default for AsymmetryOptions {
    fn default() -> Self {
        Self { statistic: Norm::default(), grid_size: 50, resampling: Resampling::default() }
    }
}

/// The result of [`khoudraji_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KhoudrajiTest {
    /// Its statistic is `S(β)` if beta was given, and else the least `S(β) / (1 - β)`.
    pub outcome: Outcome,
    /// The given or estimated asymmetry.
    pub beta: f64,
    /// Betas from 0 to 0.95, each with its `S(β) / (1 - β)`.
    pub profile: Vec<(f64, f64)>,
    /// The statistic with the two columns swapped. If it is less, that order fits better.
    pub swapped_statistic: f64,
    /// By how much estimating beta lowers the square of each replicate. Empty if beta was given.
    pub reductions: Vec<f64>,
    /// The block length that was used, if the rows are in time order.
    pub block_length: Option<usize>,
}

impl KhoudrajiTest {
    /// The confidence interval of an estimated beta, which holds if the copula has Khoudraji's form.
    ///
    /// It spans the betas at which the square of the profile exceeds its least value by no more
    /// than the `confidence_level` quantile of the [`Self::reductions`]. Above the estimate, that
    /// bound grows in proportion to `1 / (1 - β)`, as the noise in the profile does.
    ///
    /// # Errors
    /// If beta was given, or unless `confidence_level` is strictly between 0 and 1.
    pub fn confidence_interval(&self, confidence_level: f64) -> Result<(f64, f64)> {
        profile_interval(&self.profile, &self.reductions, confidence_level)
    }
}

/// Tests that the copula of the two columns of `x` is symmetric: `C(u, v) = C(v, u)`.
///
/// The statistic is √n times a norm of the difference, for the checkerboard copula.
///
/// ```
/// use copulens::copula::{Copula, Family, Khoudraji};
/// use copulens::hypothesis::symmetry_test;
///
/// let x = Khoudraji::new(Copula::from_tau(Family::Gumbel, 0.8)?, 0.4)?.sample(500, 0)?;
/// assert!(symmetry_test(x.view(), &Default::default())?.p_value < 0.01);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// Unless `x` has two columns that vary, at least 4 rows and no NaN, and the grid has 2 to 2,000
/// nodes per side.
pub fn symmetry_test(x: ArrayView2<f64>, options: &AsymmetryOptions) -> Result<Outcome> {
    Ok(symmetry_test_with(x, Dependence::Independent, options)?.outcome)
}

/// As [`symmetry_test`], for rows that may depend on each other. The rows of a unit share
/// one multiplier, and rows in time order get multipliers that are correlated.
///
/// # Errors
/// As [`symmetry_test`] does, or if the units or the block length are invalid.
pub fn symmetry_test_with(
    x: ArrayView2<f64>,
    dependence: Dependence,
    options: &AsymmetryOptions,
) -> Result<ShapeTest> {
    check_grid(options.grid_size)?;
    let (sample, sample_rows) = checkerboard(x, dependence)?;
    let difference =
        Difference { sample: &sample, norm: options.statistic, grid_size: options.grid_size };
    let outcome = test(difference, &sample_rows, 0.0, None, options.resampling)?.0;
    Ok(ShapeTest { outcome, block_length: sample_rows.block_length })
}

/// Tests that the copula is `u^β D(u^(1-β), v)` for some symmetric `D`, with `u` the first column.
///
/// `S(β)` is √n times a norm of `v^β C(u, v^(1-β)) - u^β C(v, u^(1-β))`. If `beta` is `None`, it
/// is estimated by the least `S(β) / (1 - β)` from 0 to 0.95.
///
/// ```
/// use copulens::copula::{Copula, Family, Khoudraji};
/// use copulens::hypothesis::khoudraji_test;
///
/// let x = Khoudraji::new(Copula::from_tau(Family::Gumbel, 0.8)?, 0.4)?.sample(2000, 0)?;
/// let test = khoudraji_test(x.view(), None, &Default::default())?;
/// assert!((test.beta - 0.4).abs() < 0.1 && test.outcome.statistic < test.swapped_statistic);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// As [`symmetry_test`] does, or unless `beta` is at least 0 and under 1.
pub fn khoudraji_test(
    x: ArrayView2<f64>,
    beta: Option<f64>,
    options: &AsymmetryOptions,
) -> Result<KhoudrajiTest> {
    khoudraji_test_with(x, beta, Dependence::Independent, options)
}

/// As [`khoudraji_test`], for rows that may depend on each other. The multipliers are
/// those of [`symmetry_test_with`].
///
/// # Errors
/// As [`khoudraji_test`] does, or if the units or the block length are invalid.
pub fn khoudraji_test_with(
    x: ArrayView2<f64>,
    beta: Option<f64>,
    dependence: Dependence,
    options: &AsymmetryOptions,
) -> Result<KhoudrajiTest> {
    check_grid(options.grid_size)?;
    check_beta(beta)?;
    let (sample, sample_rows) = checkerboard(x, dependence)?;
    let swapped = Checkerboard::new(&sample.columns()[1], &sample.columns()[0])?;
    let difference =
        Difference { sample: &sample, norm: options.statistic, grid_size: options.grid_size };
    let (swapped, tilts) = (Difference { sample: &swapped, ..difference }, Tilts::new());
    let (least, swapped_least) = rayon::join(
        || difference.minimize(&tilts),
        || beta.is_none().then(|| swapped.minimize(&tilts)),
    );
    let least = least?;
    let beta = beta.unwrap_or(least.beta);
    let (swapped_statistic, direction) = match swapped_least {
        Some(swapped) => (swapped?.ratio, Some(difference.direction(least.beta))),
        None => (swapped.size(beta), None),
    };
    let (outcome, reductions) =
        test(difference, &sample_rows, beta, direction.as_deref(), options.resampling)?;
    let (profile, block_length) = (least.profile, sample_rows.block_length);
    Ok(KhoudrajiTest { outcome, beta, profile, swapped_statistic, reductions, block_length })
}

/// With a `direction`, beta was estimated, and each replicate is minimised along it too.
/// The second result is then [`KhoudrajiTest::reductions`].
fn test(
    difference: Difference,
    sample_rows: &SampleRows,
    beta: f64,
    direction: Option<&[f64]>,
    resampling: Resampling,
) -> Result<(Outcome, Vec<f64>)> {
    let (rows, tilt) = (difference.sample.len(), difference.tilt(beta));
    let process = Process::new(tilt.grid(difference.sample))?;
    let divisor = if direction.is_some() { 1.0 - beta } else { 1.0 };
    let size = |values: &[f64]| difference.norm.of(values, difference.grid_size) / divisor;
    let unseen = difference.of_unseen_rows(&tilt);
    let replicate = |stream: &mut Stream, (): &mut ()| {
        let multipliers = difference.sample.draw_multipliers(sample_rows, stream);
        let mut values = tilt.difference(&process.replicate(&multipliers)?);
        // No beta can explain the rows that were not seen, so they enter after the step.
        let unseen = unseen.as_ref().map(|own| (own, StandardNormal.sample(stream)));
        let size = |values: &[f64]| {
            let Some((unseen, multiplier)) = unseen else { return size(values) };
            let mut all = values.to_vec();
            add_scaled(&mut all, unseen, multiplier);
            size(&all)
        };
        let plain = size(&values);
        let Some(direction) = direction else { return Ok(Some((plain, None))) };
        let step = difference.norm.best_step(&values, direction);
        values.iter_mut().zip(direction).for_each(|(value, slope)| *value += step * slope);
        let least = size(&values);
        // An estimate at an end of its range could only have moved inward.
        let leaves = if step < 0.0 { beta == 0.0 } else { beta == LARGEST_BETA };
        Ok(Some((
            if leaves { plain } else { least },
            Some((plain * plain - least * least).max(0.0)),
        )))
    };
    let Replicates { values, caution } = resampling.replicate(|| (), replicate)?;
    let reductions = values.iter().filter_map(|value| value.1).collect();
    let drawn =
        Replicates { values: values.into_iter().map(|value| value.0).collect::<Vec<_>>(), caution };
    let typical = divisor * drawn.values.iter().sum::<f64>() / drawn.values.len() as f64;
    let outcome =
        Outcome::resampled(difference.size(beta) / divisor, Method::Multiplier, rows, drawn);
    let outcome = outcome.with_warning(reliability::of_test(difference, beta, typical)?);
    Ok((outcome.with_warning(sample_rows.warning()), reductions))
}

fn checkerboard(x: ArrayView2<f64>, dependence: Dependence) -> Result<(Checkerboard, SampleRows)> {
    require!(x.ncols() == 2, "x", "must have exactly 2 columns, but has {}", x.ncols());
    let columns = Ranks::for_test(x)?;
    Ok((Checkerboard::new(&columns[0], &columns[1])?, SampleRows::of_ranks(&columns, dependence)?))
}

fn check_grid(size: usize) -> Result<()> {
    let copies = 4 + 5 * rayon::current_num_threads();
    ensure_memory("a grid of this grid_size", 8.0 * (size as f64).powi(2) * copies as f64)?;
    let is_valid = (2..=LARGEST_GRID).contains(&size);
    require!(is_valid, "grid_size", "must be from 2 to {LARGEST_GRID}, but is {size}");
    Ok(())
}

fn check_beta(beta: Option<f64>) -> Result<()> {
    beta.map_or(Ok(()), Khoudraji::check_beta)
}
