//! Pseudo-observations and their distribution function.

use ndarray::{Array2, ArrayD, ArrayView2, Axis, ShapeBuilder};
use rayon::prelude::*;

use super::DominanceSums;
use crate::error::require;
use crate::kendall::normalized;
use crate::ranks::{Groups, Ranks, contiguous, gather};
use crate::runtime::{checkpoint, collect_rows, ensure_memory};
use crate::{Error, Result};

/// Each value's average rank in its column over (n + 1), within its group if there are groups.
///
/// A row that is in no group is NaN.
///
/// ```
/// use copulens::{copula::pseudo_observations, ndarray::array};
///
/// let u = pseudo_observations(array![[5.0, 1.0], [3.0, 1.0], [9.0, 2.0]].view(), None)?;
/// assert_eq!(u, array![[0.5, 0.375], [0.25, 0.375], [0.75, 0.75]]);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// If `x` holds NaN, or the groups overlap or have another number of rows.
pub fn pseudo_observations(x: ArrayView2<f64>, groups: Option<&Groups>) -> Result<Array2<f64>> {
    pseudo_observations_with(x, &RankOptions { groups, ..RankOptions::default() })
}

/// Options of [`pseudo_observations_with`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct RankOptions<'a> {
    /// Disjoint groups, each of which is ranked alone.
    pub groups: Option<&'a Groups>,
    /// One finite, non-negative weight per row. Only their ratios matter.
    pub weights: Option<&'a [f64]>,
    /// Whether NaN stays in place, while the other values of its column are ranked without it.
    pub keep_missing: bool,
}

/// [`pseudo_observations`] with weights, or with missing values.
///
/// The weights of the n rows that have one are scaled to a mean of 1. A value's rank is then the
/// weight below it, plus half of (the weight tied with it, its own included, plus 1).
///
/// ```
/// use copulens::copula::{RankOptions, pseudo_observations_with};
///
/// let mut options = RankOptions::default();
/// options.weights = Some(&[1.0, 5.0, 3.0]);
/// options.keep_missing = true;
/// let x = ndarray::array![[5.0], [f64::NAN], [9.0]];
/// let u = pseudo_observations_with(x.view(), &options)?;
/// assert!((u[[0, 0]] - 0.75 / 3.0).abs() < 1e-15 && u[[1, 0]].is_nan());
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// As for [`pseudo_observations`], and if a weight is negative or not finite, or all weights of a
/// column or group are 0.
pub fn pseudo_observations_with(x: ArrayView2<f64>, options: &RankOptions) -> Result<Array2<f64>> {
    ensure_memory("the pseudo-observations", 16.0 * x.len() as f64)?;
    let weights = options.weights.map(|weights| normalized(weights, x.nrows())).transpose()?;
    let every_row = [(0..x.nrows() as u32).collect()];
    if let Some(groups) = options.groups {
        let (labels, rows) = (groups.n_rows(), x.nrows());
        require!(labels == rows, "groups", "has {labels} rows, but x has {rows}");
        groups.require_disjoint()?;
    }
    let rank_column = |(column, target): (usize, &mut [f64])| {
        checkpoint()?;
        let values = x.column(column);
        target.fill(f64::NAN);
        for rows in options.groups.map_or(&every_row[..], Groups::members) {
            checkpoint()?;
            let is_ranked = |&row: &u32| !(options.keep_missing && values[row as usize].is_nan());
            let rows: Vec<u32> = rows.iter().copied().filter(is_ranked).collect();
            let chosen = collect_rows(rows.len(), |at| values[rows[at] as usize])?;
            let ranks = Ranks::checked(&chosen, column)?;
            let found = match &weights {
                Some(weights) => {
                    ranks.counted_pseudo_observations(&as_counts(gather(weights, &rows))?)
                }
                None => ranks.pseudo_observations(),
            };
            rows.iter().zip(found).for_each(|(&row, value)| target[row as usize] = value);
        }
        Ok(())
    };
    // Zeros cost nothing until a column is written.
    let mut all = vec![0.0; x.len()];
    let ended: Vec<Result<()>> =
        all.par_chunks_mut(x.nrows().max(1)).enumerate().map(rank_column).collect();
    ended.into_iter().collect::<Result<()>>()?;
    Ok(Array2::from_shape_vec(x.dim().f(), all).expect("there is one value per cell"))
}

/// Scales weights so that the positive ones have a mean of 1.
fn as_counts(mut weights: Vec<f64>) -> Result<Vec<f64>> {
    let (total, positive) =
        (weights.iter().sum::<f64>(), weights.iter().filter(|&&w| w > 0.0).count());
    let reason = "are all zero in one group, or on the rows that one column has";
    require!(positive > 0 || weights.is_empty(), "weights", "{reason}");
    weights.iter_mut().for_each(|weight| *weight = *weight / total * positive as f64);
    Ok(weights)
}

