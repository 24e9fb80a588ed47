//! Kendall's tau in a moving window.

use copulens::kendall::{self, RollingOptions, Window};
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::options::{Given, options};

options!("copulens._core.rolling", Options { window, min_periods, center });
record!("copulens._core.rolling", Taus { taus: Array, counts: Array<u32>, n_constant: usize });

impl Options {
    /// With `times`, the window is a duration in their unit.
    fn read<'a>(&self, times: &'a Option<Vector<i64>>) -> PyResult<(Window<'a>, RollingOptions)> {
        let window = match optional_slice(times)? {
            Some(times) => Window::Duration { times, length: self.window.extract()? },
            None => Window::Rows(self.window.count()?),
        };
        let mut options = RollingOptions::default();
        options.min_periods = self.min_periods.optional(Given::count)?;
        options.center = self.center.flag()?;
        Ok((window, options))
    }
}

#[pyfunction]
fn taus(call: Call, x: Matrix, times: Option<Vector<i64>>, options: &Options) -> PyResult<Taus> {
    let (py, x, (window, options)) = (call.py(), x.as_array(), options.read(&times)?);
    let found = call.run(|| kendall::rolling_tau(x, window, &options))?;
    let (taus, counts) = (array(py, found.taus), array(py, found.counts));
    Ok(Taus { taus, counts, n_constant: found.n_constant })
}

#[pyfunction]
fn standard_errors(
    call: Call,
    x: Matrix,
    times: Option<Vector<i64>>,
    options: &Options,
) -> PyResult<Array> {
    let (x, (window, options)) = (x.as_array(), options.read(&times)?);
    Ok(array(call.py(), call.run(|| kendall::rolling_standard_errors(x, window, &options))?))
}

expose!(Options, Taus; taus, standard_errors);
