//! The matrix of any measure of correlation, over the pairs of columns of one table or of two.

use std::sync::Arc;

use ndarray::Array2;

use crate::error::require;
use crate::measure::{Estimator, MatrixOptions, Measure};
use crate::{DataView, Result};

/// Options of [`correlation_matrix`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct CorrelationOptions<'a> {
    /// Any measure but a tail; Kendall's tau-b by default.
    pub measure: Measure,
    /// One finite, non-negative weight per row.
    pub weights: Option<&'a [f64]>,
    /// An entry is NaN if it would rest on fewer rows than this.
    pub min_periods: usize,
}

/// The correlations between the columns of `x`, with 1 on the diagonal, or of each of them with
/// each column of `y`.
///
/// NaN marks a missing value: each pair of columns uses the rows that both have. An entry is NaN
/// if a column is constant on those rows; [`DataView::faults`] finds such columns. A sparse table
/// is never made dense as a whole.
///
/// # Errors
/// If the measure is a tail, the tables differ in their number of rows, a weight is negative or not
/// finite, a value is infinite and the measure is not one of ranks, or the matrix cannot fit in
/// memory.
///
/// ```
/// use copulens::correlation::{CorrelationOptions, correlation_matrix};
/// use copulens::measure::Measure;
///
/// let x = ndarray::array![[1., 1.], [2., 30.], [3., 20.]];
/// let options = CorrelationOptions::default().with_measure(Measure::Spearman);
/// let found = correlation_matrix(x.view().into(), None, &options)?;
/// assert!((found[[0, 1]] - 0.5).abs() < 1e-15);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn correlation_matrix(
    x: DataView,
    y: Option<DataView>,
    options: &CorrelationOptions,
) -> Result<Array2<f64>> {
    let CorrelationOptions { measure, weights, min_periods } = *options;
    let estimator = correlation_estimator(measure, x, y)?;
    estimator.matrix_of(x, y, MatrixOptions { weights, min_periods })
}

/// What computes a measure that runs from -1 to 1, after checking that the tables suit it.
pub(crate) fn correlation_estimator(
    measure: Measure,
    x: DataView,
    y: Option<DataView>,
) -> Result<Arc<dyn Estimator>> {
    let estimator = measure.correlation()?;
    let is_finite = |table: Option<DataView>| {
        estimator.is_ordinal() || !table.is_some_and(|table| table.has_infinity())
    };
    for (name, is_finite) in [("x", is_finite(Some(x))), ("y", is_finite(y))] {
        require!(
            is_finite,
            name,
            "holds an infinite value, for which '{measure}' is undefined; drop its row, or use a \
             measure of ranks"
        );
    }
    Ok(estimator)
}
