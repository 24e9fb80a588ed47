//! The test of radial symmetry.

use copulens::hypothesis::{self, RadialSymmetryOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, Vector, expose};
use crate::options::{dependence, options, resampling};
use crate::outcome::Outcome;

options!("copulens._core.radial_symmetry", Options { block_length, n_resamples, seed });

#[pyfunction]
fn test(
    call: Call,
    x: Matrix,
    units: Option<Vector<u32>>,
    options: &Options,
) -> PyResult<(Py<Outcome>, Option<usize>)> {
    let (x, mut read) = (x.as_array(), RadialSymmetryOptions::default());
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    let dependence = dependence(&units, &options.block_length)?;
    let test = call.run(|| hypothesis::radial_symmetry_test_with(x, dependence, &read))?;
    Ok((Outcome::named(&call, test.outcome)?, test.block_length))
}

expose!(Options; test);
