//! Kendall's tau: of one pair, along an axis, and as a matrix.

use copulens::kendall::{self, MissingValues, TauOptions};
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Vector, array, expose, optional_slice};
use crate::options::{Given, options};
use crate::sparse::{AnyMatrix, optional_view};

/// On fewer rows, releasing the GIL would take a good part of the call.
const FEWEST_DETACHED_ROWS: usize = 500;

pub type Slices<'py> = PyReadonlyArrayDyn<'py, f64>;

options!("copulens._core.kendall", Options { variant, min_periods });

impl Options {
    fn read<'a>(&self, weights: &'a Option<Vector>) -> PyResult<TauOptions<'a>> {
        let mut options = TauOptions::default();
        options.weights = optional_slice(weights)?;
        options.variant = self.variant.choice()?;
        options.min_periods = self.min_periods.count()?;
        Ok(options)
    }
}

pub fn missing_values(propagates: bool) -> MissingValues {
    if propagates { MissingValues::Propagate } else { MissingValues::Omit }
}

/// Tau-b of two short vectors of numbers, without the cost of a context and of options.
///
/// Gives `None` for all that needs the input layer, a thread pool, an error or a warning.
#[pyfunction]
fn plain_tau(x: &Bound<'_, PyAny>, y: &Bound<'_, PyAny>) -> Option<f64> {
    let (py, x, y) = (x.py(), plain_values(x)?, plain_values(y)?);
    let work = || kendall::tau(&x, &y, &TauOptions::default()).ok();
    let tau = if x.len() < FEWEST_DETACHED_ROWS { work() } else { py.detach(work) };
    tau.filter(|tau| !tau.is_nan())
}

fn plain_values(values: &Bound<'_, PyAny>) -> Option<Vec<f64>> {
    fn copy<T: Element + Copy>(values: &Bound<'_, PyAny>) -> Option<Vec<T>> {
        let vector = values.cast_exact::<PyArray1<T>>().ok()?;
        let is_plain = vector.len() <= kendall::SERIAL_ROWS && vector.is_aligned();
        Some(is_plain.then(|| vector.try_readonly())?.ok()?.as_array().to_vec())
    }
    // Larger integers may round to the same float.
    let exact = |value: i64| (value.unsigned_abs() <= 1 << 53).then_some(value as f64);
    copy::<f64>(values)
        .or_else(|| copy::<i64>(values)?.into_iter().map(exact).collect())
        .or_else(|| Some(copy::<f32>(values)?.into_iter().map(f64::from).collect()))
}

#[derive(FromPyObject)]
enum Stored<'py> {
    Floats(Vector<'py>),
    Integers(Vector<'py, i64>),
}

/// The tau of two long, contiguous vectors as they are stored, if they have few values and no NaN.
#[pyfunction]
fn tau_of_few_values(call: Call, x: Stored, y: Stored, options: &Options) -> PyResult<Option<f64>> {
    let variant = options.variant.choice()?;
    macro_rules! count {
        ($x:ident, $y:ident) => {{
            let (x, y) = ($x.as_slice()?, $y.as_slice()?);
            call.run(|| kendall::tau_of_few_values(x, y, variant))
        }};
    }
    match (x, y) {
        (Stored::Floats(x), Stored::Floats(y)) => count!(x, y),
        (Stored::Floats(x), Stored::Integers(y)) => count!(x, y),
        (Stored::Integers(x), Stored::Floats(y)) => count!(x, y),
        (Stored::Integers(x), Stored::Integers(y)) => count!(x, y),
    }
}

#[pyfunction]
fn tau(
    call: Call,
    x: Vector,
    y: Vector,
    weights: Option<Vector>,
    options: &Options,
) -> PyResult<f64> {
    let (x, y, options) = (x.as_slice()?, y.as_slice()?, options.read(&weights)?);
    let work = || kendall::tau(x, y, &options);
    if x.len() <= kendall::SERIAL_ROWS { call.run_here(work) } else { call.run(work) }
}

/// The taus along the last axis.
#[pyfunction]
fn taus(
    call: Call,
    x: Slices,
    y: Slices,
    weights: Option<Vector>,
    propagates: bool,
    options: &Options,
) -> PyResult<Array> {
    let (x, y, options) = (x.as_array(), y.as_array(), options.read(&weights)?);
    let (axis, missing) = (x.ndim().saturating_sub(1), missing_values(propagates));
    Ok(array(call.py(), call.run(|| kendall::taus_along(x, y, axis, missing, &options))?))
}

#[pyfunction]
fn matrix(
    call: Call,
    x: AnyMatrix,
    y: Option<AnyMatrix>,
    weights: Option<Vector>,
    options: &Options,
) -> PyResult<Array> {
    let (x, y, options) = (x.view()?, optional_view(&y)?, options.read(&weights)?);
    Ok(array(call.py(), call.run(|| kendall::matrix_of(x, y, &options))?))
}

#[pyfunction]
fn intervals(
    call: Call,
    taus: Vector,
    errors: Vector,
    rows: Option<Vector>,
    degrees_of_freedom: Option<Vector>,
    confidence_level: Py<PyAny>,
) -> PyResult<(Array, Array)> {
    let level = Given::new("confidence_level", confidence_level).real()?;
    let (taus, errors, rows) = (taus.as_slice()?, errors.as_slice()?, optional_slice(&rows)?);
    let dfs = optional_slice(&degrees_of_freedom)?;
    let interval = |index: usize| match rows {
        Some(rows) => {
            let df = dfs.map_or(f64::INFINITY, |dfs| dfs[index]);
            copulens::infer::score_interval(taus[index], errors[index], rows[index], df, level)
        }
        None => kendall::tau_interval(taus[index], errors[index], level),
    };
    let (low, high): (Vec<f64>, Vec<f64>) =
        call.run_here(|| (0..taus.len()).map(interval).collect())?;
    Ok((array(call.py(), low), array(call.py(), high)))
}

expose!(Options; plain_tau, tau_of_few_values, tau, taus, matrix, intervals);
