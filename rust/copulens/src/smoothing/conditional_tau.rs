//! Kendall's tau given the covariates, after van der Spek and Derumigny (2025).

use ndarray::{Array3, ArrayView2, Axis};

use super::bandwidth::{self, Bandwidth};
use super::window::Windows;
use super::window_taus::estimate;
use super::{Kernel, cross_validation};
use crate::error::require;
use crate::kendall::{Blocks, Plan};
use crate::ranks::map_in_order;
use crate::runtime::{Progress, ensure_memory};
use crate::{Error, Result};

/// Options of [`conditional_tau`].
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct ConditionalTauOptions<'a> {
    /// In the units of the covariates.
    pub bandwidth: Bandwidth<'a>,
    /// The kernel.
    pub kernel: Kernel,
    /// Average between these blocks of columns, instead of giving every pair.
    pub blocks: Option<Blocks<'a>>,
}

/// The result of [`conditional_tau`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ConditionalTau {
    /// Points by columns by columns, with 1 on each diagonal; or by blocks by blocks, with NaN.
    /// NaN where the window has under 2 rows or a constant column.
    pub taus: Array3<f64>,
    /// The jackknife standard errors. They leave out the bias of smoothing.
    pub standard_errors: Array3<f64>,
    /// The bandwidth of each covariate.
    pub bandwidths: Vec<f64>,
    /// `(Σ w)² / Σ w²` at each point: how many equally weighted rows its window is worth.
    pub effective_rows: Vec<f64>,
}

/// Kernel-weighted tau-b of the columns of `x` where the covariates `z` equal each row of `at`.
///
/// A pair costs O(m log m) at a point whose window holds m rows.
///
/// # Errors
/// If the shapes disagree, `x` holds NaN, `z` or `at` is not finite, or a bandwidth is not positive.
///
/// ```
/// use copulens::smoothing::conditional_tau;
/// use ndarray::{Array2, array};
///
/// let z = Array2::from_shape_fn((200, 1), |(row, _)| row as f64 - 99.5);
/// let x = Array2::from_shape_fn((200, 2), |(row, power)| z[[row, 0]].powi(power as i32 + 1));
/// let found = conditional_tau(x.view(), z.view(), array![[-60.], [60.]].view(), &Default::default())?;
/// assert!(found.taus[[0, 0, 1]] < -0.999 && found.taus[[1, 0, 1]] > 0.999);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn conditional_tau(
    x: ArrayView2<f64>,
    z: ArrayView2<f64>,
    at: ArrayView2<f64>,
    options: &ConditionalTauOptions,
) -> Result<ConditionalTau> {
    check_data(x, z, at)?;
    let plan = match &options.blocks {
        Some(blocks) => Plan::new(blocks, x.ncols())?,
        None => Plan::unaveraged(x.ncols())?,
    };
    let shape = (at.nrows(), plan.n_blocks(), plan.n_blocks());
    ensure_memory(
        "the conditional taus",
        shape.0 as f64 * (32.0 * (shape.1 as f64).powi(2) + 200.0),
    )?;
    let windows = Windows::new(z, options.kernel)?;
    let bandwidths = match options.bandwidth {
        Bandwidth::Given(given) => bandwidth::checked(given, z.ncols(), "bandwidth")?,
        Bandwidth::RuleOfThumb => bandwidth::rule_of_thumb(z, options.kernel)?,
        Bandwidth::CrossValidated => cross_validation::choose(x, z, &windows, &plan)?,
    };
    let progress = Progress::begin(at.nrows() * plan.n_pairs());
    let points = map_in_order(at.nrows(), |point| {
        let window = windows.at(&at.row(point).to_vec(), &bandwidths, |_| true);
        estimate(x, window, &plan, &progress)
    })?;
    let (mut taus, mut standard_errors) = (Array3::zeros(shape), Array3::zeros(shape));
    let mut effective_rows = Vec::new();
    for (point, ([mut found, mut errors], rows)) in points.into_iter().enumerate() {
        if options.blocks.is_none() {
            found.diag_mut().fill(1.0);
            errors.diag_mut().fill(0.0);
        }
        taus.index_axis_mut(Axis(0), point).assign(&found);
        standard_errors.index_axis_mut(Axis(0), point).assign(&errors);
        effective_rows.push(rows);
    }
    Ok(ConditionalTau { taus, standard_errors, bandwidths, effective_rows })
}

fn check_data(x: ArrayView2<f64>, z: ArrayView2<f64>, at: ArrayView2<f64>) -> Result<()> {
    let (rows, covariates) = z.dim();
    require!(rows == x.nrows(), "z", "has {rows} rows, but x has {}", x.nrows());
    require!(covariates >= 1, "z", "has no columns");
    require!(at.ncols() == covariates, "at", "has {} columns, but z has {covariates}", at.ncols());
    if rows < 2 {
        return Err(Error::TooFewRows { group: None, rows, needed: 2 });
    }
    let is_finite = |values: ArrayView2<f64>| values.iter().all(|value| value.is_finite());
    require!(
        is_finite(z),
        "z",
        "must be finite, since the kernel measures distances; use its ranks"
    );
    require!(is_finite(at), "at", "must be finite");
    match x.columns().into_iter().position(|column| column.iter().any(|value| value.is_nan())) {
        Some(column) => Err(Error::MissingValue { column }),
        None => Ok(()),
    }
}
