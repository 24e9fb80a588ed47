//! A table that may be dense or sparse.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use ndarray::{ArrayView2, Axis};

use super::coder::GOLDEN_RATIO;
use super::{SparseColumns, contiguous, map_in_order};
use crate::Result;
use crate::runtime::checkpoint;

/// The columns in a cache line of a table that is stored by rows.
const STRIP: usize = 8;
/// A longer strip leaves the cache, and fewer strips do not share out among threads.
const MOST_STRIP_ROWS: usize = 1 << 17;
const FEWEST_STRIPS: usize = 8;

/// Rows by variables, in either layout. Both convert with `into()`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum DataView<'a> {
    /// Every entry is stored.
    Dense(ArrayView2<'a, f64>),
    /// Entries that are not stored are 0.
    Sparse(SparseColumns<'a>),
}

impl<'a> From<ArrayView2<'a, f64>> for DataView<'a> {
    fn from(x: ArrayView2<'a, f64>) -> Self {
        Self::Dense(x)
    }
}

impl<'a> From<SparseColumns<'a>> for DataView<'a> {
    fn from(x: SparseColumns<'a>) -> Self {
        Self::Sparse(x)
    }
}

impl<'a> DataView<'a> {
    /// The number of rows.
    pub fn nrows(&self) -> usize {
        match self {
            Self::Dense(x) => x.nrows(),
            Self::Sparse(x) => x.nrows(),
        }
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        match self {
            Self::Dense(x) => x.ncols(),
            Self::Sparse(x) => x.ncols(),
        }
    }

    /// The number of stored entries.
    pub(crate) fn n_entries(&self) -> usize {
        match self {
            Self::Dense(x) => x.len(),
            Self::Sparse(x) => x.n_entries(),
        }
    }

    pub(crate) fn has_infinity(&self) -> bool {
        let note = |seen: bool, value: &f64| seen | value.is_infinite();
        match self {
            Self::Dense(x) => x.fold(false, note),
            Self::Sparse(x) => (0..x.ncols()).flat_map(|at| x.column(at).1).fold(false, note),
        }
    }

    /// Each column of this table and column of `other` that have the same values in every row.
    ///
    /// # Errors
    /// If the call is cancelled.
    pub fn equal_columns(&self, other: DataView) -> Result<Vec<(usize, usize)>> {
        // Adding zero makes -0 equal to 0.
        let bits = |value: &f64| if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() };
        let mix = |hash: u64, bits: u64| (hash.rotate_left(23) ^ bits).wrapping_mul(GOLDEN_RATIO);
        let hash = |values: &[f64]| Ok(values.iter().map(bits).fold(0, mix));
        let mut by_hash = HashMap::<u64, Vec<usize>>::new();
        (0..)
            .zip(other.map_dense(hash)?)
            .for_each(|(at, hash)| by_hash.entry(hash).or_default().push(at));
        let mut equal = Vec::new();
        for (own, hash) in self.map_dense(hash)?.iter().enumerate() {
            for &at in by_hash.get(hash).into_iter().flatten() {
                checkpoint()?;
                let (x, y) = (self.dense_column(own), other.dense_column(at));
                equal.extend(x.iter().map(bits).eq(y.iter().map(bits)).then_some((own, at)));
            }
        }
        Ok(equal)
    }

    /// All the values of a column.
    ///
    /// # Panics
    /// If there is no such column.
    pub(crate) fn dense_column(&self, column: usize) -> Cow<'a, [f64]> {
        match self {
            Self::Dense(x) => contiguous(x.index_axis_move(Axis(1), column)),
            Self::Sparse(x) => x.dense_column(column).into(),
        }
    }

    /// A view of some adjacent columns.
    ///
    /// # Panics
    /// If they are not all there.
    pub(crate) fn slice_columns(&self, columns: Range<usize>) -> Self {
        match self {
            Self::Dense(x) => Self::Dense(x.slice_axis_move(Axis(1), columns.into())),
            Self::Sparse(x) => Self::Sparse(x.slice_columns(columns)),
        }
    }

    /// Calls `work` on all the values of each column, in parallel. Few are dense at any time.
    pub(crate) fn map_dense<T: Send>(
        &self,
        work: impl Fn(&[f64]) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let (rows, width) = (self.nrows(), self.ncols());
        let suits_strips = (1..=MOST_STRIP_ROWS).contains(&rows) && width >= STRIP * FEWEST_STRIPS;
        let x = match self {
            Self::Dense(x) if suits_strips && x.stride_of(Axis(1)) == 1 => x,
            _ => return map_in_order(width, |column| work(&self.dense_column(column))),
        };
        let strips = map_in_order(width.div_ceil(STRIP), |strip| {
            let columns = strip * STRIP..width.min((strip + 1) * STRIP);
            let strip = x.slice_axis(Axis(1), columns.into());
            let mut by_column = vec![0.0; strip.len()];
            for (row, values) in strip.rows().into_iter().enumerate() {
                let values = values.to_slice().expect("the stride along a row is 1");
                values.iter().enumerate().for_each(|(j, &value)| by_column[j * rows + row] = value);
            }
            by_column.chunks(rows).map(&work).collect::<Result<Vec<T>>>()
        })?;
        Ok(strips.into_iter().flatten().collect())
    }
}
