//! The test that grows a tree on some rows and compares its leaves on the rest.

use copulens::hypothesis::{self, TreeTestOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::covariates::{Column, covariates};
use crate::equal_tau;
use crate::options::options;
use crate::outcome::Outcome;
use crate::tree::{Tree, tree_options};

options!(
    "copulens._core.tree_test",
    Options { train_fraction, n_splits, variables, limits, scoring }
);
record!("copulens._core.tree_test", Test {
    outcome: Py<Outcome>,
    tree: Py<Tree>,
    leaves: Option<Py<equal_tau::Test>>,
    test_rows: Array<u32>,
    split_pvalues: Array,
    columns: Vec<usize>,
});

#[pyfunction]
fn test(
    call: Call,
    x: Matrix,
    z: Vec<Column>,
    units: Option<Vector<u32>>,
    weights: Option<Vector>,
    options: &Options,
    between: &equal_tau::Options,
) -> PyResult<Test> {
    let mut read = TreeTestOptions::default();
    read.train_fraction = options.train_fraction.real()?;
    read.n_splits = options.n_splits.count_from(1)?;
    let (limits, scoring) = (options.limits.nested()?, options.scoring.nested()?);
    read.tree = tree_options(limits.get(), scoring.get(), read.tree)?;
    let between = between.read(&units)?;
    (read.statistic, read.method) = (between.statistic, between.method);
    (read.dependence, read.resampling) = (between.dependence, between.resampling);
    read.weights = optional_slice(&weights)?;
    let (py, x, z) = (call.py(), x.as_array(), covariates(&z)?);
    let test = call.run(|| hypothesis::tree_test(x, &z, &read))?;
    let leaves = test.leaves.map(|leaves| Py::new(py, equal_tau::Test::new(py, leaves)?));
    let named = |&column: &usize| options.variables.bind(py).get_item(column);
    let variables: Vec<_> = test.columns.iter().map(named).collect::<PyResult<_>>()?;
    Ok(Test {
        outcome: Outcome::named(&call, test.outcome)?,
        tree: Py::new(py, Tree::named(test.tree, &variables.into_pyobject(py)?)?)?,
        leaves: leaves.transpose()?,
        test_rows: array(py, test.test_rows),
        split_pvalues: array(py, test.split_p_values),
        columns: test.columns,
    })
}

expose!(Options, Test; test);
