//! Is the copula symmetric, or else of Khoudraji's form? After Quessy and Kortbi.

mod gap;
mod norm;
mod reliability;
mod select;
mod surfaces;

use ndarray::ArrayView2;

use super::Outcome;
use crate::Result;
use crate::copula::{Checkerboard, Khoudraji, Process, draw_multipliers};
use crate::error::require;
use crate::ranks::Ranks;
use crate::resample::{Method, Resampling, Stream};
use crate::runtime::ensure_memory;
use gap::{Gap, LARGEST_BETA};
pub use norm::Norm;
pub use select::{KhoudrajiFit, KhoudrajiSelection, SelectionOptions, select_khoudraji};

/// A finer grid changes no digit that matters, and one replicate could outlast a Ctrl-C.
const LARGEST_GRID: usize = 2000;

/// Options of [`symmetry_test`] and [`khoudraji_test`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct AsymmetryOptions {
    /// The norm of the gap.
    pub statistic: Norm,
    /// The midpoints along each side of the grid on which the gap is measured; 50 by default.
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
/// nodes a side.
pub fn symmetry_test(x: ArrayView2<f64>, options: &AsymmetryOptions) -> Result<Outcome> {
    check_grid(options.grid_size)?;
    let sample = checkerboard(x, [0, 1])?;
    let gap = Gap { sample: &sample, norm: options.statistic, grid_size: options.grid_size };
    test(gap, 0.0, None, options.resampling)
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
    check_grid(options.grid_size)?;
    check_beta(beta)?;
    let (sample, swapped) = (checkerboard(x, [0, 1])?, checkerboard(x, [1, 0])?);
    let gap = Gap { sample: &sample, norm: options.statistic, grid_size: options.grid_size };
    let (least, swapped) = (gap.minimize()?, Gap { sample: &swapped, ..gap });
    let (swapped_statistic, direction) = match beta {
        Some(beta) => (swapped.size(beta), None),
        None => (swapped.minimize()?.ratio, Some(gap.direction(least.beta))),
    };
    let beta = beta.unwrap_or(least.beta);
    let outcome = test(gap, beta, direction.as_deref(), options.resampling)?;
    Ok(KhoudrajiTest { outcome, beta, profile: least.profile, swapped_statistic })
}

/// With a `direction`, beta was estimated, and each replicate is minimised along it in turn.
fn test(gap: Gap, beta: f64, direction: Option<&[f64]>, resampling: Resampling) -> Result<Outcome> {
    let (rows, tilt) = (gap.sample.len(), gap.tilt(beta));
    let process = Process::new(tilt.grid(gap.sample))?;
    let divisor = if direction.is_some() { 1.0 - beta } else { 1.0 };
    let replicate = |stream: &mut Stream, (): &mut ()| {
        let mut values = tilt.gap(&process.replicate(&draw_multipliers(rows, stream))?);
        if let Some(direction) = direction {
            let step = gap.norm.best_step(&values, direction);
            // An estimate at an end of its range could only have moved inward.
            let leaves = if step < 0.0 { beta == 0.0 } else { beta == LARGEST_BETA };
            if !leaves {
                values.iter_mut().zip(direction).for_each(|(value, slope)| *value += step * slope);
            }
        }
        Ok(Some(gap.norm.of(&values, gap.grid_size) / divisor))
    };
    let drawn = resampling.replicate(|| (), replicate)?;
    let typical = divisor * drawn.values.iter().sum::<f64>() / drawn.values.len() as f64;
    let outcome = Outcome::resampled(gap.size(beta) / divisor, Method::Multiplier, rows, drawn);
    Ok(outcome.with_warning(reliability::of_test(gap, beta, typical)?))
}

fn checkerboard(x: ArrayView2<f64>, [first, second]: [usize; 2]) -> Result<Checkerboard> {
    require!(x.ncols() == 2, "x", "must have exactly 2 columns, but has {}", x.ncols());
    let columns = Ranks::for_test(x)?;
    Checkerboard::new(&columns[first], &columns[second])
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
