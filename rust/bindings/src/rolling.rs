//! A measure of correlation in a moving window.

use copulens::rolling::{self, RollingOptions, Window};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::{Given, options};

options!("copulens._core.rolling", Options { window, min_periods, center, closed, measure });
record!("copulens._core.rolling", Taus { taus: Array, counts: Array<u32>, warnings: Vec<String> });

/// The times, and the window's length at each if that varies.
type Times<'py> = (Option<Vector<'py, i64>>, Option<Vector<'py, i64>>);

impl Options {
    /// With `times`, the window is a duration in their unit.
    fn read<'a>(&self, (times, lengths): &'a Times) -> PyResult<(Window<'a>, RollingOptions)> {
        let window = match (optional_slice(times)?, optional_slice(lengths)?) {
            (Some(times), Some(lengths)) => Window::Durations { times, lengths },
            (Some(times), None) => Window::Duration { times, length: self.window.extract()? },
            (None, _) => Window::Rows(self.window.count()?),
        };
        let mut options = RollingOptions::default();
        options.min_periods = self.min_periods.optional(Given::count)?;
        options.center = self.center.flag()?;
        (options.closed, options.measure) = (self.closed.choice()?, self.measure.choice()?);
        Ok((window, options))
    }
}

#[pyfunction]
fn taus(call: Call, x: Matrix, times: Times, options: &Options) -> PyResult<Taus> {
    let (py, x, (window, options)) = (call.py(), x.as_array(), options.read(&times)?);
    let found = call.run(|| rolling::rolling_tau(x, window, &options))?;
    let (taus, counts) = (array(py, found.taus), array(py, found.counts));
    Ok(Taus { taus, counts, warnings: call.describe(&found.cautions)? })
}

#[pyfunction]
fn standard_errors(call: Call, x: Matrix, times: Times, options: &Options) -> PyResult<Array> {
    let (x, (window, options)) = (x.as_array(), options.read(&times)?);
    Ok(array(call.py(), call.run(|| rolling::rolling_standard_errors(x, window, &options))?))
}

expose!(Options, Taus; taus, standard_errors);
