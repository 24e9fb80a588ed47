//! Tests of independence by tau: of one pair, along an axis, and as a matrix.

use copulens::hypothesis::{self, CorrelationTestOptions, KendallTest, KendallTestOptions};
use copulens::resample::Method;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::kendall::{Slices, missing_values};
use crate::options::{Given, dependence, options};
use crate::outcome::Outcome;
use crate::sparse::{AnyMatrix, optional_view};

options!(
    "copulens._core.kendall_test",
    Options { measure, alternative, method, variant, n_resamples, seed, block_length }
);

/// The weights and the units of the rows.
type Rows<'py> = (Option<Vector<'py>>, Option<Vector<'py, u32>>);

impl Options {
    fn read<'a>(&self, (weights, units): &'a Rows) -> PyResult<CorrelationTestOptions<'a>> {
        let mut options = KendallTestOptions::default();
        options.alternative = self.alternative.choice()?;
        options.method = self.method.method(KendallTestOptions::METHODS)?;
        options.variant = self.variant.choice()?;
        options.resampling.n_resamples = self.n_resamples.count_from(1)?;
        if let Some(seed) = self.seed.extract()? {
            options.resampling.seed = seed;
        }
        let mut all = CorrelationTestOptions::default().with_test(options);
        (all.measure, all.weights) = (self.measure.choice()?, optional_slice(weights)?);
        Ok(all.with_dependence(dependence(units, &self.block_length)?))
    }
}

record!("copulens._core.kendall_test", Test {
    outcome: Py<Outcome>,
    standard_error: f64,
    null_standard_deviation: f64,
    informative_rows: f64,
    interval_error: f64,
    degrees_of_freedom: f64,
    block_length: Option<usize>,
    warnings: Vec<String>,
});

#[pyfunction]
fn test(call: Call, x: Vector, y: Vector, rows: Rows, options: &Options) -> PyResult<Test> {
    let (x, y, options) = (x.as_slice()?, y.as_slice()?, options.read(&rows)?);
    let test = call.run(|| hypothesis::correlation_test(x, y, &options))?;
    Ok(Test {
        interval_error: test.interval_error(),
        degrees_of_freedom: test.degrees_of_freedom,
        block_length: test.block_length,
        warnings: call.describe(&test.cautions)?,
        outcome: Outcome::new(call.py(), test.outcome)?,
        standard_error: test.standard_error,
        null_standard_deviation: test.null_deviation,
        informative_rows: test.informative_rows,
    })
}

record!("copulens._core.kendall_test", Batch {
    statistics: Array,
    pvalues: Array,
    standard_errors: Array,
    null_standard_deviations: Array,
    informative_rows: Array,
    interval_errors: Array,
    degrees_of_freedom: Array,
    methods: Array<u8>,
    method_names: Vec<String>,
});

/// The tests along the last axis. Each method is a position in `method_names`.
#[pyfunction]
fn tests(
    call: Call,
    x: Slices,
    y: Slices,
    rows: Rows,
    propagates: bool,
    options: &Options,
) -> PyResult<Batch> {
    let (py, x, y, options) = (call.py(), x.as_array(), y.as_array(), options.read(&rows)?);
    let (axis, missing) = (x.ndim().saturating_sub(1), missing_values(propagates));
    let tests = call.run(|| hypothesis::correlation_tests_along(x, y, axis, missing, &options))?;
    let figures = |figure: fn(&KendallTest) -> f64| {
        array(py, tests.map(|test| test.as_ref().map_or(f64::NAN, figure)))
    };
    let known = KendallTestOptions::METHODS;
    let position = |test: &Option<KendallTest>| {
        let is_used = |&method: &Method| test.as_ref().is_some_and(|t| t.outcome.method == method);
        known.iter().position(is_used).unwrap_or(known.len()) as u8
    };
    Ok(Batch {
        statistics: figures(|test| test.outcome.statistic),
        pvalues: figures(|test| test.outcome.p_value),
        standard_errors: figures(|test| test.standard_error),
        null_standard_deviations: figures(|test| test.null_deviation),
        informative_rows: figures(|test| test.informative_rows),
        interval_errors: figures(KendallTest::interval_error),
        degrees_of_freedom: figures(|test| test.degrees_of_freedom),
        methods: array(py, tests.map(position)),
        method_names: known.iter().map(Method::to_string).chain(["undefined".into()]).collect(),
    })
}

/// The estimates, the p-values and the numbers of rows.
#[pyfunction]
fn matrix(
    call: Call,
    x: AnyMatrix,
    y: Option<AnyMatrix>,
    rows: Rows,
    min_periods: usize,
    options: &Options,
) -> PyResult<(Array, Array, Array<u32>)> {
    let (py, x, y, options) = (call.py(), x.view()?, optional_view(&y)?, options.read(&rows)?);
    let test = call.run(|| hypothesis::correlation_matrix_test(x, y, min_periods, &options))?;
    Ok((array(py, test.estimates), array(py, test.p_values), array(py, test.counts)))
}

#[pyfunction]
fn check_adjustment(adjust: Py<PyAny>) -> PyResult<()> {
    Given::new("adjust", adjust).adjustment().map(drop)
}

/// `shared` lists the cells that set a variable against itself, and is `None` for one table.
#[pyfunction]
fn adjusted(
    call: Call,
    pvalues: Matrix,
    shared: Option<Vec<(usize, usize)>>,
    adjust: Py<PyAny>,
) -> PyResult<Array> {
    let (pvalues, adjustment) = (pvalues.as_array(), Given::new("adjust", adjust).adjustment()?);
    let adjusted = call.run(|| match &shared {
        Some(shared) => hypothesis::adjust_overlapping(pvalues, shared, adjustment),
        None => hypothesis::adjust_matrix(pvalues, true, adjustment),
    })?;
    Ok(array(call.py(), adjusted))
}

expose!(Options, Test, Batch; test, tests, matrix, check_adjustment, adjusted);
