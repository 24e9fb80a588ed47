//! Trees of Kendall's taus.

use std::collections::HashMap;

use copulens::tree::{self, Clock, MinSize, PruneOptions, TauTree, TreeOptions};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, array, expose};
use crate::covariates::{Column, covariates, labels};
use crate::errors::plain;
use crate::options::{Given, options};

options!("copulens._core.tree", Limits { min_size, min_difference, max_leaves, max_depth });
options!("copulens._core.tree", Scoring { criterion, size_penalty, gamma });

/// A count of rows, or a share of them.
pub fn min_size(given: &Given) -> PyResult<MinSize> {
    if Python::attach(|py| given.bind(py).hasattr("__index__"))? {
        given.count_from(1).map(MinSize::rows)
    } else {
        given.real().map(MinSize::fraction)
    }
}

/// Sets the options on top of `options`, whose `min_size` stands unless one is given.
pub fn tree_options(
    limits: &Limits,
    scoring: &Scoring,
    mut options: TreeOptions,
) -> PyResult<TreeOptions> {
    options.min_size = limits.min_size.optional(min_size)?.unwrap_or(options.min_size);
    options.min_difference = limits.min_difference.real()?;
    options.max_leaves = limits.max_leaves.optional(Given::count)?;
    options.max_depth = limits.max_depth.optional(Given::count)?;
    options.criterion = scoring.criterion.choice()?;
    options.size_penalty = scoring.size_penalty.real()?;
    options.gamma = scoring.gamma.real()?;
    Ok(options)
}

#[pyclass(frozen, module = "copulens._core.tree")]
pub struct Tree(TauTree);

impl Tree {
    pub fn named(mut tree: TauTree, variables: &Bound<'_, PyAny>) -> PyResult<Self> {
        tree.name_variables(labels(variables)?).map_err(plain)?;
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

    fn with_clock(&self, covariate: usize, name: String, is_zone: bool) -> PyResult<Self> {
        let clock = if is_zone { Clock::Zone(name) } else { Clock::Calendar(name) };
        let mut tree = self.0.clone();
        tree.set_clock(covariate, clock).map_err(plain)?;
        Ok(Self(tree))
    }

    fn rules(&self, dates: HashMap<(usize, i128), String>) -> Vec<String> {
        self.0.rules_with(&|covariate, time| dates.get(&(covariate, time)).cloned())
    }

    fn conditions(&self, dates: HashMap<(usize, i128), String>) -> Vec<String> {
        self.0.conditions_with(&|covariate, time| dates.get(&(covariate, time)).cloned())
    }

    fn apply(&self, call: Call, z: Vec<Column>) -> PyResult<Array<u32>> {
        let z = covariates(&z)?;
        Ok(array(call.py(), call.run(|| self.0.apply(&z))?))
    }

    fn prune(&self, call: Call, limits: &Limits) -> PyResult<Self> {
        let mut options = PruneOptions::default();
        options.min_size = limits.min_size.optional(min_size)?.unwrap_or_default();
        options.min_difference = limits.min_difference.real()?;
        options.max_leaves = limits.max_leaves.optional(Given::count)?;
        options.max_depth = limits.max_depth.optional(Given::count)?;
        call.run_here(|| self.0.prune(&options)).map(Self)
    }
}

#[pyfunction]
fn grow(
    call: Call,
    x: Matrix,
    z: Vec<Column>,
    variables: &Bound<'_, PyAny>,
    limits: &Limits,
    scoring: &Scoring,
) -> PyResult<Tree> {
    let options = tree_options(limits, scoring, TreeOptions::default())?;
    let (x, z) = (x.as_array(), covariates(&z)?);
    Tree::named(call.run(|| tree::grow_tree(x, &z, &options))?, variables)
}

expose!(Limits, Scoring, Tree; grow);
