//! Kendall's test of every pair of columns.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::null::Null;
use super::ties::Ties;
use super::{CorrelationMatrixTest, KendallTestOptions};
use crate::kendall::{Counted, OrderedTable, PairCounts, TauOptions, Variant, mirror};
use crate::ranks::{OrderedColumn, map_in_order};
use crate::runtime::{Progress, checkpoint, ensure_memory};
use crate::{DataView, Result};

/// The result of [`kendall_matrix_test`]. Each matrix has the columns of `x` down it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KendallMatrixTest {
    /// The tau of each pair, or NaN if it is undefined.
    pub taus: Array2<f64>,
    /// NaN where tau is, and 0 for a column with itself.
    pub p_values: Array2<f64>,
    /// The rows that both columns have.
    pub counts: Array2<u32>,
}

/// Kendall's test of each pair of columns of `x`, or of each column of `x` with each of `y`.
///
/// NaN marks a missing value: each pair uses the rows that both columns have, and is undefined on
/// fewer than `min_periods`. [`adjust_matrix`](super::adjust_matrix) allows for the number of tests.
///
/// # Errors
/// If the tables differ in their number of rows, the matrices cannot fit in memory, or the exact
/// method is asked for with too many ties.
///
/// ```
/// use copulens::hypothesis::{adjust_matrix, kendall_matrix_test};
/// use copulens::{ndarray::array, resample::Adjustment};
///
/// let x = array![[1., 4., 2.], [2., 3., 4.], [3., 2., 1.], [4., 1., 3.]];
/// let test = kendall_matrix_test(x.view(), None, 0, &Default::default())?;
/// let adjusted = adjust_matrix(test.p_values.view(), true, Adjustment::Holm)?;
/// assert!((adjusted[[0, 1]] - 3.0 / 12.0).abs() < 1e-15);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn kendall_matrix_test(
    x: ArrayView2<f64>,
    y: Option<ArrayView2<f64>>,
    min_periods: usize,
    options: &KendallTestOptions,
) -> Result<KendallMatrixTest> {
    let CorrelationMatrixTest { estimates, p_values, counts } =
        kendall_tests_of(x.into(), y.map(Into::into), min_periods, options)?;
    Ok(KendallMatrixTest { taus: estimates, p_values, counts })
}

pub(super) fn kendall_tests_of(
    x: DataView,
    y: Option<DataView>,
    min_periods: usize,
    options: &KendallTestOptions,
) -> Result<CorrelationMatrixTest> {
    let null = Null::new(options, false)?;
    let width = y.map_or(x.ncols(), |y| y.ncols());
    ensure_memory("the matrices of the tests", 20.0 * x.ncols() as f64 * width as f64)?;
    let table = OrderedTable::new(x, y)?;
    let mut taus = table.taus(&TauOptions { min_periods, ..Default::default() })?;
    let (columns, has_gaps) =
        (&table.columns, (0..table.columns.len()).any(|at| !table.is_complete(at)));
    let ties = map_in_order(columns.len(), |at| {
        Ok(match &columns[at] {
            OrderedColumn::Ranked(column) => Ties::new(&column.ranks),
            OrderedColumn::Tied(column) => Ties::of_sizes(column.sizes().to_vec()),
        })
    })?;
    let with_gaps = map_in_order(if has_gaps { columns.len() } else { 0 }, |at| {
        let (column, mut is_missing) = (columns[at].tied(), Vec::new());
        for &row in column.missing() {
            is_missing.resize(table.rows, false);
            is_missing[row as usize] = true;
        }
        Ok((column, is_missing))
    })?;
    let on_shared_rows = |own: usize, other: usize| {
        let ((column, _), (other, is_missing)) = (&with_gaps[own], &with_gaps[other]);
        Ties::of_sizes(column.sizes_without(other.missing().len(), is_missing))
    };
    // The p-value and the rows of columns i and j. Their concordance is a whole number, which tau-b
    // gives back.
    let test = |i: usize, j: usize, tau: &mut f64| -> Result<(f64, u32)> {
        let are_complete = table.is_complete(i) && table.is_complete(j);
        let own = (!are_complete).then(|| [on_shared_rows(i, j), on_shared_rows(j, i)]);
        let [first, second] = own.as_ref().map_or([&ties[i], &ties[j]], <[_; 2]>::each_ref);
        if tau.is_nan() || i == j {
            return Ok((*tau * 0.0, first.rows as u32));
        }
        let (untied_x, untied_y) = (first.untied_pairs, second.untied_pairs);
        let concordance = (*tau * (untied_x * untied_y).sqrt()).round();
        if options.variant != Variant::B {
            let counts = PairCounts { concordance, untied_x, untied_y };
            let levels = first.n_levels().min(second.n_levels()) as f64;
            *tau = options.variant.of_counted(Counted { counts, rows: first.rows as f64, levels });
        }
        Ok((null.decide(concordance, first, second)?.p_value, first.rows as u32))
    };
    let (mut p_values, mut counts) = (Array2::zeros(taus.dim()), Array2::zeros(taus.dim()));
    let progress = Progress::begin(x.ncols());
    let rows = by_row(&mut taus).zip(by_row(&mut p_values)).zip(by_row(&mut counts));
    rows.enumerate().try_for_each(|(i, ((taus, p_values), counts))| {
        for j in if y.is_some() { 0 } else { i }..width {
            checkpoint()?;
            (p_values[j], counts[j]) = test(i, table.offset.unwrap_or(0) + j, &mut taus[j])?;
        }
        progress.advance(1)
    })?;
    if y.is_none() {
        mirror(&mut taus);
        mirror(&mut p_values);
        mirror(&mut counts);
    }
    Ok(CorrelationMatrixTest { estimates: taus, p_values, counts })
}

fn by_row<T: Send>(matrix: &mut Array2<T>) -> rayon::slice::ChunksMut<'_, T> {
    let width = matrix.ncols().max(1);
    matrix.as_slice_mut().expect("a new array is contiguous").par_chunks_mut(width)
}
