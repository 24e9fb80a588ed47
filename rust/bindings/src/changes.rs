//! Change points in time.

use copulens::hypothesis::{self, ChangePointOptions, Known, Season, Significance};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, record};
use crate::covariates::{Column, covariates};
use crate::options::{Given, options};
use crate::outcome::Outcome;
use crate::scan::{self, Estimate, estimate};

options!("copulens._core.changes", Options { min_change, pairwise });
record!(
    "copulens._core.changes",
    Moved { standard_errors: Array, pvalues: Array, adjusted_pvalues: Array }
);
record!("copulens._core.changes", Change {
    position: usize,
    interval: (usize, usize),
    is_at_edge: bool,
    pvalue: f64,
    means: (f64, f64),
    variable_means: (Array, Array),
    pair: usize,
    pairs: Py<Moved>,
    variables: Py<Moved>,
});
record!("copulens._core.changes", Changes {
    outcome: Py<Outcome>,
    order: Array<u32>,
    changes: Vec<Py<Change>>,
    segments: Vec<Py<Estimate>>,
    segment_taus: Vec<Py<Estimate>>,
    by_variable: Array,
    local: Array,
    block_length: Option<usize>,
});

fn change(py: Python<'_>, found: hypothesis::Change) -> PyResult<Py<Change>> {
    let moved = |errors: Vec<f64>, Significance { p_values, adjusted_p_values, .. }| {
        let [standard_errors, pvalues, adjusted_pvalues] =
            [errors, p_values, adjusted_p_values].map(|own| array(py, own));
        Py::new(py, Moved { standard_errors, pvalues, adjusted_pvalues })
    };
    let hypothesis::Change { position, interval, is_at_edge, p_value: pvalue, pair, .. } = found;
    let pairs = moved(found.difference_errors, found.pairs)?;
    let variables = moved(found.variable_errors, found.variables)?;
    let (means, variable_means) =
        (found.means.into(), found.variable_means.map(|own| array(py, own)).into());
    Py::new(
        py,
        Change {
            means,
            variable_means,
            position,
            interval,
            is_at_edge,
            pvalue,
            pair,
            pairs,
            variables,
        },
    )
}

/// Each season is its period and the time of each row on that scale.
#[pyfunction]
fn change_points<'py>(
    call: Call,
    x: Matrix,
    times: Option<Column>,
    given: Vec<Column>,
    seasons: Vec<(f64, Vector<'py>)>,
    search: &scan::Options,
    options: &Options,
) -> PyResult<Changes> {
    let mut read = ChangePointOptions::default();
    read.scan = search.read(read.scan)?;
    let length = search.block_length.optional(|given| given.unless_word("auto", Given::count))?;
    read.block_length = length.unwrap_or(Some(1));
    (read.min_change, read.pairwise) = (options.min_change.real()?, options.pairwise.flag()?);
    let (py, x, times, given) =
        (call.py(), x.as_array(), covariates(times.as_slice())?, covariates(&given)?);
    let seasons =
        seasons.iter().map(|(period, clock)| Ok(Season::on_clock(*period, clock.as_slice()?)));
    let seasons = seasons.collect::<PyResult<Vec<_>>>()?;
    let known = Known::default().with_given(&given).with_seasons(&seasons);
    let times = times.first().map(|column| column.values);
    let found = call.run(|| hypothesis::change_points_with(x, times, &known, &read))?;
    let estimates =
        |all: Vec<_>| all.into_iter().map(|one| estimate(py, one)).collect::<PyResult<_>>();
    Ok(Changes {
        outcome: Outcome::named(&call, found.outcome)?,
        order: array(py, found.order),
        changes: found.changes.into_iter().map(|one| change(py, one)).collect::<PyResult<_>>()?,
        segments: estimates(found.segments)?,
        segment_taus: estimates(found.segment_taus)?,
        by_variable: array(py, found.by_variable),
        local: array(py, found.local),
        block_length: found.block_length,
    })
}

expose!(Options, Moved, Change, Changes; change_points);
