//! The tests of asymmetry, and the choice of a base family.

use copulens::hypothesis::{self, AsymmetryOptions, KhoudrajiFit};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Matrix, Vector, expose, messages, record};
use crate::errors::plain;
use crate::families::{Kind, Member};
use crate::options::{Given, dependence, options, resampling};
use crate::outcome::Outcome;

options!(
    "copulens._core.asymmetry",
    Options { statistic, grid_size, block_length, n_resamples, seed }
);

impl Options {
    fn read(&self) -> PyResult<AsymmetryOptions> {
        let mut options = AsymmetryOptions::default();
        options.statistic = self.statistic.choice()?;
        options.grid_size = self.grid_size.count_from(2)?;
        options.resampling = resampling(&self.n_resamples, &self.seed)?;
        Ok(options)
    }
}

#[pyfunction]
fn symmetry_test(
    call: Call,
    x: Matrix,
    units: Option<Vector<u32>>,
    options: &Options,
) -> PyResult<(Py<Outcome>, Option<usize>)> {
    let dependence = dependence(&units, &options.block_length)?;
    let (x, options) = (x.as_array(), options.read()?);
    let test = call.run(|| hypothesis::symmetry_test_with(x, dependence, &options))?;
    Ok((Outcome::new(call.py(), test.outcome)?, test.block_length))
}

record!("copulens._core.asymmetry", KhoudrajiTest { outcome: Py<Outcome>, beta: f64, profile: Vec<(f64, f64)>, swapped_statistic: f64, reductions: Vec<f64>, block_length: Option<usize> });

#[pyfunction]
fn khoudraji_test(
    call: Call,
    x: Matrix,
    beta: Py<PyAny>,
    units: Option<Vector<u32>>,
    options: &Options,
) -> PyResult<KhoudrajiTest> {
    let dependence = dependence(&units, &options.block_length)?;
    let beta = Given::new("beta", beta).optional(Given::real)?;
    let (x, options) = (x.as_array(), options.read()?);
    let test = call.run(|| hypothesis::khoudraji_test_with(x, beta, dependence, &options))?;
    Ok(KhoudrajiTest {
        outcome: Outcome::new(call.py(), test.outcome)?,
        beta: test.beta,
        profile: test.profile,
        swapped_statistic: test.swapped_statistic,
        reductions: test.reductions,
        block_length: test.block_length,
    })
}

#[pyfunction]
fn profile_interval(
    profile: Vec<(f64, f64)>,
    reductions: Vec<f64>,
    confidence_level: f64,
) -> PyResult<(f64, f64)> {
    hypothesis::profile_interval(&profile, &reductions, confidence_level).map_err(plain)
}

options!("copulens._core.asymmetry", SelectionOptions { beta, block_length, n_resamples, seed });
record!("copulens._core.asymmetry", Candidate { base: Py<Member>, beta: f64, symmetric: bool, capped: bool, statistic: f64, pvalue: f64 });
record!("copulens._core.asymmetry", Selection { candidates: Vec<Py<Candidate>>, tau: f64, symmetry_pvalue: f64, block_length: Option<usize>, warnings: Vec<String> });

#[pyfunction]
fn select_khoudraji(
    call: Call,
    x: Matrix,
    families: Option<Vec<PyRef<Kind>>>,
    units: Option<Vector<u32>>,
    options: &SelectionOptions,
) -> PyResult<Selection> {
    let (py, x, mut read) = (call.py(), x.as_array(), hypothesis::SelectionOptions::default());
    if let Some(families) = families {
        read.families = Kind::read_all(&families)?;
    }
    read.beta = options.beta.optional(Given::real)?;
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    let dependence = dependence(&units, &options.block_length)?;
    let found = call.run(|| hypothesis::select_khoudraji_with(x, dependence, &read))?;
    let candidate = |one: &KhoudrajiFit| {
        let candidate = Candidate {
            base: Member::new(py, one.model.base())?,
            beta: one.model.beta(),
            symmetric: one.is_symmetric,
            capped: one.is_capped,
            statistic: one.statistic,
            pvalue: one.p_value,
        };
        Py::new(py, candidate)
    };
    Ok(Selection {
        candidates: found.candidates.iter().map(candidate).collect::<PyResult<_>>()?,
        tau: found.tau,
        symmetry_pvalue: found.symmetry_p_value,
        block_length: found.block_length,
        warnings: messages(&found.cautions),
    })
}

expose!(Options, KhoudrajiTest, SelectionOptions, Candidate, Selection; symmetry_test, khoudraji_test, profile_interval, select_khoudraji);
