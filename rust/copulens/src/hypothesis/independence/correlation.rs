//! The tests of independence for every measure, and for rows that are weighted or dependent.

use ndarray::{Array2, ArrayD, ArrayView2, ArrayViewD, Axis, aview1};

use super::matrix::kendall_tests_of;
use super::scores::{PairTest, ScoreTest};
use super::{
    KendallTest, KendallTestOptions, check_pair, kendall_test_with, kendall_tests_along,
    with_cautions,
};
use crate::correlation::correlation_estimator;
use crate::infer::Outcome;
use crate::kendall::{MissingValues, map_slices, mirror};
use crate::measure::{MatrixOptions, Measure};
use crate::ranks::map_in_order;
use crate::rows::Dependence;
use crate::runtime::{Progress, checkpoint, ensure_memory};
use crate::{DataView, Error, Result};

/// Options of [`correlation_test`], [`correlation_tests_along`] and [`correlation_matrix_test`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct CorrelationTestOptions<'a> {
    /// Any measure but a tail; Kendall's tau-b by default.
    pub measure: Measure,
    /// The alternative and the method. Only Kendall's test on independent rows of equal weight has
    /// variants and an exact method, and only such rows can be permuted.
    pub test: KendallTestOptions,
    /// One finite, non-negative sampling weight per row.
    pub weights: Option<&'a [f64]>,
    /// How the rows depend on each other. A block length that is left open is chosen pair by pair.
    pub dependence: Dependence<'a>,
}

impl CorrelationTestOptions<'_> {
    pub(super) fn has_plain_rows(&self) -> bool {
        self.weights.is_none() && matches!(self.dependence, Dependence::Independent)
    }

    /// Whether the test is one of a concordance, whose null distribution is known exactly.
    fn has_exact_null(&self) -> Result<bool> {
        Ok(self.has_plain_rows() && self.measure.correlation()?.is_scaled_concordance())
    }
}

/// The result of [`correlation_matrix_test`]. Each matrix has the columns of `x` down it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CorrelationMatrixTest {
    /// The estimate of each pair, or NaN if it is undefined.
    pub estimates: Array2<f64>,
    /// NaN where the estimate is, and 0 on the diagonal of one table.
    pub p_values: Array2<f64>,
    /// The rows that both columns have.
    pub counts: Array2<u32>,
}

/// The test that two columns are independent, by any measure and on any kind of rows.
///
/// On independent rows of equal weight, tau gives [`kendall_test_with`]. The other measures are
/// compared with their distribution over all orders of one column. One that depends on the values,
/// and not only on their ranks, is divided by a standard error from the data, so that no normal
/// distribution is assumed. With weights or dependent rows, the p-value is the larger of two:
/// from the standard error, and from the standard deviation under independence.
///
/// # Errors
/// As for [`kendall_test_with`]; if the method or the variant does not apply; if the weights or the
/// units do not fit the rows; or if a value is infinite and the measure is not one of ranks.
///
/// ```
/// use copulens::hypothesis::{CorrelationTestOptions, correlation_test};
/// use copulens::rows::Dependence;
///
/// // Six subjects were measured ten times, with the same result each time.
/// let units: Vec<u32> = (0..60).map(|row| row / 10).collect();
/// let x: Vec<f64> = units.iter().map(|&unit| f64::from(unit)).collect();
/// let y: Vec<f64> = units.iter().map(|&unit| [2., 0., 4., 1., 5., 3.][unit as usize]).collect();
/// let options = CorrelationTestOptions::default();
/// assert!(correlation_test(&x, &y, &options)?.outcome.p_value < 0.01);
/// let options = options.with_dependence(Dependence::Units(&units));
/// assert!(correlation_test(&x, &y, &options)?.outcome.p_value > 0.1);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn correlation_test(
    x: &[f64],
    y: &[f64],
    options: &CorrelationTestOptions,
) -> Result<KendallTest> {
    if options.has_exact_null()? {
        return kendall_test_with(x, y, &options.test);
    }
    check_pair(x, y)?;
    let (first, second) = (as_table(x), Some(as_table(y)));
    let estimator = correlation_estimator(options.measure, first, second)?;
    let found = test_slices(&ScoreTest::new(&*estimator, options, x.len())?, x, y)?;
    let found = found.ok_or_else(|| {
        Error::invalid("weights", "leave x or y constant, so their dependence is undefined")
    })?;
    with_cautions(found, x, y)
}

pub(super) fn as_table(values: &[f64]) -> DataView<'_> {
    aview1(values).insert_axis(Axis(1)).into()
}

/// `None` if the estimate is undefined. NaN marks a missing value.
fn test_slices(test: &ScoreTest, x: &[f64], y: &[f64]) -> Result<Option<KendallTest>> {
    let variables = test.variables([as_table(x), as_table(y)])?;
    let estimate = variables.estimate(test.estimator, (0, 1))?;
    if estimate.is_nan() {
        return Ok(None);
    }
    let PairTest { p_value, method, precision } =
        test.pair(&variables, &[], (0, 1), estimate, true)?;
    let outcome =
        Outcome { method, ..Outcome::asymptotic(estimate, p_value, variables.n_shared((0, 1))) };
    Ok(precision.map(|precision| precision.of(outcome)))
}

