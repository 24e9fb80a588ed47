//! Parallel sums over rows whose order of additions does not depend on the threads.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, aview1, linalg::general_mat_mul};
use rayon::prelude::*;

use crate::Result;
use crate::ranks::map_in_order;
use crate::runtime::{checkpoint, ensure_memory};

const FEWEST_JOB_ROWS: usize = 512;
const MOST_JOBS: usize = 512;

/// Runs `work` on consecutive ranges of `count` items, which hold `rows` rows in all.
pub(super) fn map_ranges<T: Send>(
    count: usize,
    rows: usize,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let length = count.div_ceil((rows / FEWEST_JOB_ROWS).clamp(1, MOST_JOBS)).max(1);
    map_in_order(count.div_ceil(length), |job| work(job * length..count.min((job + 1) * length)))
}

/// The sum of one or more matrices.
pub(super) fn total(parts: impl IntoIterator<Item = Array2<f64>>) -> Array2<f64> {
    parts.into_iter().reduce(|sum, part| sum + part).expect("there are rows")
}

/// The sum of the matrices that `work` makes of consecutive ranges of the rows.
pub(super) fn sum_ranges(
    rows: usize,
    work: impl Fn(Range<usize>) -> Array2<f64> + Sync,
) -> Result<Array2<f64>> {
    Ok(total(map_ranges(rows, rows, |range| Ok(work(range)))?))
}

/// A matrix whose rows `fill` writes, given each one's position.
pub(super) fn tabulate(
    rows: usize,
    width: usize,
    fill: impl Fn(usize, &mut [f64]) + Sync,
) -> Result<Array2<f64>> {
    ensure_memory("the design matrix", 8.0 * rows as f64 * width as f64)?;
    let mut cells = vec![0.0; rows * width];
    let jobs = cells.par_chunks_mut(FEWEST_JOB_ROWS * width).enumerate();
    jobs.try_for_each(|(job, cells)| {
        (job * FEWEST_JOB_ROWS..).zip(cells.chunks_mut(width)).for_each(|(at, row)| fill(at, row));
        checkpoint()
    })?;
    Ok(Array2::from_shape_vec((rows, width), cells).expect("the shape fits"))
}

/// One row of a matrix that is stored by rows.
#[inline(always)]
pub(super) fn row_of(matrix: &Array2<f64>, row: usize) -> &[f64] {
    &all_cells(matrix)[row * matrix.ncols()..][..matrix.ncols()]
}

/// The rows of such a matrix, one after another.
#[inline(always)]
pub(super) fn all_cells(matrix: &Array2<f64>) -> &[f64] {
    matrix.as_slice().expect("it is stored by rows")
}

/// Runs `work` on `width`, as a constant if it is small, so that loops over a row are unrolled.
#[inline(always)]
pub(super) fn with_width<T>(width: usize, work: impl FnOnce(usize) -> T) -> T {
    match width {
        1 => work(1),
        2 => work(2),
        3 => work(3),
        4 => work(4),
        5 => work(5),
        6 => work(6),
        _ => work(width),
    }
}

/// Consecutive rows of a matrix.
pub(super) fn some_rows(
    mut matrix: ArrayView2<'_, f64>,
    range: Range<usize>,
) -> ArrayView2<'_, f64> {
    matrix.slice_axis_inplace(Axis(0), range.into());
    matrix
}

/// The first `size` rows and columns of a matrix.
pub(super) fn corner(matrix: &Array2<f64>, size: usize) -> ArrayView2<'_, f64> {
    matrix.slice_each_axis(|_| (..size).into())
}

/// The product of a matrix with a vector.
pub(super) fn times(matrix: ArrayView2<f64>, vector: &[f64]) -> Result<Vec<f64>> {
    let part = |range: Range<usize>| Ok(some_rows(matrix, range).dot(&aview1(vector)).to_vec());
    Ok(map_ranges(matrix.nrows(), matrix.nrows(), part)?.concat())
}

/// The sum of `v v'` over vectors, which are multiplied out in batches.
pub(super) struct OuterProducts {
    waiting: Vec<f64>,
    sum: Array2<f64>,
}

impl OuterProducts {
    pub(super) fn new(width: usize) -> Self {
        Self { waiting: Vec::new(), sum: Array2::zeros((width, width)) }
    }

    pub(super) fn add(&mut self, vector: &[f64]) {
        self.waiting.extend_from_slice(vector);
        if self.waiting.len() >= FEWEST_JOB_ROWS * vector.len() {
            self.multiply();
        }
    }

    fn multiply(&mut self) {
        let shape = (self.waiting.len() / self.sum.ncols(), self.sum.ncols());
        let batch = ArrayView2::from_shape(shape, &self.waiting).expect("the shape fits");
        general_mat_mul(1.0, &batch.t(), &batch, 1.0, &mut self.sum);
        self.waiting.clear();
    }

    pub(super) fn finish(mut self) -> Array2<f64> {
        self.multiply();
        self.sum
    }
}

/// `left' W right`.
pub(super) fn cross_products(
    left: ArrayView2<f64>,
    weights: Option<&[f64]>,
    right: ArrayView2<f64>,
) -> Result<Array2<f64>> {
    sum_ranges(left.nrows(), |range| {
        let (left, right) = (some_rows(left, range.clone()), some_rows(right, range.clone()));
        let Some(weights) = weights else { return left.t().dot(&right) };
        let mut weighted = Vec::with_capacity(right.len());
        for (row, weight) in right.rows().into_iter().zip(&weights[range]) {
            weighted.extend(cells_of(row).iter().map(|value| value * weight));
        }
        left.t().dot(&ArrayView2::from_shape(right.dim(), &weighted).expect("the shape fits"))
    })
}

/// The cells of a row of a matrix that is stored by rows.
#[inline(always)]
pub(super) fn cells_of(row: ArrayView1<'_, f64>) -> &[f64] {
    row.to_slice().expect("it is stored by rows")
}
