//! Tau regression, and the pairs of rows on which it is fitted.

use copulens::ndarray::Array2;
use copulens::smoothing::{self, Design, PairOptions, TauModel, TauRegressionOptions, WaldTest};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::covariates::{Column, covariates};
use crate::errors::plain;
use crate::options::{dependence, options};

options!(
    "copulens._core.regression",
    Options { neighbors, adjust_margins, block_length, pairwise }
);
options!("copulens._core.regression", ModelOptions { penalty, harmonics });

/// The covariates, each row's unit and weight, and the options.
#[derive(FromPyObject)]
pub struct Pairing<'py>(
    pub Vec<Column<'py>>,
    Option<Vector<'py, u32>>,
    Option<Vector<'py>>,
    Bound<'py, Options>,
);

impl Pairing<'_> {
    pub fn options(&self) -> PyResult<PairOptions<'_>> {
        let (given, mut read) = (self.3.get(), PairOptions::default());
        read.weights = optional_slice(&self.2)?;
        read.neighbors = given.neighbors.optional(|count| count.count_from(1))?;
        read.adjust_margins = given.adjust_margins.flag()?;
        read.pairwise = given.pairwise.flag()?;
        read.dependence = dependence(&self.1, &given.block_length)?;
        Ok(read)
    }
}

/// The columns, and the term of each.
#[derive(FromPyObject)]
struct GivenDesign<'py>(Vec<Column<'py>>, Vec<usize>);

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
    slopes: Vec<String>,
    warnings: Vec<String>,
    reliability_warnings: Vec<String>,
    inference: Option<Py<Inference>>,
    model: String,
    mean_tau: f64,
    n_pairs: usize,
    neighbors: usize,
    block_length: Option<usize>,
});
record!("copulens._core.regression", Pairs {
    warnings: Vec<String>,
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
    given: Vec<Column>,
    model: &ModelOptions,
) -> PyResult<Fit> {
    let (z, given) = (covariates(&pairing.0)?, covariates(&given)?);
    let columns = covariates(design.as_ref().map_or(&[], |design| &design.0))?;
    let mut read =
        TauRegressionOptions::default().with_pairs(pairing.options()?).with_given(&given);
    read.design = design.as_ref().map(|own| Design::of_covariates(&columns).with_terms(&own.1));
    read.penalty = model.penalty.real()?;
    read.harmonics = model.harmonics.optional(|count| count.count_from(1))?;
    let (py, x) = (call.py(), x.as_array());
    let found = call.run(|| smoothing::tau_regression_on(x, &z, &read))?;
    let mut doubts = found.cautions.clone();
    doubts.retain(copulens::Caution::doubts_p_value);
    Ok(Fit {
        coefficients: array(py, found.coefficients),
        slopes: found.slopes,
        warnings: call.describe(&found.cautions)?,
        reliability_warnings: call.describe(&doubts)?,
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
    copulens::infer::student_interval(estimate, error, df, level).map(Into::into).map_err(plain)
}

#[pyfunction]
fn pairs(call: Call, x: Matrix, pairing: Pairing, folds: Option<Vector<u32>>) -> PyResult<Pairs> {
    let (py, x, z) = (call.py(), x.as_array(), covariates(&pairing.0)?);
    let (folds, options) = (optional_slice(&folds)?, pairing.options()?);
    let found = call.run(|| smoothing::nearby_pairs_on(x, &z, folds, &options))?;
    Ok(Pairs {
        warnings: call.describe(&found.cautions)?,
        rows: array(py, Array2::from(found.rows)),
        concordances: array(py, found.concordances),
        weights: array(py, found.weights),
        neighbors: found.neighbors,
        block_length: found.block_length,
    })
}

expose!(Options, ModelOptions, Test, Inference, Fit, Pairs; fit, predict, predict_intervals, interval, pairs);
