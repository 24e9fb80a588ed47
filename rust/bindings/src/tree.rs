//! Trees and their test.

use copulens::hypothesis::{self, TreeTestOptions};
use copulens::tree::{self, Covariate, Label, MinSize, PruneOptions, TauTree, TreeOptions, Values};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Fields, Matrix, Vector, fields, outcome_fields};
use crate::equal_tau::{dependence, equal_tau_fields};
use crate::errors::plain;

fn label(given: &Bound<'_, PyAny>) -> PyResult<Label> {
    (given.extract().map(Label::Bool))
        .or_else(|_| given.extract().map(Label::Integer))
        .or_else(|_| given.extract().map(Label::Real))
        .or_else(|_| given.extract().map(Label::Text))
}

fn labels(given: &Bound<'_, PyAny>) -> PyResult<Vec<Label>> {
    given.try_iter()?.map(|one| label(&one?)).collect()
}

#[derive(FromPyObject)]
enum ColumnValues<'py> {
    Real(Vector<'py>),
    Integer(Vector<'py, i64>),
    Unsigned(Vector<'py, u64>),
    /// Ticks, the nanoseconds in one, and whether they are dates.
    Time(Vector<'py, i64>, u64, bool),
    /// Codes, levels, and whether those are ordered.
    Coded(Vector<'py, u32>, #[pyo3(from_py_with = labels)] Vec<Label>, bool),
}

#[derive(FromPyObject)]
pub struct Column<'py>(#[pyo3(from_py_with = label)] Label, ColumnValues<'py>);

fn covariates<'a>(columns: &'a [Column]) -> PyResult<Vec<Covariate<'a>>> {
    let covariate = |Column(name, values): &'a Column| {
        let values = match values {
            ColumnValues::Real(values) => Values::Real(values.as_slice()?),
            ColumnValues::Integer(values) => Values::Integer(values.as_slice()?),
            ColumnValues::Unsigned(values) => Values::Unsigned(values.as_slice()?),
            ColumnValues::Time(ticks, tick, true) => Values::Date(ticks.as_slice()?, *tick),
            ColumnValues::Time(ticks, tick, false) => Values::Duration(ticks.as_slice()?, *tick),
            ColumnValues::Coded(codes, levels, true) => Values::Ordered(codes.as_slice()?, levels),
            ColumnValues::Coded(codes, levels, false) => {
                Values::Categorical(codes.as_slice()?, levels)
            }
        };
        Ok(Covariate::new(name.clone(), values))
    };
    columns.iter().map(covariate).collect()
}

fn min_size(call: &Call, name: &str) -> PyResult<MinSize> {
    if call.get(name)?.hasattr("__index__")? {
        call.count_from(name, 1).map(MinSize::rows)
    } else {
        call.real(name).map(MinSize::fraction)
    }
}

/// Sets the options on top of `options`, whose `min_size` stands unless one is given.
fn tree_options(call: &Call, mut options: TreeOptions) -> PyResult<TreeOptions> {
    options.min_size = call.optional("min_size", min_size)?.unwrap_or(options.min_size);
    options.min_difference = call.real("min_difference")?;
    options.max_leaves = call.optional("max_leaves", Call::count)?;
    options.max_depth = call.optional("max_depth", Call::count)?;
    options.criterion = call.choice("criterion")?;
    options.size_penalty = call.real("size_penalty")?;
    options.gamma = call.real("gamma")?;
    Ok(options)
}

#[pyclass(frozen, module = "copulens._core")]
struct Tree(TauTree);

impl Tree {
    fn named(mut tree: TauTree, call: &Call) -> PyResult<Self> {
        tree.name_variables(labels(&call.get("variables")?)?).map_err(plain)?;
        Ok(Self(tree))
    }
}

#[pymethods]
impl Tree {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        TauTree::from_json(text).map(Self).map_err(plain)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn rules(&self) -> Vec<String> {
        self.0.rules()
    }

    fn conditions(&self) -> Vec<String> {
        self.0.conditions()
    }
}

#[pyfunction]
fn grow_tree(call: Call, x: Matrix, z: Vec<Column>) -> PyResult<Tree> {
    let (x, z, options) =
        (x.as_array(), covariates(&z)?, tree_options(&call, TreeOptions::default())?);
    Tree::named(call.run(|| tree::grow_tree(x, &z, &options))?, &call)
}

#[pyfunction]
fn apply_tree<'py>(
    call: Call<'py>,
    tree: &Tree,
    z: Vec<Column>,
) -> PyResult<Bound<'py, PyArray1<u32>>> {
    let z = covariates(&z)?;
    Ok(call.run(|| tree.0.apply(&z))?.into_pyarray(call.py()))
}

#[pyfunction]
fn prune_tree(call: Call, tree: &Tree) -> PyResult<Tree> {
    let mut options = PruneOptions::default();
    options.min_size = call.optional("min_size", min_size)?.unwrap_or_default();
    options.min_difference = call.real("min_difference")?;
    options.max_leaves = call.optional("max_leaves", Call::count)?;
    options.max_depth = call.optional("max_depth", Call::count)?;
    call.run_here(|| tree.0.prune(&options)).map(Tree)
}

#[pyfunction]
fn tree_test<'py>(
    call: Call<'py>,
    x: Matrix,
    z: Vec<Column>,
    units: Option<Vector<u32>>,
) -> Fields<'py> {
    let mut options = TreeTestOptions::default();
    options.train_fraction = call.real("train_fraction")?;
    options.n_splits = call.count_from("n_splits", 1)?;
    options.tree = tree_options(&call, options.tree)?;
    options.statistic = call.choice("statistic")?;
    options.method = call.method(options.statistic.methods())?;
    options.dependence = dependence(&call, &units)?;
    options.resampling = call.resampling()?;
    let (py, x, z) = (call.py(), x.as_array(), covariates(&z)?);
    let test = call.run(|| hypothesis::tree_test(x, &z, &options))?;
    fields!(outcome_fields(py, test.outcome)?, {
        tree: Tree::named(test.tree, &call)?,
        leaves: test.leaves.map(|leaves| equal_tau_fields(py, leaves)).transpose()?,
        test_rows: test.test_rows.into_pyarray(py),
        split_pvalues: test.split_p_values.into_pyarray(py),
    })
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Tree>()?;
    module.add_function(wrap_pyfunction!(grow_tree, module)?)?;
    module.add_function(wrap_pyfunction!(apply_tree, module)?)?;
    module.add_function(wrap_pyfunction!(prune_tree, module)?)?;
    module.add_function(wrap_pyfunction!(tree_test, module)?)
}
