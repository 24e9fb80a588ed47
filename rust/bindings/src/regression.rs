//! Tau regression, and the pairs of rows on which it is fitted.

use copulens::ndarray::Array2;
use copulens::smoothing::{self, Design, PairOptions, TauModel, TauRegressionOptions, WaldTest};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::errors::plain;
use crate::options::{Given, dependence, options};

options!("copulens._core.regression", Options { neighbors, adjust_margins, block_length });

/// The covariates, the positions of the categorical ones, each row's unit, and the options.
#[derive(FromPyObject)]
pub struct Pairing<'py>(pub Matrix<'py>, Vec<usize>, Option<Vector<'py, u32>>, Bound<'py, Options>);

impl Pairing<'_> {
    pub fn options(&self) -> PyResult<PairOptions<'_>> {
        let (given, mut read) = (self.3.get(), PairOptions::default());
        read.categorical = &self.1;
        read.neighbors = given.neighbors.optional(|count| count.count_from(1))?;
        read.adjust_margins = given.adjust_margins.flag()?;
        read.dependence = dependence(&self.2, &given.block_length)?;
        Ok(read)
    }
}

/// The columns, the positions of the categorical ones, and the term of each.
#[derive(FromPyObject)]
struct GivenDesign<'py>(Matrix<'py>, Vec<usize>, Vec<usize>);

record!(
    "copulens._core.regression",
    Test { statistic: f64, df: usize, denominator_df: f64, pvalue: f64 }
);
record!("copulens._core.regression", Inference {
    covariance: Array,
    standard_errors: Array,
    coefficients: Vec<Py<Test>>,
    terms: Vec<Py<Test>>,
    overall: Option<Py<Test>>,
});
record!("copulens._core.regression", Fit {
    coefficients: Array,
    inference: Option<Py<Inference>>,
    model: String,
    mean_tau: f64,
    n_pairs: usize,
    neighbors: usize,
    block_length: Option<usize>,
});
record!("copulens._core.regression", Pairs {
    rows: Array<u32>,
    concordances: Array,
    weights: Array,
    neighbors: usize,
    block_length: Option<usize>,
});

impl Inference {
    fn new(py: Python<'_>, found: smoothing::Inference) -> PyResult<Py<Self>> {
        let test = |WaldTest { statistic, df, denominator_df, p_value, .. }| {
            Py::new(py, Test { statistic, df, denominator_df, pvalue: p_value })
        };
        let converted = Self {
            covariance: array(py, found.covariance),
            standard_errors: array(py, found.standard_errors),
            coefficients: found.coefficients.into_iter().map(test).collect::<PyResult<_>>()?,
            terms: found.terms.into_iter().map(test).collect::<PyResult<_>>()?,
            overall: found.overall.map(test).transpose()?,
        };
        Py::new(py, converted)
    }
}

#[pyfunction]
fn fit(
    call: Call,
    x: Matrix,
    pairing: Pairing,
    design: Option<GivenDesign>,
    names: Vec<String>,
    penalty: Py<PyAny>,
) -> PyResult<Fit> {
    let mut read = TauRegressionOptions::default();
    read.pairs = pairing.options()?;
    read.design = design.as_ref().map(|GivenDesign(values, categorical, terms)| {
        let mut design = Design::new(values.as_array());
        (design.categorical, design.terms) = (categorical, Some(&terms[..]));
        design
    });
    (read.penalty, read.names) = (Given::new("penalty", penalty).real()?, &names);
    let (py, x, z) = (call.py(), x.as_array(), pairing.0.as_array());
    let found = call.run(|| smoothing::tau_regression(x, z, &read))?;
    Ok(Fit {
        coefficients: array(py, found.coefficients),
        inference: found.inference.map(|own| Inference::new(py, own)).transpose()?,
        model: found.model.to_text(),
        mean_tau: found.mean_tau,
        n_pairs: found.n_pairs,
        neighbors: found.neighbors,
        block_length: found.block_length,
    })
}

#[pyfunction]
fn predict(call: Call, model: &str, values: Matrix) -> PyResult<Array> {
    let values = values.as_array();
    Ok(array(call.py(), call.run(|| TauModel::from_text(model)?.predict(values))?))
}

#[pyfunction]
fn predict_intervals(call: Call, model: &str, values: Matrix, level: f64) -> PyResult<Array> {
    let values = values.as_array();
    let ends = call.run(|| TauModel::from_text(model)?.intervals(values, level))?;
    Ok(array(call.py(), Array2::from(ends)))
}

#[pyfunction]
fn interval(estimate: f64, error: f64, df: f64, level: f64) -> PyResult<(f64, f64)> {
    smoothing::student_interval(estimate, error, df, level).map(Into::into).map_err(plain)
}

#[pyfunction]
fn pairs(call: Call, x: Matrix, pairing: Pairing, folds: Option<Vector<u32>>) -> PyResult<Pairs> {
    let (py, x, z) = (call.py(), x.as_array(), pairing.0.as_array());
    let (folds, options) = (optional_slice(&folds)?, pairing.options()?);
    let found = call.run(|| smoothing::nearby_pairs(x, z, folds, &options))?;
    Ok(Pairs {
        rows: array(py, Array2::from(found.rows)),
        concordances: array(py, found.concordances),
        weights: array(py, found.weights),
        neighbors: found.neighbors,
        block_length: found.block_length,
    })
}

expose!(Options, Test, Inference, Fit, Pairs; fit, predict, predict_intervals, interval, pairs);
