//! Kendall's tau of every pair of columns.

mod by_bits;
mod by_lanes;
mod by_panels;
mod kernel;
mod ranked;

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::level_panel::LevelPanel;
use super::pair::Scratch;
use super::sparse_panel::SparsePanel;
use super::tau::{TauOptions, normalized};
use crate::Result;
use crate::error::require;
use crate::ranks::{
    DataView, FEWEST_STRIP_COLUMNS, MOST_EXPANDED_VALUES, OrderedColumn, map_in_order,
};
use crate::runtime::{Progress, ensure_memory};
use kernel::Kernel;
use ranked::RankedTable;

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
    matrix_of(x.into(), None, options)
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
    matrix_of(x.into(), Some(y.into()), options)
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

/// [`matrix`], or with `y` [`matrix_between`], of tables that may be sparse.
///
/// A sparse table is never made dense as a whole.
///
/// # Errors
/// As for [`matrix_between`].
///
/// ```
/// let x = copulens::SparseColumns::new(3, &[0, 1, 2], &[2, 0], &[4., 7.])?;
/// let taus = copulens::kendall::matrix_of(x.into(), None, &Default::default())?;
/// assert_eq!(taus, ndarray::array![[1., -0.5], [-0.5, 1.]]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn matrix_of(x: DataView, y: Option<DataView>, options: &TauOptions) -> Result<Array2<f64>> {
    OrderedTable::new(x, y)?.taus(options)
}

/// The tau-b of each listed pair of columns, on the rows that both have.
pub(crate) fn listed(
    x: ArrayView2<f64>,
    pairs: &[[u32; 2]],
    weights: Option<&[f64]>,
) -> Result<Vec<f64>> {
    ensure_memory("the matrix of taus", 8.0 * (pairs.len() as f64 + x.len() as f64))?;
    let weights = weights.map(|weights| normalized(weights, x.nrows())).transpose()?;
    let options = TauOptions { weights: weights.as_deref(), ..Default::default() };
    let columns = crate::ranks::RankedColumn::of_columns(x)?;
    let table = RankedTable::new(columns.iter().collect(), None, x.nrows(), &options);
    let progress = Progress::begin(pairs.len());
    let count = |scratch: &mut Scratch, &[i, j]: &[u32; 2]| {
        progress.advance(1)?;
        table.count_pair(i as usize, j as usize, scratch)
    };
    pairs.par_iter().map_init(Scratch::default, count).collect()
}

/// The ordered columns of one table, or of two side by side.
pub(crate) struct OrderedTable {
    pub columns: Vec<OrderedColumn>,
    /// Where the columns of the second table start, if there is one.
    pub offset: Option<usize>,
    pub rows: usize,
    shape: (usize, usize),
}

impl OrderedTable {
    pub(crate) fn new(x: DataView, y: Option<DataView>) -> Result<Self> {
        let (rows, shape) = (x.nrows(), x.shape_against(y)?);
        let values = x.n_entries() as f64 + y.map_or(0.0, |y| y.n_entries() as f64);
        ensure_memory("the matrix of taus", 8.0 * (shape.0 as f64 * shape.1 as f64 + values))?;
        let mut columns = OrderedColumn::of_columns(x)?;
        if let Some(y) = y {
            columns.extend(OrderedColumn::of_columns(y)?);
        }
        Ok(Self { columns, offset: y.map(|_| x.ncols()), rows, shape })
    }

    pub(crate) fn is_complete(&self, column: usize) -> bool {
        self.columns[column].n_values() == self.rows
    }

    /// The columns down the matrix, and those across it.
    fn sides(&self) -> [Range<usize>; 2] {
        [0..self.shape.0, self.offset.unwrap_or(0)..self.columns.len()]
    }

