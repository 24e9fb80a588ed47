//! Kendall's tau given the covariates, after van der Spek and Derumigny (2025).

use ndarray::{Array3, ArrayView2, Axis};

use super::axes::Axes;
use super::bandwidth::{self, Bandwidth};
use super::window::Windows;
use super::window_taus::Averages;
use super::{Kernel, SparseWindows, cross_validation};
use crate::blocks::Blocks;
use crate::error::require;
use crate::infer::{student_critical_value, tau_interval_of_rows};
use crate::measure::Varying;
use crate::ranks::map_in_order;
use crate::rows::{Dependence, RowModel};
use crate::runtime::{Progress, ensure_memory};
use crate::{Caution, Error, Result};

/// An automatic block length is the median of those at up to so many points.
const MOST_INSPECTED_POINTS: usize = 15;

/// Options of [`conditional_tau`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct ConditionalTauOptions<'a> {
    /// In the units of the covariates.
    pub bandwidth: Bandwidth<'a>,
    /// The kernel.
    pub kernel: Kernel,
    /// Average between these blocks of columns, instead of giving every pair. A block that its
    /// `block_pairs` pair with itself gets the average of all the taus within it.
    pub blocks: Option<Blocks<'a>>,
    /// Whether every block gets the average of all the taus within it.
    pub within: bool,
    /// The positions of the columns of `z` that hold whole numbers as codes of categories. A window
    /// holds only the rows that match its point in them.
    pub categorical: &'a [usize],
    /// How rows depend on each other, which the standard errors allow for.
    pub dependence: Dependence<'a>,
    /// One sampling weight per row, of any scale. It multiplies the kernel's.
    pub weights: Option<&'a [f64]>,
}

/// The result of [`conditional_tau`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ConditionalTau {
    /// Points by columns by columns, with 1 on each diagonal; or by blocks by blocks, with NaN
    /// for the averages that were not asked for.
    /// NaN where the window has under 2 rows or a constant column.
    pub taus: Array3<f64>,
    /// The jackknife standard errors. They leave out the bias of smoothing.
    pub standard_errors: Array3<f64>,
    /// The bandwidth of each numeric covariate.
    pub bandwidths: Vec<f64>,
    /// `(Σ w)² / Σ w²` at each point: the effective sample size of its window.
    pub effective_rows: Vec<f64>,
    /// The degrees of freedom of the standard errors at each point; infinite for independent rows.
    pub df: Vec<f64>,
    /// The block length, if the rows are in time order.
    pub block_length: Option<usize>,
    /// The points whose estimates are undefined or mostly noise. Show its warning to the user.
    pub sparse_windows: SparseWindows,
    /// The warning of columns that are constant in all rows, whatever the window.
    pub cautions: Vec<Caution>,
}

impl ConditionalTau {
    /// The ends of the score interval for each of `taus`. It leaves out the bias of smoothing.
    ///
    /// # Errors
    /// Unless `level` is strictly between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<Array3<[f64; 2]>> {
        let mut ends = Array3::from_elem(self.taus.dim(), [f64::NAN; 2]);
        for (cell @ (point, row, column), &tau) in self.taus.indexed_iter() {
            let (error, rows) = (self.standard_errors[cell], self.effective_rows[point]);
            let found = window_interval(tau, error, rows, self.df[point], level)?;
            // The tau of a variable with itself is no estimate.
            ends[cell] = if row == column && error == 0.0 { [tau; 2] } else { found };
        }
        Ok(ends)
    }
}