/// The share of a sample's [pseudo-observations](pseudo_observations) at or below a point.
///
/// ```
/// use copulens::{copula::EmpiricalCopula, ndarray::array};
///
/// let copula = EmpiricalCopula::new(array![[1.0, 1.0], [2.0, 4.0], [3.0, 2.0], [4.0, 3.0]].view())?;
/// assert_eq!(copula.cdf(array![[0.5, 0.5], [0.7, 1.0]].view())?, [0.25, 0.75]);
/// assert_eq!(copula.cdf_grid(&[&[0.5, 0.7], &[0.5, 1.0]])?, array![[0.25, 0.5], [0.5, 0.75]].into_dyn());
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct EmpiricalCopula {
    pseudo_observations: Array2<f64>,
    sums: DominanceSums,
}

impl EmpiricalCopula {
    /// Ranks the columns of `x`.
    ///
    /// # Errors
    /// If `x` is empty or holds NaN.
    pub fn new(x: ArrayView2<f64>) -> Result<Self> {
        require!(x.ncols() >= 1, "x", "has no columns");
        if x.nrows() == 0 {
            return Err(Error::TooFewRows { group: None, rows: 0, needed: 1 });
        }
        let pseudo_observations = pseudo_observations(x, None)?;
        Ok(Self { sums: dominance_sums(pseudo_observations.view())?, pseudo_observations })
    }

    /// Rows by variables, in the order of `x`.
    pub fn pseudo_observations(&self) -> ArrayView2<'_, f64> {
        self.pseudo_observations.view()
    }

    /// The copula at each row of `u`. For m points in p dimensions, the work grows as
    /// (n + m) log^(p - 1) n, and never faster than n m p.
    ///
    /// # Errors
    /// If `u` has another number of columns, or a value outside [0, 1].
    pub fn cdf(&self, u: ArrayView2<f64>) -> Result<Vec<f64>> {
        let (rows, columns) = self.pseudo_observations.dim();
        require!(u.ncols() == columns, "u", "needs {columns} columns, but has {}", u.ncols());
        ensure_memory("the points", 48.0 * u.len() as f64)?;
        check_unit("u", u.iter())?;
        let counts = self.sums.weight_below(&vec![1.0; rows], &dominance_sums(u)?)?;
        Ok(counts.into_iter().map(|count| count / rows as f64).collect())
    }

    /// The copula at every combination of one value from each of `axes`, in one pass over the
    /// rows. The values of an axis may be in any order.
    ///
    /// # Errors
    /// If there is not one axis per column, a value is outside [0, 1], or the grid cannot fit in
    /// memory.
    pub fn cdf_grid(&self, axes: &[&[f64]]) -> Result<ArrayD<f64>> {
        let (rows, columns) = self.pseudo_observations.dim();
        require!(axes.len() == columns, "axes", "must number {columns}, one for each column");
        require!(axes.iter().all(|axis| !axis.is_empty()), "axes", "must not be empty");
        check_unit("axes", axes.iter().copied().flatten())?;
        let shape: Vec<usize> = axes.iter().map(|axis| axis.len()).collect();
        ensure_memory("the grid", 8.0 * shape.iter().map(|&size| size as f64).product::<f64>())?;
        let ranks = axes.iter().map(|axis| Ranks::new(axis)).collect::<Result<Vec<_>>>()?;

        // Each row is counted at the least node that is at or above it, and then carried upward.
        let (mut grid, mut node) = (ArrayD::zeros(shape), vec![0; columns]);
        'rows: for row in self.pseudo_observations.rows() {
            checkpoint()?;
            for (column, &value) in row.iter().enumerate() {
                let order = ranks[column].order();
                let below =
                    order.partition_point(|&position| axes[column][position as usize] < value);
                let Some(&position) = order.get(below) else { continue 'rows };
                node[column] = position as usize;
            }
            grid[node.as_slice()] += 1.0;
        }
        let cells = grid.as_slice_mut().expect("a new array is contiguous");
        let mut stride = cells.len();
        for ranks in &ranks {
            let length = stride;
            stride /= ranks.len();
            for slab in cells.chunks_mut(length) {
                checkpoint()?;
                for step in ranks.order().windows(2) {
                    let (from, to) = (step[0] as usize * stride, step[1] as usize * stride);
                    (0..stride).for_each(|cell| slab[to + cell] += slab[from + cell]);
                }
            }
        }
        Ok(grid / rows as f64)
    }
}

fn dominance_sums(points: ArrayView2<f64>) -> Result<DominanceSums> {
    DominanceSums::new(&points.axis_iter(Axis(1)).map(contiguous).collect::<Vec<_>>())
}

fn check_unit<'a>(argument: &'static str, mut values: impl Iterator<Item = &'a f64>) -> Result<()> {
    match values.find(|value| !(0.0..=1.0).contains(*value)) {
        Some(value) => Err(Error::invalid(argument, format!("must be in [0, 1], but has {value}"))),
        None => Ok(()),
    }
}
