//! Kendall's tau of every pair of columns.

mod by_bits;
mod by_panels;

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::counters::count_inversions_below;
use super::counts::PairCounts;
use super::pair::{MOST_COUNTER_ROWS, Scratch};
use super::tau::{TauOptions, Variant, normalized, tau_of_ranks};
use crate::Result;
use crate::error::require;
use crate::ranks::{RankedColumn, gather};
use crate::runtime::{Progress, ensure_memory};

/// The matrix of Kendall's taus between the columns of `x`, with 1 on its diagonal.
///
/// NaN marks a missing value: each pair of columns uses the rows that both have. Tau is NaN for a
/// pair with a constant column or with fewer than `min_periods` rows, and so is the diagonal of a
/// column with fewer than `min_periods` values.
///
/// # Errors
/// If a weight is negative or not finite, or the matrix cannot fit in memory.
///
/// ```
/// let x = ndarray::array![[1., 3.], [2., 2.], [3., 1.]];
/// let taus = copulens::kendall::matrix(x.view(), &Default::default())?;
/// assert_eq!(taus, ndarray::array![[1., -1.], [-1., 1.]]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn matrix(x: ArrayView2<f64>, options: &TauOptions) -> Result<Array2<f64>> {
    RankedTable::of_matrix(x, None, options)?.taus()
}

/// The taus of each column of `x`, down the matrix, with each column of `y`, across it.
///
/// # Errors
/// As for [`matrix`], and if the tables differ in their number of rows.
///
/// ```
/// use copulens::{kendall::matrix_between, ndarray::array};
///
/// let (x, y) = (array![[1., 3.], [2., 2.], [3., 1.]], array![[4.], [5.], [6.]]);
/// assert_eq!(matrix_between(x.view(), y.view(), &Default::default())?, array![[1.], [-1.]]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn matrix_between(
    x: ArrayView2<f64>,
    y: ArrayView2<f64>,
    options: &TauOptions,
) -> Result<Array2<f64>> {
    RankedTable::of_matrix(x, Some(y), options)?.taus()
}

/// The taus between the first `split` columns of `x` and the rest: one tile of [`matrix`].
///
/// # Errors
/// As for [`matrix`], and if `x` has fewer than `split` columns.
pub fn cross_matrix(x: ArrayView2<f64>, split: usize, options: &TauOptions) -> Result<Array2<f64>> {
    require!(split <= x.ncols(), "split", "is {split}, but x has {} columns", x.ncols());
    let (left, right) = x.split_at(Axis(1), split);
    matrix_between(left, right, options)
}

/// The tau-b of each listed pair of columns, on the rows that both have.
pub(super) fn listed(x: ArrayView2<f64>, pairs: &[[u32; 2]]) -> Result<Vec<f64>> {
    let table = RankedTable::new(x, None, pairs.len() as f64, &TauOptions::default())?;
    let progress = Progress::begin(pairs.len());
    let count = |scratch: &mut Scratch, &[i, j]: &[u32; 2]| {
        progress.advance(1)?;
        table.count_pair(i as usize, j as usize, scratch)
    };
    pairs.par_iter().map_init(Scratch::default, count).collect()
}

/// The ranked columns of one table, or of two side by side.
pub(crate) struct RankedTable {
    pub columns: Vec<RankedColumn>,
    /// Where the columns of the second table start, if there is one.
    pub offset: Option<usize>,
    weights: Option<Vec<f64>>,
    variant: Variant,
    min_periods: usize,
    shape: (usize, usize),
    rows: usize,
}

impl RankedTable {
    pub(crate) fn of_matrix(
        x: ArrayView2<f64>,
        y: Option<ArrayView2<f64>>,
        options: &TauOptions,
    ) -> Result<Self> {
        Self::new(x, y, x.ncols() as f64 * y.map_or(x.ncols(), |y| y.ncols()) as f64, options)
    }

