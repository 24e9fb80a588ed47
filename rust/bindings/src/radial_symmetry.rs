//! The test of radial symmetry.

use copulens::hypothesis::{self, RadialSymmetryOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, expose};
use crate::options::{options, resampling};
use crate::outcome::Outcome;

options!("copulens._core.radial_symmetry", Options { n_resamples, seed });

#[pyfunction]
fn test(call: Call, x: Matrix, options: &Options) -> PyResult<Py<Outcome>> {
    let (x, mut read) = (x.as_array(), RadialSymmetryOptions::default());
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    Outcome::new(call.py(), call.run(|| hypothesis::radial_symmetry_test(x, &read))?)
}

expose!(Options; test);
