//! Runs the crate without the GIL, while watching for Ctrl-C and reporting progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use copulens::runtime::{self, Monitor, Pool};
use copulens::{Caution, Names};
use pyo3::prelude::*;

use crate::convert::expose;
use crate::errors::{exception, from_panic, plain};
use crate::options::{Given, options};

const WATCH_PERIOD: Duration = Duration::from_millis(50);
const MOST_WORKERS: usize = 1024;
const MOST_IDLE_POOLS: usize = 8;

options!("copulens._core", Context { workers, bar, column_names, group_names });

/// Where one call runs, who watches it, and the names for its messages.
#[derive(FromPyObject)]
pub struct Call<'py>(Bound<'py, Context>);

struct Idle {
    process: u32,
    workers: usize,
    /// The environment's limit on threads when the pool started.
    limit: Option<usize>,
    pool: Pool,
}

/// Holding the GIL while this is locked means that no fork can copy it locked.
fn idle_pools(_: Python<'_>) -> MutexGuard<'static, Vec<Idle>> {
    static IDLE: Mutex<Vec<Idle>> = Mutex::new(Vec::new());
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A pool for this call alone, so that cancelling it stops no other thread's call.
fn check_out(py: Python<'_>, workers: usize) -> PyResult<Idle> {
    let (process, mut idle) = (std::process::id(), idle_pools(py));
    // A forked child has its parent's pools without their threads, and must not touch them.
    idle.extract_if(.., |pool| pool.process != process).for_each(std::mem::forget);
    let limit = if workers == 0 { runtime::thread_limit() } else { None };
    match idle.iter().position(|pool| (pool.workers, pool.limit) == (workers, limit)) {
        Some(index) => Ok(idle.remove(index)),
        None => Ok(Idle { process, workers, limit, pool: Pool::new(workers).map_err(plain)? }),
    }
}

fn check_in(py: Python<'_>, pool: Idle) {
    let mut idle = idle_pools(py);
    if idle.len() == MOST_IDLE_POOLS {
        idle.remove(0);
    }
    idle.push(pool);
}

impl<'py> Call<'py> {
    pub fn py(&self) -> Python<'py> {
        self.0.py()
    }

    fn workers(&self) -> PyResult<usize> {
        let given = &self.0.get().workers;
        let value = given.bind(self.py());
        if value.is_none() || value.extract::<i64>().is_ok_and(|workers| workers == -1) {
            return Ok(0);
        }
        Ok(given.count_from(1)?.min(MOST_WORKERS))
    }

    /// Runs `work` on a pool. Everything that may use rayon must go through here.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> copulens::Result<T> + Send) -> PyResult<T> {
        let mut held = check_out(self.py(), self.workers()?)?;
        let (bar, mut interruption) = (&self.0.get().bar, None);
        let watch = |monitor: &Monitor| {
            let look = |py: Python<'_>| {
                py.check_signals()?;
                bar.bind(py).call_method1("report", monitor.progress()).map(drop)
            };
            if let Err(error) = Python::attach(look) {
                interruption.get_or_insert(error);
                monitor.cancel();
            }
        };
        let guarded = || catch_unwind(AssertUnwindSafe(work));
        let ended = self.py().detach(|| held.pool.run(guarded, WATCH_PERIOD, watch));
        check_in(self.py(), held);
        bar.bind(self.py()).call_method0("close")?;
        interruption.map_or_else(|| self.finish(ended), Err)
    }

    /// Runs on this thread short work that never uses rayon, which spares waking a pool.
    pub fn run_here<T: Send>(
        &self,
        work: impl FnOnce() -> copulens::Result<T> + Send,
    ) -> PyResult<T> {
        self.workers()?;
        self.finish(self.py().detach(|| catch_unwind(AssertUnwindSafe(work))))
    }

    /// The user's names for the columns and groups, quoted as Python would.
    pub fn names(&self) -> PyResult<Names> {
        let quoted = |names: &Given| -> PyResult<Vec<String>> {
            names.bind(self.py()).try_iter()?.map(|name| Ok(name?.repr()?.to_string())).collect()
        };
        let Context { column_names, group_names, .. } = self.0.get();
        Ok(Names::new(quoted(column_names)?, quoted(group_names)?))
    }

    /// The messages of warnings, with the user's names.
    pub fn describe(&self, cautions: &[Caution]) -> PyResult<Vec<String>> {
        let names = if cautions.is_empty() { Names::default() } else { self.names()? };
        Ok(cautions.iter().map(|caution| caution.describe(&names)).collect())
    }

    fn finish<T>(&self, ended: std::thread::Result<copulens::Result<T>>) -> PyResult<T> {
        ended.map_err(from_panic)?.or_else(|error| Err(exception(error, &self.names()?)))
    }
}

#[pyfunction]
fn vector_instructions() -> &'static str {
    runtime::vector_instructions()
}

#[pyfunction]
fn ensure_result_fits(bytes: f64) -> PyResult<()> {
    runtime::ensure_memory("the data or the result", bytes).map_err(plain)
}

#[pyfunction]
fn ensure_address_space(py: Python<'_>, bytes: f64) -> PyResult<()> {
    let has_threads = idle_pools(py).iter().any(|pool| pool.process == std::process::id());
    let threads = if has_threads { 0.0 } else { Pool::THREAD_BYTES as f64 };
    runtime::ensure_address_space("the work on this data", bytes + threads).map_err(plain)
}

expose!(Context; vector_instructions, ensure_result_fits, ensure_address_space);
