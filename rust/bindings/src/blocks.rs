//! Taus between blocks of columns.

use copulens::blocks::{self, BlockOptions, Blocks, FindBlocksOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::{Given, dependence, options};

options!("copulens._core.blocks", Options { block_pairs, averaging, n_pairs, seed });

/// The block of each column, and how to average between blocks.
pub struct Blocking<'py> {
    codes: Vector<'py, u32>,
    pairs: Option<Vec<(usize, usize)>>,
    options: Bound<'py, Options>,
}

impl<'py> FromPyObject<'_, 'py> for Blocking<'py> {
    type Error = PyErr;

    fn extract(given: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (codes, options): (_, Bound<Options>) = given.extract()?;
        Ok(Self { codes, pairs: options.get().block_pairs.extract()?, options })
    }
}

impl Blocking<'_> {
    pub fn blocks(&self) -> PyResult<Blocks<'_>> {
        let (options, mut blocks) = (self.options.get(), Blocks::new(self.codes.as_slice()?));
        blocks.block_pairs = self.pairs.as_deref();
        blocks.averaging = options.averaging.choice()?;
        blocks.n_pairs = options.n_pairs.optional(|given| given.count_from(1))?;
        blocks.seed = options.seed.extract()?;
        Ok(blocks)
    }
}

record!("copulens._core.blocks", BlockTaus {
    between: Array,
    standard_errors: Array,
    n_pairs: Array<i64>,
    effective_rows: Array,
    degrees_of_freedom: Array,
    warnings: Vec<String>,
});

/// NaN in `x` marks a missing value.
#[pyfunction]
fn taus(
    call: Call,
    x: Matrix,
    blocking: Blocking,
    weights: Option<Vector>,
    units: Option<Vector<u32>>,
    block_length: Py<PyAny>,
) -> PyResult<BlockTaus> {
    let (py, x, given) = (call.py(), x.as_array(), blocking.blocks()?);
    let mut options = BlockOptions::default().with_pairwise(true);
    options.weights = optional_slice(&weights)?;
    options.dependence = dependence(&units, &Given::new("block_length", block_length))?;
    let found = call.run(|| blocks::block_taus_with(x, &given, &options))?;
    Ok(BlockTaus {
        between: array(py, found.between),
        standard_errors: array(py, found.standard_errors),
        n_pairs: array(py, found.n_pairs.mapv(|count| count as i64)),
        effective_rows: array(py, found.effective_rows),
        degrees_of_freedom: array(py, found.degrees_of_freedom),
        warnings: call.describe(&found.cautions)?,
    })
}

#[pyfunction]
fn matrix(call: Call, x: Matrix, blocking: Blocking, weights: Option<Vector>) -> PyResult<Array> {
    let (x, given, mut options) = (x.as_array(), blocking.blocks()?, BlockOptions::default());
    options.weights = optional_slice(&weights)?;
    Ok(array(call.py(), call.run(|| blocks::block_matrix_with(x, &given, &options))?))
}

#[pyfunction]
fn correlation(call: Call, taus: Matrix) -> PyResult<(Array, Option<String>)> {
    let taus = taus.as_array();
    let found = call.run(|| blocks::correlation(taus))?;
    let warning = found.caution().map(|caution| caution.to_string());
    Ok((array(call.py(), found.matrix), warning))
}

/// The labels and the warnings.
#[pyfunction]
fn find(
    call: Call,
    x: Matrix,
    n_blocks: Py<PyAny>,
    absolute: Py<PyAny>,
) -> PyResult<(Array<u32>, Vec<String>)> {
    let (x, mut options) = (x.as_array(), FindBlocksOptions::default());
    options.n_blocks = Given::new("n_blocks", n_blocks).optional(Given::count)?;
    options.absolute = Given::new("absolute", absolute).flag()?;
    let found = call.run(|| blocks::find_blocks_with(x, &options))?;
    Ok((array(call.py(), found.labels), call.describe(&found.cautions)?))
}

expose!(Options, BlockTaus; taus, matrix, correlation, find);
