//! A view of a matrix in compressed sparse columns.

use std::ops::Range;

use super::check_length;
use crate::Result;
use crate::error::require;

/// Rows by variables, of which only the entries that are not 0 need be stored.
///
/// The layout is that of SciPy's `csc_array`. A stored entry may be 0, or NaN for a missing value.
///
/// ```
/// // The columns are (0, 2, 0, 5) and (1, 0, 0, 0).
/// let x = copulens::SparseColumns::new(4, &[0, 2, 3], &[1, 3, 0], &[2., 5., 1.])?;
/// assert_eq!(x.dense_column(0), [0., 2., 0., 5.]);
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct SparseColumns<'a> {
    n_rows: usize,
    starts: &'a [usize],
    rows: &'a [u32],
    values: &'a [f64],
}

impl<'a> SparseColumns<'a> {
    /// Column j has the `rows` and `values` from `starts[j]` up to `starts[j + 1]`.
    ///
    /// # Errors
    /// Unless `starts` rises to the number of entries, and the rows of each column rise strictly
    /// and are under `n_rows`.
    pub fn new(
        n_rows: usize,
        starts: &'a [usize],
        rows: &'a [u32],
        values: &'a [f64],
    ) -> Result<Self> {
        check_length(n_rows)?;
        let entries = values.len();
        require!(rows.len() == entries, "rows", "has {} entries, not {entries}", rows.len());
        let is_valid = starts.is_sorted() && starts.last() == Some(&entries);
        require!(is_valid, "starts", "must rise to the number of entries, which is {entries}");
        let matrix = Self { n_rows, starts, rows, values };
        for column in 0..matrix.ncols() {
            let rows = matrix.column(column).0;
            let is_valid = rows.is_sorted_by(|a, b| a < b)
                && rows.last().is_none_or(|&last| (last as usize) < n_rows);
            require!(is_valid, "rows", "of column {column} must rise strictly, below {n_rows}");
        }
        Ok(matrix)
    }

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.n_rows
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of stored entries.
    pub(crate) fn n_entries(&self) -> usize {
        self.starts[self.ncols()] - self.starts[0]
    }

    /// The rows and the values of the stored entries of a column.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn column(&self, column: usize) -> (&'a [u32], &'a [f64]) {
        let entries = self.starts[column]..self.starts[column + 1];
        (&self.rows[entries.clone()], &self.values[entries])
    }

    /// A column with its zeros written out.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn dense_column(&self, column: usize) -> Vec<f64> {
        let ((rows, values), mut dense) = (self.column(column), vec![0.0; self.n_rows]);
        rows.iter().zip(values).for_each(|(&row, &value)| dense[row as usize] = value);
        dense
    }

    /// A view of some adjacent columns.
    ///
    /// # Panics
    /// If they are not all there.
    pub(crate) fn slice_columns(&self, columns: Range<usize>) -> Self {
        Self { starts: &self.starts[columns.start..=columns.end], ..*self }
    }
}
