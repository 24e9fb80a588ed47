//! Taus between blocks of columns.

use copulens::kendall::{self, Blocks};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, record};
use crate::options::{Given, options};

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

record!("copulens._core.blocks", BlockTaus { between: Array, standard_errors: Array, n_pairs: Array<i64> });

#[pyfunction]
fn taus(call: Call, x: Matrix, blocking: Blocking) -> PyResult<BlockTaus> {
    let (py, x, blocks) = (call.py(), x.as_array(), blocking.blocks()?);
    let found = call.run(|| kendall::block_taus(x, &blocks))?;
    Ok(BlockTaus {
        between: array(py, found.between),
        standard_errors: array(py, found.standard_errors),
        n_pairs: array(py, found.n_pairs.mapv(|count| count as i64)),
    })
}

#[pyfunction]
fn matrix(call: Call, x: Matrix, blocking: Blocking) -> PyResult<Array> {
    let (x, blocks) = (x.as_array(), blocking.blocks()?);
    Ok(array(call.py(), call.run(|| kendall::block_matrix(x, &blocks))?))
}

#[pyfunction]
fn correlation(call: Call, taus: Matrix) -> PyResult<(Array, Option<String>)> {
    let taus = taus.as_array();
    let found = call.run(|| kendall::correlation(taus))?;
    let warning = found.repair_message();
    Ok((array(call.py(), found.matrix), warning))
}

#[pyfunction]
fn find(call: Call, x: Matrix, n_blocks: Py<PyAny>) -> PyResult<Array<u32>> {
    let (x, count) = (x.as_array(), Given::new("n_blocks", n_blocks).optional(Given::count)?);
    Ok(array(call.py(), call.run(|| kendall::find_blocks(x, count))?))
}

expose!(Options, BlockTaus; taus, matrix, correlation, find);
