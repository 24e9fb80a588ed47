//! Scans along covariates, and change points in time.

use copulens::hypothesis::{self, LocalEstimate, ScanOptions, ScanTestOptions};
use copulens::tree::Rule;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, record};
use crate::covariates::{Column, covariates};
use crate::options::{Given, dependence, options, resampling};
use crate::outcome::Outcome;
use crate::tree::{Tree, min_size};

options!(
    "copulens._core.scan",
    Options { statistic, measure, q, level, min_size, window, block_length, n_resamples, seed }
);
options!("copulens._core.scan", Growth { max_leaves, variables, pairwise });
record!("copulens._core.scan", Estimate { n: usize, mean: f64, standard_error: f64, pairs: Array });
record!("copulens._core.scan", Cut {
    rows: Option<(usize, usize, usize)>,
    left_levels: Vec<u32>,
    left: Py<Estimate>,
    right: Py<Estimate>,
    difference_errors: Array,
    pair: usize,
    range: Option<Py<Range>>,
});
record!("copulens._core.scan", Range { rows: (usize, usize), inside: Py<Estimate>, outside: Py<Estimate> });
record!("copulens._core.scan", CovariateScan {
    statistic: f64,
    pvalue: f64,
    adjusted_pvalue: f64,
    cut: Option<Py<Cut>>,
    profile: Vec<(f64, f64)>,
    profile_rows: Vec<usize>,
});
record!("copulens._core.scan", Test {
    outcome: Py<Outcome>,
    covariates: Vec<Py<CovariateScan>>,
    tree: Py<Tree>,
    block_length: Option<usize>,
});
impl Options {
    /// The options that were given, and the rest of `read`.
    pub fn read(&self, mut read: ScanOptions) -> PyResult<ScanOptions> {
        read.statistic = self.statistic.choice()?;
        read.measure = self.measure.choice()?;
        read.q = self.q.optional(Given::real)?;
        read.level = self.level.real()?;
        read.min_size = self.min_size.optional(min_size)?.unwrap_or(read.min_size);
        read.window = self.window.optional(Given::count)?;
        read.resampling = resampling(&self.n_resamples, &self.seed)?;
        Ok(read)
    }
}

pub fn estimate(py: Python<'_>, found: LocalEstimate) -> PyResult<Py<Estimate>> {
    let LocalEstimate { n, mean, standard_error, pairs, .. } = found;
    Py::new(py, Estimate { n, mean, standard_error, pairs: array(py, pairs) })
}

fn cut(py: Python<'_>, found: hypothesis::CovariateCut) -> PyResult<Py<Cut>> {
    let range = |found: hypothesis::CovariateRange| {
        let (inside, outside) = (estimate(py, found.inside)?, estimate(py, found.outside)?);
        Py::new(py, Range { rows: found.rows.into(), inside, outside })
    };
    let converted = Cut {
        range: found.range.map(range).transpose()?,
        rows: found.rows.map(Into::into),
        left_levels: if let Rule::Levels { left, .. } = found.rule { left } else { Vec::new() },
        left: estimate(py, found.left)?,
        right: estimate(py, found.right)?,
        difference_errors: array(py, found.difference_errors),
        pair: found.pair,
    };
    Py::new(py, converted)
}

#[pyfunction]
fn test(
    call: Call,
    x: Matrix,
    z: Vec<Column>,
    given: Vec<Column>,
    units: Option<Vector<u32>>,
    options: &Options,
    growth: &Growth,
) -> PyResult<Test> {
    let given = covariates(&given)?;
    let mut read =
        ScanTestOptions::default().with_given(&given).with_pairwise(growth.pairwise.flag()?);
    read.scan = options.read(read.scan)?;
    read.max_leaves = growth.max_leaves.optional(Given::count)?;
    read.dependence = dependence(&units, &options.block_length)?;
    let (py, x, z) = (call.py(), x.as_array(), covariates(&z)?);
    let test = call.run(|| hypothesis::scan_test(x, &z, &read))?;
    let scan = |scan: hypothesis::CovariateScan| {
        let converted = CovariateScan {
            statistic: scan.statistic,
            pvalue: scan.p_value,
            adjusted_pvalue: scan.adjusted_p_value,
            cut: scan.cut.map(|found| cut(py, found)).transpose()?,
            profile: scan.profile,
            profile_rows: scan.profile_rows,
        };
        Py::new(py, converted)
    };
    Ok(Test {
        outcome: Outcome::named(&call, test.outcome)?,
        covariates: test.covariates.into_iter().map(scan).collect::<PyResult<_>>()?,
        tree: Py::new(py, Tree::named(test.tree, growth.variables.bind(py))?)?,
        block_length: test.block_length,
    })
}

expose!(Options, Growth, Estimate, Range, Cut, CovariateScan, Test; test);
