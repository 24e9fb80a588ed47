//! The adjustment of a matrix of p-values, in which each pair of variables counts once.

use ndarray::{Array2, ArrayView2};

use crate::Result;
use crate::error::require;
use crate::infer::Adjustment;
use crate::kendall::mirror;
use crate::runtime::ensure_memory;

/// Adjusts a matrix of p-values for their number. NaN is no test, and stays.
///
/// If `is_symmetric`, each pair counts once and the diagonal stays as it is.
///
/// # Errors
/// If a symmetric matrix is not square, or the work cannot fit in memory.
pub fn adjust_matrix(
    p_values: ArrayView2<f64>,
    is_symmetric: bool,
    adjustment: Adjustment,
) -> Result<Array2<f64>> {
    require!(!is_symmetric || p_values.is_square(), "p_values", "must be a square matrix");
    let mut adjusted = adjust_cells(p_values, |i, j| !is_symmetric || i < j, adjustment)?;
    if is_symmetric {
        mirror(&mut adjusted);
    }
    Ok(adjusted)
}

/// Adjusts the p-values of one table against another that has some of the same variables.
///
/// Each of `shared` is a row and a column of the matrix that are one variable, as
/// [`DataView::equal_columns`](crate::DataView::equal_columns) finds them. Such a cell is no test
/// and becomes NaN, and a pair of shared variables counts once.
///
/// # Errors
/// If `shared` lies outside the matrix, or the work cannot fit in memory.
///
/// ```
/// use copulens::{hypothesis::adjust_overlapping, infer::Adjustment, ndarray::array};
///
/// let p_values = array![[0.0, 0.125, 0.25]];
/// let adjusted = adjust_overlapping(p_values.view(), &[(0, 0)], Adjustment::Bonferroni)?;
/// assert!(adjusted[[0, 0]].is_nan() && adjusted[[0, 1]] == 0.25);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn adjust_overlapping(
    p_values: ArrayView2<f64>,
    shared: &[(usize, usize)],
    adjustment: Adjustment,
) -> Result<Array2<f64>> {
    let (mut as_column, mut as_row) = (vec![None; p_values.nrows()], vec![None; p_values.ncols()]);
    let mut tested = p_values.to_owned();
    for &(i, j) in shared {
        require!(p_values.get([i, j]).is_some(), "shared", "has ({i}, {j}), outside the matrix");
        tested[[i, j]] = f64::NAN;
        if as_column[i].is_none() && as_row[j].is_none() {
            (as_column[i], as_row[j]) = (Some(j), Some(i));
        }
    }
    let earlier_twin = |i: usize, j: usize| as_row[j].zip(as_column[i]).filter(|twin| twin.0 < i);
    let mut adjusted =
        adjust_cells(tested.view(), |i, j| earlier_twin(i, j).is_none(), adjustment)?;
    for (i, j) in ndarray::indices(if shared.is_empty() { (0, 0) } else { tested.dim() }) {
        if let Some(twin) = earlier_twin(i, j) {
            adjusted[[i, j]] = adjusted[twin];
        }
    }
    Ok(adjusted)
}

/// The matrix with the cells that count as tests adjusted, and the others as they were.
fn adjust_cells(
    p_values: ArrayView2<f64>,
    is_test: impl Fn(usize, usize) -> bool + Copy,
    adjustment: Adjustment,
) -> Result<Array2<f64>> {
    ensure_memory("the adjusted p-values", 56.0 * p_values.len() as f64)?;
    let (height, width) = p_values.dim();
    let of_row = |i| (0..width).filter(move |&j| is_test(i, j)).map(move |j| [i, j]);
    let tested: Vec<f64> = (0..height).flat_map(of_row).map(|cell| p_values[cell]).collect();
    let (mut adjusted, cells) = (p_values.to_owned(), (0..height).flat_map(of_row));
    cells.zip(adjustment.apply(&tested)).for_each(|(cell, value)| adjusted[cell] = value);
    Ok(adjusted)
}
