//! The part of a result that all tests share.

use copulens::hypothesis;
use pyo3::prelude::*;

use crate::convert::{Array, array, expose, messages, record};

record!("copulens._core", Outcome {
    statistic: f64,
    pvalue: f64,
    method: String,
    n: usize,
    null_distribution: Option<Array>,
    warnings: Vec<String>,
});

impl Outcome {
    pub fn new(py: Python<'_>, outcome: hypothesis::Outcome) -> PyResult<Py<Self>> {
        let converted = Self {
            statistic: outcome.statistic,
            pvalue: outcome.p_value,
            method: outcome.method.to_string(),
            n: outcome.n,
            null_distribution: outcome.null_distribution.map(|values| array(py, values)),
            warnings: messages(&outcome.cautions),
        };
        Py::new(py, converted)
    }
}

expose!(Outcome;);
