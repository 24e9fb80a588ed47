//! The part of a result that all tests share.

use copulens::{Names, hypothesis, infer};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, array, expose, record};
use crate::errors::plain;

record!("copulens._core", Outcome {
    statistic: f64,
    pvalue: f64,
    method: String,
    n: usize,
    null_distribution: Option<Array>,
    warnings: Vec<String>,
    reliability_warnings: Vec<String>,
});

impl Outcome {
    pub fn new(py: Python<'_>, outcome: hypothesis::Outcome) -> PyResult<Py<Self>> {
        Self::with_names(py, outcome, &Names::default())
    }

    /// Like `new`, but the warnings call columns by the user's names.
    pub fn named(call: &Call, outcome: hypothesis::Outcome) -> PyResult<Py<Self>> {
        let names = if outcome.cautions.is_empty() { Names::default() } else { call.names()? };
        Self::with_names(call.py(), outcome, &names)
    }

    fn with_names(
        py: Python<'_>,
        outcome: hypothesis::Outcome,
        names: &Names,
    ) -> PyResult<Py<Self>> {
        let doubts = outcome.cautions.iter().filter(|caution| caution.doubts_p_value());
        let converted = Self {
            reliability_warnings: doubts.map(|caution| caution.describe(names)).collect(),
            statistic: outcome.statistic,
            pvalue: outcome.p_value,
            method: outcome.method.to_string(),
            n: outcome.n,
            null_distribution: outcome.null_distribution.map(|values| array(py, values)),
            warnings: outcome.cautions.iter().map(|warning| warning.describe(names)).collect(),
        };
        Py::new(py, converted)
    }
}

#[pyfunction]
fn proportion_interval(successes: usize, trials: usize, level: f64) -> PyResult<(f64, f64)> {
    infer::proportion_interval(successes, trials, level).map_err(plain)
}

expose!(Outcome; proportion_interval);
