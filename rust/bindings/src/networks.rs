//! The comparison of networks, in one call or tile by tile on an executor.

use copulens::Caution;
use copulens::ndarray::Array2;
use copulens::networks::{self, Comparison, NetworkComparison, NetworkOptions, Plan, Variable};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::call::Call;
use crate::convert::{Array, Grouping, Vector, array, expose, optional_slice, record};
use crate::covariates::{Column, covariates};
use crate::options::{Given, options};
use crate::outcome::Outcome;
use crate::sparse::AnyMatrix;

options!(
    "copulens._core.networks",
    Options { measure, q, paired, modules, adjust, level, n_resamples, seed }
);
record!("copulens._core.networks", Edges {
    variables: Array<usize>,
    estimates: Array,
    groups: Array<usize>,
    differences: Array,
    kinds: Vec<&'static str>,
});
record!("copulens._core.networks", EdgeSets {
    indices: Vec<usize>,
    statistics: Vec<f64>,
    pvalues: Vec<f64>,
    adjusted_pvalues: Vec<f64>,
    edges: Vec<usize>,
});
record!("copulens._core.networks", Test {
    outcome: Py<Outcome>,
    undefined: Vec<String>,
    sizes: Vec<usize>,
    n_edges: u64,
    coverage: f64,
    edges: Py<Edges>,
    pvalues: Vec<f64>,
    adjusted_pvalues: Vec<f64>,
    variables: Py<EdgeSets>,
    modules: Py<EdgeSets>,
    leading_edges: Py<Edges>,
});

impl Edges {
    fn new(py: Python<'_>, edges: &[&networks::Edge], groups: usize) -> PyResult<Py<Self>> {
        let count = edges.len();
        let converted = Self {
            variables: array(py, Array2::from_shape_fn((count, 2), |(i, j)| edges[i].variables[j])),
            estimates: array(
                py,
                Array2::from_shape_fn((count, groups), |(i, j)| edges[i].estimates[j]),
            ),
            groups: array(py, Array2::from_shape_fn((count, 2), |(i, j)| edges[i].groups[j])),
            differences: array(py, Vec::from_iter(edges.iter().map(|edge| edge.difference))),
            kinds: edges.iter().map(|edge| edge.change.into()).collect(),
        };
        Py::new(py, converted)
    }
}

impl EdgeSets {
    fn new(py: Python<'_>, sets: &[networks::EdgeSet]) -> PyResult<Py<Self>> {
        let converted = Self {
            indices: sets.iter().map(|set| set.index).collect(),
            statistics: sets.iter().map(|set| set.statistic).collect(),
            pvalues: sets.iter().map(|set| set.p_value).collect(),
            adjusted_pvalues: sets.iter().map(|set| set.adjusted_p_value).collect(),
            edges: sets.iter().map(|set| set.edges).collect(),
        };
        Py::new(py, converted)
    }
}

impl Test {
    fn new(call: &Call, mut found: NetworkComparison) -> PyResult<Self> {
        let (py, groups, names) = (call.py(), found.sizes.len(), call.names()?);
        let undefined = (found.outcome.cautions)
            .extract_if(.., |caution| !matches!(caution, Caution::Unreliable(_)));
        Ok(Self {
            undefined: undefined.map(|caution| caution.describe(&names)).collect(),
            outcome: Outcome::new(py, found.outcome)?,
            sizes: found.sizes,
            n_edges: found.n_edges,
            coverage: found.coverage,
            edges: Edges::new(
                py,
                &Vec::from_iter(found.edges.iter().map(|own| &own.edge)),
                groups,
            )?,
            pvalues: found.edges.iter().map(|edge| edge.p_value).collect(),
            adjusted_pvalues: found.edges.iter().map(|edge| edge.adjusted_p_value).collect(),
            variables: EdgeSets::new(py, &found.variables)?,
            modules: EdgeSets::new(py, &found.modules)?,
            leading_edges: Edges::new(py, &Vec::from_iter(&found.leading_edges), groups)?,
        })
    }
}

type Message<'py> = Vector<'py, u8>;

/// Bytes that only travel between the processes of one call, and are never stored.
fn encode(py: Python<'_>, value: &(impl Serialize + Sync)) -> PyResult<Array<u8>> {
    let bytes = py.detach(|| postcard::to_allocvec(value));
    Ok(array(py, bytes.map_err(|error| PyValueError::new_err(error.to_string()))?))
}

fn decode<T: DeserializeOwned>(message: &Message) -> PyResult<T> {
    postcard::from_bytes(message.as_slice()?).map_err(|_| {
        PyValueError::new_err("executor must run the same version of copulens on all its workers")
    })
}

#[pyclass(frozen, module = "copulens._core.networks")]
struct Prepared(Comparison);

#[pymethods]
impl Prepared {
    fn run(&self, call: Call) -> PyResult<Test> {
        Test::new(&call, call.run(|| self.0.run())?)
    }

    fn tiles(&self) -> Vec<(usize, usize)> {
        self.0.plan().tiles().into_iter().map(Into::into).collect()
    }

    fn plan(&self, py: Python<'_>) -> PyResult<Array<u8>> {
        encode(py, self.0.plan())
    }

    fn blocks(&self, py: Python<'_>) -> PyResult<Vec<Array<u8>>> {
        (0..self.0.plan().n_blocks()).map(|block| encode(py, &self.0.block(block))).collect()
    }

    fn finish(&self, call: Call, summaries: Vec<Message>) -> PyResult<Test> {
        let summaries = summaries.iter().map(decode).collect::<PyResult<_>>()?;
        Test::new(&call, call.run(|| self.0.finish(summaries))?)
    }
}

#[pyfunction]
fn prepare(
    call: Call,
    x: AnyMatrix,
    groups: Grouping,
    given: Vec<Column>,
    units: Option<Vector<u32>>,
    weights: Option<Vector>,
    options: &Options,
) -> PyResult<Prepared> {
    let (given, modules) = (covariates(&given)?, options.modules.extract::<Vec<Vec<usize>>>()?);
    let mut read = NetworkOptions::default()
        .with_measure(options.measure.choice()?)
        .with_given(&given)
        .with_paired(options.paired.flag()?)
        .with_modules(&modules)
        .with_adjust(options.adjust.adjustment()?)
        .with_level(options.level.real()?)
        .with_seed(options.seed.extract()?);
    read.q = options.q.optional(Given::real)?;
    read.n_resamples = options.n_resamples.optional(|given| given.count_from(1))?;
    (read.units, read.weights) = (optional_slice(&units)?, optional_slice(&weights)?);
    let (x, groups) = (x.view()?, groups.groups()?);
    call.run(|| Comparison::new(x, &groups, &read)).map(Prepared)
}

/// The summary of one tile, from the messages of `Prepared`.
#[pyfunction]
fn summarize(
    call: Call,
    plan: Message,
    tile: (usize, usize),
    down: Message,
    across: Message,
) -> PyResult<Array<u8>> {
    let plan: Plan = decode(&plan)?;
    let sides: [Vec<Variable>; 2] = [decode(&down)?, decode(&across)?];
    let [down, across] = sides.each_ref().map(Vec::from_iter);
    encode(call.py(), &call.run(|| plan.summarize(tile.into(), [&down, &across]))?)
}

expose!(Options, Edges, EdgeSets, Test, Prepared; prepare, summarize);