/// The score interval for a tau from a window of so many effective `rows`. With finite `df` it is
/// widened by the ratio of Student's quantile to the normal one. It leaves out the bias of smoothing.
///
/// # Errors
/// Unless `level` is strictly between 0 and 1.
#[doc(hidden)]
pub fn window_interval(tau: f64, error: f64, rows: f64, df: f64, level: f64) -> Result<[f64; 2]> {
    let critical = |df: f64| student_critical_value(level, df);
    let widening =
        if df.is_finite() { critical(df.max(1.0))? / critical(f64::INFINITY)? } else { 1.0 };
    tau_interval_of_rows(tau, widening * error, rows, level).map(Into::into)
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
    let averages = Averages::new(options.blocks, options.within, x.ncols())?;
    let axes = Axes::new(z, at, options.categorical)?;
    let only_numeric = "does not apply: all the columns of z are categorical";
    if axes.numeric.is_empty() {
        require!(options.bandwidth == Bandwidth::RuleOfThumb, "bandwidth", "{only_numeric}");
        require!(options.kernel == Kernel::default(), "kernel", "{only_numeric}");
    }
    let shape = (at.nrows(), averages.n_blocks(), averages.n_blocks());
    ensure_memory(
        "the conditional taus",
        shape.0 as f64 * (32.0 * (shape.1 as f64).powi(2) + 200.0),
    )?;
    let windows = Windows::new(z, options.kernel, options.weights)?;
    let bandwidths = match options.bandwidth {
        Bandwidth::Given(given) => bandwidth::checked(given, axes.numeric.len(), "bandwidth")?,
        Bandwidth::RuleOfThumb => bandwidth::rule_of_thumb(z, &axes, options.kernel)?,
        Bandwidth::CrossValidated => cross_validation::choose(x, z, &windows, &axes, &averages)?,
    };
    let progress = Progress::begin(at.nrows() * averages.n_pairs());
    let all_bandwidths = axes.all_bandwidths(&bandwidths);
    let window = |point: usize| windows.at(&at.row(point).to_vec(), &all_bandwidths, |_| true);
    let row_model = options.dependence.model(x.nrows(), || {
        let count = at.nrows().min(MOST_INSPECTED_POINTS);
        let lengths =
            map_in_order(count, |k| averages.block_length(x, window(k * at.nrows() / count)));
        let mut lengths: Vec<usize> = lengths?.into_iter().flatten().collect();
        lengths.sort_unstable();
        Ok(lengths.get(lengths.len() / 2).copied().unwrap_or(1))
    })?;
    let points = map_in_order(at.nrows(), |point| match &row_model {
        RowModel::Independent => averages.estimate(x, window(point), &progress),
        dependent => averages.estimate_pooled(x, window(point), dependent, &progress),
    })?;
    let (effective_rows, df): (Vec<f64>, _) =
        points.iter().map(|found| (found.effective_rows, found.df)).unzip();
    let varying = Varying::in_all_rows(x);
    // No bandwidth helps a pair with a constant column.
    let can_vary = |k, l| options.blocks.is_some() || varying.contains(k) && varying.contains(l);
    let is_undefined = |point: usize| {
        let errors = &points[point].standard_errors;
        averages.cells().any(|((k, l), _)| errors[[k, l]].is_nan() && can_vary(k, l))
    };
    let reason = "constant (or so but for one row), which leaves such pairs undefined (NaN)";
    let cautions = Vec::from_iter(varying.caution_as(reason));
    let sparse_windows = SparseWindows::new(&effective_rows, is_undefined, "bandwidth");
    let (mut taus, mut standard_errors) = (Array3::zeros(shape), Array3::zeros(shape));
    for (point, mut found) in points.into_iter().enumerate() {
        if options.blocks.is_none() {
            found.taus.diag_mut().fill(1.0);
            found.standard_errors.diag_mut().fill(0.0);
        }
        taus.index_axis_mut(Axis(0), point).assign(&found.taus);
        standard_errors.index_axis_mut(Axis(0), point).assign(&found.standard_errors);
    }
    let block_length = row_model.block_length(options.dependence);
    Ok(ConditionalTau {
        taus,
        standard_errors,
        bandwidths,
        effective_rows,
        df,
        block_length,
        sparse_windows,
        cautions,
    })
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