/// [`correlation_test`] of each pair of slices along `axis`, as in [`kendall_tests_along`].
///
/// # Errors
/// As for those two.
pub fn correlation_tests_along(
    x: ArrayViewD<f64>,
    y: ArrayViewD<f64>,
    axis: usize,
    missing: MissingValues,
    options: &CorrelationTestOptions,
) -> Result<ArrayD<Option<KendallTest>>> {
    if options.has_exact_null()? {
        return kendall_tests_along(x, y, axis, missing, &options.test);
    }
    let estimator = correlation_estimator(options.measure, as_table(&[]), None)?;
    let rows = x.shape().get(axis).copied().unwrap_or(0);
    let test = ScoreTest::new(&*estimator, options, rows)?;
    // Each row carries its number, so that it finds its unit or time again when others drop out.
    let numbers = Vec::from_iter((0..rows).map(|row| row as f64));
    map_slices(x, y, axis, Some(&numbers), missing, |(): &mut (), slices| {
        let Some((x, y, Some(numbers))) = slices else { return Ok(None) };
        correlation_estimator(options.measure, as_table(x), Some(as_table(y)))?;
        let [x, y] = [x, y].map(|values| {
            let mut all = vec![f64::NAN; rows];
            numbers.iter().zip(values).for_each(|(&row, &value)| all[row as usize] = value);
            all
        });
        test_slices(&test, &x, &y)
    })
}

/// [`correlation_test`] of each pair of columns of `x`, or of each column of `x` with each of `y`.
///
/// NaN marks a missing value: each pair uses the rows that both columns have, and is undefined on
/// fewer than `min_periods`. [`adjust_matrix`](super::adjust_matrix) allows for the number of tests.
///
/// A matrix may be one tile of a larger one, so it carries no warnings about whole columns. Those
/// come from [`DataView::faults`] and, for a measure of ranks, from
/// [`mostly_tied_caution`](crate::infer::mostly_tied_caution).
///
/// # Errors
/// As for [`correlation_test`], and if the tables differ in their number of rows or the matrices
/// cannot fit in memory.
///
/// ```
/// use copulens::hypothesis::{CorrelationTestOptions, correlation_matrix_test};
/// use copulens::{measure::Measure, ndarray::Array2};
///
/// let x = Array2::from_shape_fn((50, 3), |(row, j)| [row, row + row % 7, row * 13 % 17][j] as f64);
/// let options = CorrelationTestOptions::default().with_measure(Measure::Pearson);
/// let test = correlation_matrix_test(x.view().into(), None, 0, &options)?;
/// assert!(test.p_values[[0, 1]] < 1e-6 && test.p_values[[0, 2]] > 0.1);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn correlation_matrix_test(
    x: DataView,
    y: Option<DataView>,
    min_periods: usize,
    options: &CorrelationTestOptions,
) -> Result<CorrelationMatrixTest> {
    if options.has_exact_null()? {
        return kendall_tests_of(x, y, min_periods, &options.test);
    }
    let estimator = correlation_estimator(options.measure, x, y)?;
    let (test, shape) = (ScoreTest::new(&*estimator, options, x.nrows())?, x.shape_against(y)?);
    ensure_memory("the matrices of the tests", 52.0 * shape.0 as f64 * shape.1 as f64)?;
    let cells = x.by_strips(y, |x, y| test_dense(&test, x, y, min_periods))?;
    Ok(CorrelationMatrixTest {
        estimates: cells.mapv(|[estimate, _]| estimate),
        p_values: cells.mapv(|[_, p_value]| p_value),
        counts: x.shared_rows(y)?,
    })
}

/// The estimate and the p-value of each pair.
fn test_dense(
    test: &ScoreTest,
    x: ArrayView2<f64>,
    y: Option<ArrayView2<f64>>,
    min_periods: usize,
) -> Result<Array2<[f64; 2]>> {
    let options = MatrixOptions { weights: test.options.weights, min_periods };
    let estimates = test.estimator.matrix(x, y, options)?;
    let second = y.as_ref().map_or(x.slice_axis(Axis(1), (..0).into()), |y| y.view());
    let variables = test.variables([x.view().into(), second.into()])?;
    let (marginals, progress) = (test.marginals(&variables)?, Progress::begin(x.ncols()));
    let first = if y.is_some() { x.ncols() } else { 0 };
    let rows = map_in_order(x.ncols(), |i| {
        let cell = |(j, &estimate): (usize, &f64)| {
            if estimate.is_nan() || first + j <= i {
                return Ok([estimate, estimate * 0.0]);
            }
            checkpoint()?;
            Ok([
                estimate,
                test.pair(&variables, &marginals, (i, first + j), estimate, false)?.p_value,
            ])
        };
        let cells = estimates.row(i).into_iter().enumerate().map(cell).collect::<Result<Vec<_>>>();
        progress.advance(1).and(cells)
    })?;
    let mut cells = Array2::from_shape_fn(estimates.dim(), |(i, j)| rows[i][j]);
    if y.is_none() {
        mirror(&mut cells);
    }
    Ok(cells)
}
