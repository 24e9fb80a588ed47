//! The simplifying assumption on the edges of a vine.

use copulens::hypothesis::{self, SimplifyingOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, Vector, expose, messages, optional_slice, record};
use crate::equal_tau;
use crate::errors::plain;
use crate::options::{dependence, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.vine",
    Options { method, block_length, n_bins, n_splits, n_resamples, seed }
);

impl Options {
    fn read<'a>(&self, units: &'a Option<Vector<u32>>) -> PyResult<SimplifyingOptions<'a>> {
        let mut options = SimplifyingOptions::default();
        options.method = self.method.method(options.statistic.methods())?;
        options.dependence = dependence(units, &self.block_length)?;
        options.n_bins = self.n_bins.count_from(2)?;
        options.n_splits = self.n_splits.count_from(1)?;
        options.resampling = resampling(&self.n_resamples, &self.seed)?;
        Ok(options)
    }
}

#[pyfunction]
fn check(call: Call, u: Matrix, options: &Options) -> PyResult<Vec<String>> {
    let (u, options) = (u.as_array(), options.read(&None)?);
    Ok(messages(&call.run(|| hypothesis::vine_cautions(u, &options))?))
}

record!("copulens._core.vine", EdgeTest { outcome: Py<Outcome>, between: Option<Py<equal_tau::Test>> });

#[pyfunction]
fn edge_test(
    call: Call,
    u: Matrix,
    z: Matrix,
    units: Option<Vector<u32>>,
    weights: Option<Vector>,
    options: &Options,
) -> PyResult<EdgeTest> {
    let (u, z, mut options) = (u.as_array(), z.as_array(), options.read(&units)?);
    options.smoothing.weights = optional_slice(&weights)?;
    let test = call.run(|| hypothesis::vine_edge_test(u, z, &options))?;
    let (py, between) = (call.py(), test.groups.map(|groups| groups.test));
    let between = between.map(|own| Py::new(py, equal_tau::Test::new(py, own)?)).transpose()?;
    Ok(EdgeTest { outcome: Outcome::new(py, test.outcome)?, between })
}

record!("copulens._core.vine", Combined {
    pvalue: f64,
    adjusted_pvalues: Vec<f64>,
    strongest: Option<usize>,
    warnings: Vec<String>,
});

#[pyfunction]
fn combine(pvalues: Vec<f64>) -> PyResult<Combined> {
    let combined = hypothesis::combine_vine_edges(&pvalues).map_err(plain)?;
    Ok(Combined {
        pvalue: combined.p_value,
        adjusted_pvalues: combined.adjusted_p_values,
        strongest: combined.strongest,
        warnings: messages(&combined.cautions),
    })
}

#[pyfunction]
fn is_on_copula_scale(values: Matrix, transformed: Matrix) -> bool {
    hypothesis::is_on_copula_scale(values.as_array(), transformed.as_array())
}

expose!(Options, EdgeTest, Combined; check, edge_test, combine, is_on_copula_scale);