    fn new(
        x: ArrayView2<f64>,
        y: Option<ArrayView2<f64>>,
        entries: f64,
        options: &TauOptions,
    ) -> Result<Self> {
        let (rows, other_rows) = (x.nrows(), y.map_or(x.nrows(), |y| y.nrows()));
        require!(other_rows == rows, "y", "has {other_rows} rows, but x has {rows}");
        let values = x.len() as f64 + y.map_or(0.0, |y| y.len() as f64);
        ensure_memory("the matrix of taus", 8.0 * (entries + values))?;
        let weights = options.weights.map(|weights| normalized(weights, rows)).transpose()?;
        let mut columns = RankedColumn::of_columns(x)?;
        if let Some(y) = y {
            columns.extend(RankedColumn::of_columns(y)?);
        }
        Ok(Self {
            columns,
            offset: y.map(|_| x.ncols()),
            weights,
            variant: options.variant,
            min_periods: options.min_periods,
            shape: (x.ncols(), y.map_or(x.ncols(), |y| y.ncols())),
            rows,
        })
    }

    pub(crate) fn taus(&self) -> Result<Array2<f64>> {
        let mut taus = self.fill()?;
        if self.offset.is_none() {
            mirror(&mut taus);
            for (tau, column) in taus.diag_mut().iter_mut().zip(&self.columns) {
                *tau = if column.n_values() < self.min_periods { f64::NAN } else { 1.0 };
            }
        }
        Ok(taus)
    }

    /// Entry (i, j) is the tau of columns i and `offset + j`. With no offset, only j > i is filled.
    fn fill(&self) -> Result<Array2<f64>> {
        let ((height, width), offset) = (self.shape, self.offset);
        let first = offset.unwrap_or(0);
        let entries =
            if offset.is_some() { height * width } else { height * width.saturating_sub(1) / 2 };
        let progress = Progress::begin(entries);
        let mut taus = Array2::zeros(self.shape);
        let by_panels = self.suits_panels();
        let by_bits = !by_panels && self.suits_bits();
        if by_panels {
            self.fill_from_panels(&mut taus, &progress)?;
        } else if by_bits {
            self.fill_from_bits(&mut taus, &progress)?;
        }
        let cells = taus.as_slice_mut().expect("a new array is contiguous").par_iter_mut();
        let are_filled = by_panels || by_bits;
        if !are_filled || self.columns.iter().any(|column| !column.is_complete()) {
            cells.enumerate().try_for_each_init(Scratch::default, |scratch, (cell, tau)| {
                let (i, j) = (cell / width, first + cell % width);
                if j <= i || (are_filled && self.are_complete(i, j)) {
                    return Ok(());
                }
                *tau = self.count_pair(i, j, scratch)?;
                progress.advance(1)
            })?;
        }
        Ok(taus)
    }

    fn are_complete(&self, i: usize, j: usize) -> bool {
        self.columns[i].is_complete() && self.columns[j].is_complete()
    }

    fn count_pair(&self, i: usize, j: usize, scratch: &mut Scratch) -> Result<f64> {
        let (x, y, weights) = (&self.columns[i], &self.columns[j], self.weights.as_deref());
        if weights.is_none() && x.is_untied() && y.is_untied() && self.rows <= MOST_COUNTER_ROWS {
            return Ok(untied_tau(x, y, self.min_periods));
        }
        let (x, y, shared) = x.on_shared_rows(y);
        if x.len() < self.min_periods {
            return Ok(f64::NAN);
        }
        let selected = shared.zip(weights).map(|(shared, weights)| shared.select(weights));
        tau_of_ranks(&x, &y, selected.as_deref().or(weights), self.variant, scratch)
    }
}

/// The tau of columns without ties, in any variant. Their ranks need not be numbered again on the
/// rows that both have.
fn untied_tau(x: &RankedColumn, y: &RankedColumn, min_periods: usize) -> f64 {
    let mut levels = gather(y.ranks.levels(), &x.ranks.order()[..x.n_values()]);
    if !y.is_complete() {
        levels.retain(|&level| (level as usize) < y.n_values());
    }
    if levels.len() < min_periods {
        return f64::NAN;
    }
    let discordant = count_inversions_below(y.n_values(), &levels);
    PairCounts::from_discordance(levels.len(), discordant, [0; 3]).tau_b()
}

/// Copies the upper triangle of a square matrix to the lower, in squares that stay in the cache.
pub(crate) fn mirror<T: Copy>(matrix: &mut Array2<T>) {
    for columns in segments(0..matrix.ncols(), 32) {
        for i in columns.start..matrix.nrows() {
            for j in columns.start..columns.end.min(i) {
                matrix[[i, j]] = matrix[[j, i]];
            }
        }
    }
}

pub(super) fn segments(range: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(length).map(move |start| start..end.min(start + length))
}
