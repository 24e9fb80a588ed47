//! A thread pool whose work can be watched and cancelled from outside.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::limits::{address_space_left, thread_limit};
use super::memory::ensure_address_space;
use crate::{Error, Result};

/// Stolen jobs nest on one stack, which the default of 2 MB does not always hold.
const STACK_BYTES: usize = 32 << 20;

thread_local! {
    // Set once on each thread of a `Pool`, so that no signature has to carry the monitor.
    static MONITOR: OnceCell<Arc<Monitor>> = const { OnceCell::new() };
}

/// The view that a watcher has of running work.
#[derive(Debug, Default)]
pub struct Monitor {
    cancelled: AtomicBool,
    counting: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Monitor {
    /// Makes the work return [`Error::Cancelled`] soon.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The steps done and the steps in all of the current stage; `(0, 0)` before the first.
    pub fn progress(&self) -> (u64, u64) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }
}

/// Threads that run one call at a time.
///
/// ```
/// use copulens::{kendall, runtime::Pool};
/// use std::time::Duration;
///
/// let (x, y) = ([1.0, 2.0, 3.0], [1.0, 3.0, 2.0]);
/// let tau = Pool::new(2)?.run(
///     || kendall::tau(&x, &y, &Default::default()),
///     Duration::from_millis(50),
///     |monitor| println!("{:?}", monitor.progress()),
/// )?;
/// assert!((tau - 1.0 / 3.0).abs() < 1e-15);
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Debug)]
pub struct Pool {
    threads: rayon::ThreadPool,
    monitor: Arc<Monitor>,
}

impl Pool {
    /// The address space of a thread: its stack, and the heap of 64 MB that glibc maps for it.
    #[doc(hidden)]
    pub const THREAD_BYTES: u64 = STACK_BYTES as u64 + (64 << 20);

    /// Starts `workers` threads. If that is 0, it starts one per core, or as few as the variable
    /// `RAYON_NUM_THREADS` or else `OMP_NUM_THREADS` says.
    ///
    /// Under a limit on the address space, it starts no more than fit in a quarter of what is left.
    ///
    /// # Errors
    /// If the system will not start the threads.
    pub fn new(workers: usize) -> Result<Self> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let wanted = match workers {
            0 => thread_limit().unwrap_or(usize::MAX).min(cores()),
            _ => workers,
        };
        ensure_address_space("a thread", STACK_BYTES as f64)?;
        let fitting = address_space_left().map_or(u64::MAX, |left| left / 4 / Self::THREAD_BYTES);
        let workers = (wanted as u64).min(fitting).max(1) as usize;
        let monitor = Arc::new(Monitor::default());
        let shared = Arc::clone(&monitor);
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(workers)
            .stack_size(STACK_BYTES)
            .start_handler(move |_| {
                MONITOR.with(|cell| {
                    cell.get_or_init(|| Arc::clone(&shared));
                });
            })
            .build()
            .map_err(|error| Error::invalid("workers", format!("cannot be started: {error}")))?;
        Ok(Self { threads, monitor })
    }

    /// Runs `work` on the pool, and calls `watch` on this thread every `period` until it ends.
    pub fn run<T: Send>(
        &mut self,
        work: impl FnOnce() -> T + Send,
        period: Duration,
        mut watch: impl FnMut(&Monitor),
    ) -> T {
        self.monitor.cancelled.store(false, Relaxed);
        self.monitor.total.store(0, Relaxed);
        self.monitor.done.store(0, Relaxed);
        let (sender, receiver) = channel();
        let output = self.threads.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work())));
            loop {
                match receiver.recv_timeout(period) {
                    Err(RecvTimeoutError::Timeout) => watch(&self.monitor),
                    ended => break ended.ok(),
                }
            }
        });
        output.expect("the scope passes on the panic of work that sent nothing")
    }
}

/// Fails if the watcher has cancelled the call. Long loops call this several times a second.
pub(crate) fn checkpoint() -> Result<()> {
    let cancelled = MONITOR.with(|cell| cell.get().is_some_and(|m| m.cancelled.load(Relaxed)));
    if cancelled { Err(Error::Cancelled) } else { Ok(()) }
}

/// The rows between two looks at whether the call was cancelled.
const UNWATCHED_ROWS: usize = 1 << 20;

/// The rows for a loop that cannot fail, which end early if the call is cancelled. Its output is
/// then worthless, and the caller's next [`checkpoint`] fails.
pub(crate) fn watched_rows(rows: usize) -> impl Iterator<Item = usize> {
    let starts = (0..rows).step_by(UNWATCHED_ROWS);
    let wanted = starts.take_while(|&start| start == 0 || checkpoint().is_ok());
    wanted.flat_map(move |start| start..rows.min(start + UNWATCHED_ROWS))
}

/// The `value` of each row, with a [`checkpoint`] now and then. Fresh memory is slow to touch on a
/// virtual machine, so that even a plain copy of ten million rows can take a second.
pub(crate) fn collect_rows<T>(rows: usize, value: impl FnMut(usize) -> T) -> Result<Vec<T>> {
    let mut all = Vec::with_capacity(rows);
    extend_by_rows(&mut all, rows, value).map(|()| all)
}

/// [`collect_rows`] onto the end of `all`.
pub(crate) fn extend_by_rows<T>(
    all: &mut Vec<T>,
    rows: usize,
    mut value: impl FnMut(usize) -> T,
) -> Result<()> {
    for start in (0..rows).step_by(UNWATCHED_ROWS) {
        checkpoint()?;
        all.extend((start..rows.min(start + UNWATCHED_ROWS)).map(&mut value));
    }
    Ok(())
}

/// Gives a buffer this `length`, with checkpoints. Any new entries are zero.
pub(crate) fn resize_buffer<T: Default>(buffer: &mut Vec<T>, length: usize) -> Result<()> {
    buffer.truncate(length);
    let missing = length - buffer.len();
    buffer.reserve(missing);
    extend_by_rows(buffer, missing, |_| T::default())
}

/// Counts the steps of a loop. Only the outermost of nested loops is reported.
pub(crate) struct Progress(Option<Arc<Monitor>>);

impl Progress {
    pub(crate) fn begin(total: usize) -> Self {
        let monitor = MONITOR.with(|cell| cell.get().cloned());
        let owned = monitor.filter(|monitor| !monitor.counting.swap(true, Relaxed));
        if let Some(monitor) = &owned {
            monitor.done.store(0, Relaxed);
            monitor.total.store(total as u64, Relaxed);
        }
        Self(owned)
    }

    /// Records finished steps, and is a [`checkpoint`] too.
    pub(crate) fn advance(&self, steps: usize) -> Result<()> {
        if let Some(monitor) = &self.0 {
            monitor.done.fetch_add(steps as u64, Relaxed);
        }
        checkpoint()
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(monitor) = &self.0 {
            monitor.counting.store(false, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_watcher_sees_progress_and_cancels_only_the_current_call() {
        let mut pool = Pool::new(1).unwrap();
        let period = Duration::from_millis(1);
        let endless = || -> Result<()> {
            let outer = Progress::begin(7);
            let _inner = Progress::begin(99);
            loop {
                outer.advance(0)?;
            }
        };
        let stop = |monitor: &Monitor| {
            if monitor.progress().1 > 0 {
                assert_eq!(monitor.progress(), (0, 7));
                monitor.cancel();
            }
        };
        assert_eq!(pool.run(endless, period, stop), Err(Error::Cancelled));
        assert_eq!(pool.run(checkpoint, period, |_| ()), Ok(()));
    }
}
