//! Tests of independence by tau: of one pair, along an axis, and as a matrix.

use copulens::hypothesis::{self, KendallTest, KendallTestOptions};
use copulens::resample::{Adjustment, Method};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, record};
use crate::kendall::{Slices, missing_values};
use crate::options::{Given, options};
use crate::outcome::Outcome;

options!(
    "copulens._core.kendall_test",
    Options { alternative, method, variant, n_resamples, seed }
);

impl Options {
    fn read(&self) -> PyResult<KendallTestOptions> {
        let mut options = KendallTestOptions::default();
        options.alternative = self.alternative.choice()?;
        options.method = self.method.method(KendallTestOptions::METHODS)?;
        options.variant = self.variant.choice()?;
        options.resampling.n_resamples = self.n_resamples.count_from(1)?;
        if let Some(seed) = self.seed.extract()? {
            options.resampling.seed = seed;
        }
        Ok(options)
    }
}

record!("copulens._core.kendall_test", Test {
    outcome: Py<Outcome>,
    standard_error: f64,
    null_standard_deviation: f64,
    informative_rows: f64,
});

#[pyfunction]
fn test(call: Call, x: Vector, y: Vector, options: &Options) -> PyResult<Test> {
    let (x, y, options) = (x.as_slice()?, y.as_slice()?, options.read()?);
    let test = call.run(|| hypothesis::kendall_test_with(x, y, &options))?;
    Ok(Test {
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
    methods: Array<u8>,
    method_names: Vec<String>,
});

/// The tests along the last axis. Each method is a position in `method_names`.
#[pyfunction]
fn tests(call: Call, x: Slices, y: Slices, propagates: bool, options: &Options) -> PyResult<Batch> {
    let (py, x, y, options) = (call.py(), x.as_array(), y.as_array(), options.read()?);
    let (axis, missing) = (x.ndim().saturating_sub(1), missing_values(propagates));
    let tests = call.run(|| hypothesis::kendall_tests_along(x, y, axis, missing, &options))?;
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
        methods: array(py, tests.map(position)),
        method_names: known.iter().map(Method::to_string).chain(["undefined".into()]).collect(),
    })
}

/// The taus, the p-values and the numbers of rows.
#[pyfunction]
fn matrix(
    call: Call,
    x: Matrix,
    y: Option<Matrix>,
    min_periods: usize,
    options: &Options,
) -> PyResult<(Array, Array, Array<u32>)> {
    let (py, x, y) = (call.py(), x.as_array(), y.as_ref().map(Matrix::as_array));
    let options = options.read()?;
    let test = call.run(|| hypothesis::kendall_matrix_test(x, y, min_periods, &options))?;
    Ok((array(py, test.taus), array(py, test.p_values), array(py, test.counts)))
}

#[pyfunction]
fn check_adjustment(adjust: Py<PyAny>) -> PyResult<()> {
    Given::new("adjust", adjust).choice::<Adjustment>().map(drop)
}

#[pyfunction]
fn adjusted(call: Call, pvalues: Matrix, is_symmetric: bool, adjust: Py<PyAny>) -> PyResult<Array> {
    let (pvalues, adjustment) = (pvalues.as_array(), Given::new("adjust", adjust).choice()?);
    Ok(array(call.py(), call.run(|| hypothesis::adjust_matrix(pvalues, is_symmetric, adjustment))?))
}

expose!(Options, Test, Batch; test, tests, matrix, check_adjustment, adjusted);
