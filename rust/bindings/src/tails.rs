//! Tail dependence, and the test that it is equal in all groups.

use copulens::copula::{self, MeanTailEstimate, Tail, TailDependence, TailEstimate, TailOptions};
use copulens::hypothesis::{self, EqualTailOptions, TailComparison};
use pyo3::prelude::*;
use strum::{EnumString, VariantNames};

use crate::call::Call;
use crate::convert::{Grouping, Matrix, Vector, expose, optional_slice, record};
use crate::options::{dependence, options, resampling};
use crate::outcome::Outcome;

options!("copulens._core.tails", Options { block_length, pairwise, n_resamples, seed });
options!("copulens._core.tails", Question { tail, q, beyond_tau });
record!(
    "copulens._core.tails",
    Estimate {
        group: usize,
        pair: (usize, usize),
        tail: String,
        q: f64,
        estimate: f64,
        standard_error: f64,
        interval: (f64, f64),
        gaussian: f64,
        excess: f64,
        excess_standard_error: f64,
        joint_rows: f64,
    }
);
record!("copulens._core.tails", Estimates {
    rows: Vec<Py<Estimate>>,
    means: Vec<(Py<Estimate>, usize, f64)>,
    sizes: Vec<usize>,
    block_length: Option<usize>,
    warnings: Vec<String>,
    undefined: Vec<String>,
});
record!(
    "copulens._core.tails",
    Comparison {
        pair: (usize, usize),
        tail: String,
        statistic: f64,
        pvalue: f64,
        adjusted_pvalue: f64
    }
);
record!("copulens._core.tails", Test { outcome: Py<Outcome>, estimates: Py<Estimates>, comparisons: Vec<Py<Comparison>> });

#[derive(EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
enum Tails {
    Both,
    Lower,
    Upper,
}

impl Estimates {
    fn new(call: &Call, found: TailDependence) -> PyResult<Self> {
        let py = call.py();
        let row = |one: &TailEstimate| {
            let estimate = Estimate {
                group: one.group,
                pair: one.pair,
                tail: one.tail.to_string(),
                q: one.q,
                estimate: one.estimate,
                standard_error: one.standard_error,
                interval: one.interval,
                gaussian: one.gaussian,
                excess: one.excess,
                excess_standard_error: one.excess_standard_error,
                joint_rows: one.joint_rows,
            };
            Py::new(py, estimate)
        };
        let mean = |one: &MeanTailEstimate| Ok((row(&one.mean)?, one.n_pairs, one.strongest));
        Ok(Self {
            means: found.means.iter().map(mean).collect::<PyResult<_>>()?,
            undefined: call.describe(&found.cautions)?,
            rows: found.estimates.iter().map(row).collect::<PyResult<_>>()?,
            sizes: found.sizes,
            block_length: found.block_length,
            warnings: found.warnings,
        })
    }
}

#[pyfunction]
fn estimate(
    call: Call,
    x: Matrix,
    groups: Option<Grouping>,
    units: Option<Vector<u32>>,
    weights: Option<Vector>,
    q: Vec<f64>,
    options: &Options,
) -> PyResult<Estimates> {
    let mut read = TailOptions::default();
    read.q = &q;
    (read.weights, read.pairwise) = (optional_slice(&weights)?, options.pairwise.flag()?);
    read.dependence = dependence(&units, &options.block_length)?;
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    let (x, groups) = (x.as_array(), groups.map(|groups| groups.groups()).transpose()?);
    Estimates::new(&call, call.run(|| copula::tail_dependence(x, groups.as_ref(), &read))?)
}

#[pyfunction]
fn test(
    call: Call,
    x: Matrix,
    groups: Grouping,
    units: Option<Vector<u32>>,
    weights: Option<Vector>,
    question: &Question,
    options: &Options,
) -> PyResult<Test> {
    let mut read = EqualTailOptions::default();
    read.tail = match question.tail.choice()? {
        Tails::Both => None,
        Tails::Lower => Some(Tail::Lower),
        Tails::Upper => Some(Tail::Upper),
    };
    read.q = question.q.real()?;
    (read.weights, read.pairwise) = (optional_slice(&weights)?, options.pairwise.flag()?);
    read.beyond_tau = question.beyond_tau.flag()?;
    read.dependence = dependence(&units, &options.block_length)?;
    read.resampling = resampling(&options.n_resamples, &options.seed)?;
    let (py, x, groups) = (call.py(), x.as_array(), groups.groups()?);
    let test = call.run(|| hypothesis::equal_tail_test(x, &groups, &read))?;
    let comparison = |one: &TailComparison| {
        let comparison = Comparison {
            pair: one.pair,
            tail: one.tail.to_string(),
            statistic: one.statistic,
            pvalue: one.p_value,
            adjusted_pvalue: one.adjusted_p_value,
        };
        Py::new(py, comparison)
    };
    Ok(Test {
        outcome: Outcome::named(&call, test.outcome)?,
        estimates: Py::new(py, Estimates::new(&call, test.dependence)?)?,
        comparisons: test.comparisons.iter().map(comparison).collect::<PyResult<_>>()?,
    })
}

expose!(Options, Question, Estimate, Estimates, Comparison, Test; estimate, test);
