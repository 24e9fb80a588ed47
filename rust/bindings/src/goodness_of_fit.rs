//! The test of goodness of fit.

use copulens::hypothesis::{self, GoodnessOfFitOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, Vector, expose, record};
use crate::families::{Kind, Member};
use crate::options::{dependence, options, resampling};
use crate::outcome::Outcome;

options!("copulens._core.goodness_of_fit", Options { block_length, n_resamples, seed });
record!("copulens._core.goodness_of_fit", Test { outcome: Py<Outcome>, copula: Py<Member>, limit: Option<String>, block_length: Option<usize> });

#[pyfunction]
fn test(
    call: Call,
    x: Matrix,
    family: &Kind,
    units: Option<Vector<u32>>,
    options: &Options,
) -> PyResult<Test> {
    let (py, x, family) = (call.py(), x.as_array(), family.read()?);
    let mut read = GoodnessOfFitOptions::default();
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    let dependence = dependence(&units, &options.block_length)?;
    let test = call.run(|| hypothesis::goodness_of_fit_test_with(x, family, dependence, &read))?;
    Ok(Test {
        outcome: Outcome::new(py, test.outcome)?,
        copula: Member::new(py, test.copula)?,
        limit: test.copula.limit_reached(),
        block_length: test.block_length,
    })
}

expose!(Options, Test; test);
