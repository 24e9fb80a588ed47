//! The live monitor.

use copulens::monitor::{self, MonitorOptions, Period, Shift, Time, Times};
use copulens::tree::Clock;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::call::Call;
use crate::convert::{Array, Matrix, Vector, array, expose, optional_slice, record};
use crate::covariates::{Column, covariates, labels};
use crate::errors::plain;
use crate::options::{Given, options};

options!(
    "copulens._core.monitor",
    Options {
        level,
        horizon,
        measure,
        q,
        statistic,
        direction,
        periods,
        block_length,
        n_resamples,
        seed,
        history,
        check_reference
    }
);
record!("copulens._core.monitor", Alarm {
    row: usize,
    time: Py<PyAny>,
    since_row: usize,
    since: Py<PyAny>,
    mean: (f64, f64),
    variable: Option<(usize, (f64, f64))>,
});
record!("copulens._core.monitor", Status {
    rows: usize,
    in_alarm: bool,
    is_learning: bool,
    threshold: f64,
    reference_rows: usize,
    reference_estimate: f64,
    window: usize,
    last_time: Py<PyAny>,
});

impl Options {
    fn read(&self) -> PyResult<MonitorOptions> {
        let period = |(length, is_in_days)| {
            if is_in_days { Period::Days(length) } else { Period::Rows(length) }
        };
        let mut read = MonitorOptions::default();
        (read.level, read.horizon) = (self.level.real()?, self.horizon.count_from(1)?);
        (read.measure, read.q) = (self.measure.choice()?, self.q.optional(Given::real)?);
        (read.statistic, read.direction) = (self.statistic.choice()?, self.direction.choice()?);
        read.periods =
            self.periods.extract::<Vec<(f64, bool)>>()?.into_iter().map(period).collect();
        let length = self.block_length.optional(|given| given.unless_word("auto", Given::count))?;
        read.block_length = length.unwrap_or(Some(1));
        (read.n_resamples, read.seed) =
            (self.n_resamples.optional(Given::count)?, self.seed.extract()?);
        (read.history, read.check_reference) =
            (self.history.count()?, self.check_reference.flag()?);
        Ok(read)
    }
}

/// A number, or whole nanoseconds.
fn time(py: Python<'_>, time: Option<Time>) -> PyResult<Py<PyAny>> {
    match time {
        Some(Time::Real(number)) => number.into_py_any(py),
        Some(Time::Whole(whole) | Time::Date(whole) | Time::Duration(whole)) => {
            whole.into_py_any(py)
        }
        _ => Ok(py.None()),
    }
}

fn alarm(py: Python<'_>, found: &monitor::Alarm) -> PyResult<Alarm> {
    let sides = |own: Shift| (own.before.unwrap_or(f64::NAN), own.after.unwrap_or(f64::NAN));
    Ok(Alarm {
        row: found.row,
        time: time(py, found.time)?,
        since_row: found.since_row,
        since: time(py, found.since)?,
        mean: sides(found.mean),
        variable: found.variable.map(|(column, shift)| (column, sides(shift))),
    })
}

fn times<'a>(column: &'a Option<Column>, local_days: &'a Option<Vector>) -> PyResult<Times<'a>> {
    let mut times = Times::default();
    times.values = covariates(column.as_slice())?.first().map(|own| own.values);
    times.local_days = optional_slice(local_days)?;
    Ok(times)
}

#[pyclass(module = "copulens._core.monitor")]
pub struct Monitor(monitor::Monitor);

impl Monitor {
    /// Changes a copy, so that even a Ctrl-C that comes as the work ends leaves the state as it was.
    fn change(
        &mut self,
        call: &Call,
        work: impl FnOnce(&mut monitor::Monitor) -> copulens::Result<()> + Send,
    ) -> PyResult<()> {
        let mut next = self.0.clone();
        call.run(|| work(&mut next))?;
        self.0 = next;
        Ok(())
    }
}

#[pymethods]
impl Monitor {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        monitor::Monitor::from_json(text).map(Self).map_err(plain)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn update_if_quiet(
        &mut self,
        rows: Matrix,
        column: Option<Column>,
        local_days: Option<Vector>,
    ) -> PyResult<bool> {
        self.0.update_if_quiet(rows.as_array(), times(&column, &local_days)?).map_err(plain)
    }

    /// Returns the number of earlier alarms.
    fn update(
        &mut self,
        call: Call,
        rows: Matrix,
        column: Option<Column>,
        local_days: Option<Vector>,
    ) -> PyResult<usize> {
        let (rows, times, known) =
            (rows.as_array(), times(&column, &local_days)?, self.0.alarms().len());
        self.change(&call, |next| next.update(rows, times).map(drop)).map(|()| known)
    }

    fn rebase(&mut self, call: Call, min_rows: Py<PyAny>) -> PyResult<()> {
        let min_rows = Given::new("min_rows", min_rows).optional(Given::count)?;
        self.change(&call, |next| next.rebase(min_rows))
    }

    fn status(&self, py: Python<'_>) -> PyResult<Status> {
        let own = &self.0;
        Ok(Status {
            rows: own.rows(),
            in_alarm: own.in_alarm(),
            is_learning: own.is_learning(),
            threshold: own.threshold(),
            reference_rows: own.reference_rows(),
            reference_estimate: own.reference_estimate(),
            window: own.window(),
            last_time: time(py, own.last_time())?,
        })
    }

    fn alarms(&self, py: Python<'_>, first: usize) -> PyResult<Vec<Alarm>> {
        self.0.alarms().iter().skip(first).map(|found| alarm(py, found)).collect()
    }

    fn evidence(&self, py: Python<'_>) -> Array {
        array(py, self.0.evidence().collect::<Vec<_>>())
    }

    fn times(&self, py: Python<'_>) -> PyResult<Vec<Py<PyAny>>> {
        self.0.times().map(|own| time(py, Some(own))).collect()
    }

    fn thresholds(&self) -> Vec<(usize, f64)> {
        self.0.thresholds().to_vec()
    }

    fn warnings(&self, call: Call) -> PyResult<Vec<String>> {
        let names = call.names()?;
        Ok(self.0.cautions().iter().map(|caution| caution.describe(&names)).collect())
    }

    /// JSON of the options, the names, the clock and the last time: what labels the rest.
    fn description(&self) -> String {
        self.0.description()
    }
}

#[pyfunction]
fn learn(
    call: Call,
    reference: Matrix,
    variables: &Bound<'_, PyAny>,
    column: Option<Column>,
    local_days: Option<Vector>,
    clock: Option<(String, bool)>,
    options: &Options,
) -> PyResult<Monitor> {
    let (reference, times, options) =
        (reference.as_array(), times(&column, &local_days)?, options.read()?);
    let mut learnt = call.run(|| monitor::Monitor::new(reference, times, &options))?;
    learnt.name_variables(labels(variables)?).map_err(plain)?;
    if let Some((name, is_zone)) = clock {
        learnt
            .set_clock(if is_zone { Clock::Zone(name) } else { Clock::Calendar(name) })
            .map_err(plain)?;
    }
    Ok(Monitor(learnt))
}

expose!(Options, Alarm, Status, Monitor; learn);