    pub(crate) fn taus(&self, options: &TauOptions) -> Result<Array2<f64>> {
        let weights = options.weights.map(|weights| normalized(weights, self.rows)).transpose()?;
        let options = TauOptions { weights: weights.as_deref(), ..*options };
        let (height, width) = self.shape;
        let progress = Progress::begin(match self.offset {
            Some(_) => height * width,
            None => height * width.saturating_sub(1) / 2,
        });
        let (mut taus, kernels) = (Array2::zeros(self.shape), self.kernels(&options));
        if kernels.iter().any(|&kernel| kernel != Kernel::Ranks) {
            let lanes = self.lanes(&kernels, &options, &progress)?;
            lanes.fill::<LevelPanel>(Kernel::Levels, &mut taus)?;
            lanes.fill::<SparsePanel>(Kernel::Sparse, &mut taus)?;
            lanes.move_above_diagonal(&mut taus);
        }
        let both = |keep: &dyn Fn(usize) -> bool| {
            self.sides().map(|side| Vec::from_iter(side.filter(|&column| keep(column))))
        };
        let ranked = both(&|column| kernels[column] == Kernel::Ranks);
        let sparse = both(&|column| kernels[column] == Kernel::Sparse);
        // A sparse panel meets complete columns only.
        let gappy = both(&|column| kernels[column] == Kernel::Ranks && !self.is_complete(column));
        let mut blocks = vec![[&ranked[0], &ranked[1]], [&sparse[0], &gappy[1]]];
        blocks.extend(self.offset.map(|_| [&gappy[0], &sparse[1]]));
        for [down, across] in blocks {
            self.fill_from_ranks([down, across], &options, &mut taus, &progress)?;
        }
        if self.offset.is_none() {
            mirror(&mut taus);
            for (tau, column) in taus.diag_mut().iter_mut().zip(&self.columns) {
                *tau = if column.n_values() < options.min_periods { f64::NAN } else { 1.0 };
            }
        }
        Ok(taus)
    }

    /// Fills the entries of two lists of columns, which are the same or share none. Of one table,
    /// only those above the diagonal are filled.
    fn fill_from_ranks(
        &self,
        sides: [&[usize]; 2],
        options: &TauOptions,
        taus: &mut Array2<f64>,
        progress: &Progress,
    ) -> Result<()> {
        let [down, across] = sides.map(|side| self.strips(side));
        let expand = |strip: &[usize]| {
            ensure_memory("the ranks", 9.0 * self.rows as f64 * self.n_tied(strip) as f64)?;
            map_in_order(strip.len(), |at| Ok(self.columns[strip[at]].ranked()))
        };
        for (index, &lefts) in down.iter().enumerate().filter(|_| !across.is_empty()) {
            let left_ranks = expand(lefts)?;
            for &rights in &across[if sides[0] == sides[1] { index } else { 0 }..] {
                let offset = (lefts != rights).then_some(lefts.len());
                let right_ranks = if offset.is_some() { expand(rights)? } else { Vec::new() };
                let columns = left_ranks.iter().chain(&right_ranks).map(AsRef::as_ref).collect();
                let table = RankedTable::new(columns, offset, self.rows, options);
                if (lefts.len(), rights.len()) == self.shape {
                    return table.fill(taus, progress);
                }
                ensure_memory("the matrix of taus", 8.0 * (lefts.len() * rights.len()) as f64)?;
                let mut block = Array2::zeros((lefts.len(), rights.len()));
                table.fill(&mut block, progress)?;
                for ((a, b), &tau) in block.indexed_iter() {
                    let (i, j) = (lefts[a].min(rights[b]), lefts[a].max(rights[b]));
                    if offset.is_some() || a < b {
                        taus[[i, j - self.offset.unwrap_or(0)]] = tau;
                    }
                }
            }
        }
        Ok(())
    }

    fn n_tied(&self, columns: &[usize]) -> usize {
        columns.iter().filter(|&&at| matches!(self.columns[at], OrderedColumn::Tied(_))).count()
    }

    /// Cuts a list of columns so that the ranks of the tied ones in each part take little memory.
    fn strips<'a>(&self, columns: &'a [usize]) -> Vec<&'a [usize]> {
        let most = (MOST_EXPANDED_VALUES / self.rows.max(1)).max(FEWEST_STRIP_COLUMNS);
        let count = self.n_tied(columns).div_ceil(most).max(1);
        columns.chunks(columns.len().div_ceil(count).max(1)).collect()
    }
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
