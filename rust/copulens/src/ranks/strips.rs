//! A matrix over pairs of columns, from a method that needs its columns dense.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2, ShapeBuilder};

use super::DataView;
use crate::Result;
use crate::error::require;
use crate::runtime::{Progress, checkpoint, ensure_memory};

/// The most values of a sparse table that are written out at once, on each side of the matrix.
pub(crate) const MOST_EXPANDED_VALUES: usize = 1 << 23;
pub(crate) const FEWEST_STRIP_COLUMNS: usize = 8;

impl<'a> DataView<'a> {
    /// The numbers of rows and columns of the matrix of these columns against `other`'s.
    pub(crate) fn shape_against(&self, other: Option<DataView>) -> Result<(usize, usize)> {
        let (rows, other_rows) = (self.nrows(), other.map_or(self.nrows(), |y| y.nrows()));
        require!(other_rows == rows, "y", "has {other_rows} rows, but x has {rows}");
        Ok((self.ncols(), other.map_or(self.ncols(), |y| y.ncols())))
    }

    /// The matrix that `work` gives for these columns against `other`'s, or else for themselves,
    /// when it is symmetric. A sparse table is written out one strip of columns at a time.
    pub(crate) fn by_strips<T: Clone + Default>(
        &self,
        other: Option<DataView>,
        work: impl Fn(ArrayView2<f64>, Option<ArrayView2<f64>>) -> Result<Array2<T>>,
    ) -> Result<Array2<T>> {
        let shape = self.shape_against(other)?;
        let (down, across) = (self.strips(), other.map_or_else(|| self.strips(), |y| y.strips()));
        if let ([left], [right]) = (&down[..], &across[..]) {
            let right = other.map(|y| y.dense(right.clone())).transpose()?;
            return work(self.dense(left.clone())?.view(), right.as_ref().map(|y| y.view()));
        }
        ensure_memory("the matrix", size_of::<T>() as f64 * shape.0 as f64 * shape.1 as f64)?;
        let (mut matrix, progress) = (Array2::default(shape), Progress::begin(down.len()));
        let mut write = |rows: &Range<usize>, columns: &Range<usize>, tile: ArrayView2<T>| {
            let band = matrix.slice_axis_mut(Axis(0), rows.clone().into());
            band.slice_axis_move(Axis(1), columns.clone().into()).assign(&tile);
        };
        for (index, rows) in down.iter().enumerate() {
            let left = self.dense(rows.clone())?;
            for columns in &across[if other.is_none() { index } else { 0 }..] {
                let right = match other {
                    Some(y) => Some(y.dense(columns.clone())?),
                    None => (columns != rows).then(|| self.dense(columns.clone())).transpose()?,
                };
                let tile = work(left.view(), right.as_ref().map(|y| y.view()))?;
                write(rows, columns, tile.view());
                if other.is_none() {
                    write(columns, rows, tile.t());
                }
            }
            progress.advance(1)?;
        }
        Ok(matrix)
    }

    fn strips(&self) -> Vec<Range<usize>> {
        let (all, most) = (self.ncols(), MOST_EXPANDED_VALUES / self.nrows().max(1));
        let width = if let Self::Dense(_) = self { all } else { most }.max(FEWEST_STRIP_COLUMNS);
        (0..all.max(1)).step_by(width).map(|start| start..all.min(start + width)).collect()
    }

    fn dense(&self, columns: Range<usize>) -> Result<CowArray<'a, f64, Ix2>> {
        let strip = self.slice_columns(columns);
        if let Self::Dense(x) = strip {
            return Ok(x.into());
        }
        ensure_memory("the dense columns", 8.0 * strip.nrows() as f64 * strip.ncols() as f64)?;
        let mut dense = Array2::zeros((strip.nrows(), strip.ncols()).f());
        for (at, mut column) in dense.columns_mut().into_iter().enumerate() {
            checkpoint()?;
            column.assign(&ndarray::aview1(&strip.dense_column(at)));
        }
        Ok(dense.into())
    }
}
