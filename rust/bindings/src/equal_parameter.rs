//! The test of equal copula parameters.

use copulens::hypothesis::{self, EqualParameterOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, array, expose, optional_slice, record};
use crate::equal_tau::Data;
use crate::families::{Kind, Member};
use crate::options::{dependence, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.equal_parameter",
    Options { statistic, method, block_length, n_resamples, seed }
);
record!("copulens._core.equal_parameter", Test { outcome: Py<Outcome>, parameters: Array, taus: Array, pooled: Py<Member>, block_length: Option<usize> });

#[pyfunction]
fn test(call: Call, data: Data, family: &Kind, options: &Options) -> PyResult<Test> {
    let mut read = EqualParameterOptions::default();
    read.family = family.read()?;
    read.statistic = options.statistic.choice()?;
    read.method = options.method.method(read.statistic.methods())?;
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    let (x, groups, units, weights) = &data;
    let (dependence, weights) =
        (dependence(units, &options.block_length)?, optional_slice(weights)?);
    let (py, x, groups) = (call.py(), x.as_array(), groups.groups()?);
    let test =
        call.run(|| hypothesis::equal_parameter_test_with(x, &groups, dependence, weights, &read))?;
    let parameters: Vec<f64> = test.copulas.iter().map(|copula| copula.parameter()).collect();
    let taus: Vec<f64> = test.copulas.iter().map(|copula| copula.tau()).collect();
    Ok(Test {
        outcome: Outcome::new(py, test.outcome)?,
        parameters: array(py, parameters),
        taus: array(py, taus),
        pooled: Member::new(py, test.pooled)?,
        block_length: test.block_length,
    })
}

expose!(Options, Test; test);
