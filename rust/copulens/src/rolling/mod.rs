//! A measure of correlation in a window that moves along the rows.

mod errors;
mod window;

use std::sync::Arc;

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use crate::correlation::correlation_estimator;
use crate::error::require;
use crate::kendall::{Bounds, pairs};
use crate::measure::{Column, Estimator, Measure};
use crate::ranks::{RankedColumn, check_length, contiguous, map_in_order};
use crate::runtime::{Progress, ensure_memory};
use crate::{Caution, DataView, Result};
pub use errors::rolling_standard_errors;
pub use window::{Closed, Window};

/// One job takes this many times the rows of the longest window, since it must fill its first.
const JOB_WINDOWS: usize = 5;
const FEWEST_JOB_ROWS: usize = 1024;
/// The taus that wait to be averaged in one job.
const MOST_WAITING_TAUS: usize = 1 << 20;

/// Options of [`rolling_tau`].
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct RollingOptions {
    /// The fewest rows on which a pair has a tau. By default, all the rows of a window of rows, and
    /// 2 for a duration.
    pub min_periods: Option<usize>,
    /// Whether each window is centred on its row, rather than ending at it.
    pub center: bool,
    /// Which ends belong to a window; by default the later one.
    pub closed: Closed,
    /// Any measure but a tail; Kendall's tau-b by default.
    pub measure: Measure,
}

/// The result of [`rolling_tau`], with one entry per row.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RollingTau {
    /// The mean estimate of the pairs of columns that have one in the window, or NaN if none has.
    pub taus: Vec<f64>,
    /// The rows of the window that have values in at least two columns.
    pub counts: Vec<u32>,
    /// The windows in which a pair had enough rows, but no tau because a column was constant.
    pub n_constant: usize,
    /// Why estimates are undefined. Show them to the user.
    pub cautions: Vec<Caution>,
}

/// Kendall's tau-b, or another measure, in the window of each row. With more than two columns it is
/// the mean over pairs.
///
/// NaN marks a missing value: each pair of columns uses the rows of the window that both have. A
/// step of tau updates the counts by the pairs of rows that enter and leave, in O(w / 16) for a window of
/// w rows, or in O(log² w) for a long one.
///
/// # Errors
/// If `x` has one column, the window is under 2 rows or shorter than `min_periods`, or the times
/// are out of order; if the measure is a tail, or is not one of ranks and a value is infinite.
///
/// ```
/// use copulens::rolling::{Window, rolling_tau};
///
/// let x = ndarray::array![[1., 1.], [2., 2.], [3., 4.], [4., 3.], [5., 0.]];
/// let found = rolling_tau(x.view(), Window::Rows(3), &Default::default())?;
/// assert!(found.taus[1].is_nan() && found.taus[2..] == [1.0, 1.0 / 3.0, -1.0]);
/// # Ok::<(), copulens::Error>(())
/// ```
pub fn rolling_tau(
    x: ArrayView2<f64>,
    window: Window,
    options: &RollingOptions,
) -> Result<RollingTau> {
    let Plan { estimator, windows, counts, min_periods } = Plan::new(x, window, options)?;
    let longest = windows.iter().map(|[start, end]| (end - start) as usize).max().unwrap_or(0);
    let job_rows = (JOB_WINDOWS * longest).max(FEWEST_JOB_ROWS);
    let at_once = x.nrows().min((job_rows + longest) * rayon::current_num_threads());
    ensure_memory("the rolling windows", at_once as f64 * (300.0 + 8.0 * x.ncols() as f64))?;
    let progress = Progress::begin(x.nrows());
    let mut taus = vec![0.0; x.nrows()];
    let job = |(windows, taus): (&[Bounds], &mut [f64])| {
        let (mut n_constant, mut rest) = (0, taus);
        // A window of months may start before the previous one did, where a month is short.
        for run in windows.chunk_by(|a, b| a[0] <= b[0]) {
            let means = rest.split_off_mut(..run.len()).expect("each window has an entry");
            n_constant += fill_means(&*estimator, x, run, min_periods, means)?;
        }
        progress.advance(windows.len()).map(|()| n_constant)
    };
    let jobs = windows.par_chunks(job_rows).zip(taus.par_chunks_mut(job_rows));
    let n_constant = jobs.map(job).sum::<Result<usize>>()?;
    let caution = why_undefined(x.into(), options.measure, &taus, n_constant)?;
    Ok(RollingTau { taus, counts, n_constant, cautions: Vec::from_iter(caution) })
}

fn why_undefined(
    x: DataView,
    measure: Measure,
    estimates: &[f64],
    n_constant: usize,
) -> Result<Option<Caution>> {
    if n_constant == 0 {
        let reason = format!(
            "every {measure} is undefined (NaN), since no window has enough complete rows; widen \
             the window, or lower min_periods, which by default is all of a window of rows"
        );
        let are_all_undefined = estimates.iter().all(|estimate| estimate.is_nan());
        return Ok(are_all_undefined.then_some(Caution::Estimate { column: None, reason }));
    }
    let effect = format!(
        "{measure} is undefined for a pair in {n_constant} windows, which are NaN unless other \
         pairs have one"
    );
    Ok(Some(Caution::of_faults(x, &effect, "a column is constant in them")?))
}

/// The checked windows of a call.
struct Plan {
    estimator: Arc<dyn Estimator>,
    windows: Vec<Bounds>,
    /// As in [`RollingTau`].
    counts: Vec<u32>,
    min_periods: usize,
}

impl Plan {
    fn new(x: ArrayView2<f64>, window: Window, options: &RollingOptions) -> Result<Self> {
        require!(x.ncols() >= 2, "x", "needs at least 2 columns, but has {}", x.ncols());
        ensure_memory("the rolling taus", 32.0 * x.nrows() as f64)?;
        check_length(x.nrows())?;
        let min_periods = window.min_periods(options.min_periods, options.closed)?;
        let windows = window.bounds(x.nrows(), options.center, options.closed)?;
        let estimator = correlation_estimator(options.measure, x.into(), None)?;
        let length = |&[start, end]: &Bounds| end - start;
        let counts = if x.fold(false, |seen, value| seen | value.is_nan()) {
            let has_pair = |row| x.row(row).iter().filter(|value| !value.is_nan()).count() >= 2;
            among(&windows, has_pair).iter().map(length).collect()
        } else {
            windows.iter().map(length).collect()
        };
        Ok(Self { estimator, windows, counts, min_periods })
    }
}

/// The windows' bounds when only the rows that are `kept` are numbered.
fn among(windows: &[Bounds], kept: impl Fn(usize) -> bool) -> Vec<Bounds> {
    let mut before = vec![0; 1 + windows.last().map_or(0, |&[_, end]| end as usize)];
    for row in 1..before.len() {
        before[row] = before[row - 1] + u32::from(kept(row - 1));
    }
    windows.iter().map(|window| window.map(|row| before[row as usize])).collect()
}

/// Fills `means` for some successive windows. Returns how many of them had a constant column.
fn fill_means(
    estimator: &dyn Estimator,
    x: ArrayView2<f64>,
    windows: &[Bounds],
    min_periods: usize,
    means: &mut [f64],
) -> Result<usize> {
    let (first, last) = (windows[0][0], windows[windows.len() - 1][1]);
    let x = x.slice_axis_move(Axis(0), (first as usize..last as usize).into());
    let columns = RankedColumn::of_columns(x)?;
    let windows: Vec<Bounds> = windows.iter().map(|window| window.map(|row| row - first)).collect();
    let of_pair = |(i, j): (usize, usize)| {
        let (first, second, shared) = columns[i].on_shared_rows(&columns[j]);
        let values = [i, j].map(|column| match &shared {
            _ if estimator.is_ordinal() => Vec::new(),
            Some(shared) => shared.select(&contiguous(x.column(column))),
            None => x.column(column).to_vec(),
        });
        let x = Column { values: &values[0], ranks: &first };
        let y = Column { values: &values[1], ranks: &second };
        let own = shared.map(|_| among(&windows, |row| columns[i].has(row) && columns[j].has(row)));
        Ok((estimator.in_windows(x, y, own.as_ref().unwrap_or(&windows))?, own))
    };
    let (mut defined, mut is_constant) = (vec![0u32; means.len()], vec![false; means.len()]);
    let mut waiting = pairs(columns.len()).peekable();
    while waiting.peek().is_some() {
        let batch: Vec<_> =
            waiting.by_ref().take(MOST_WAITING_TAUS.div_ceil(means.len())).collect();
        for (taus, own) in map_in_order(batch.len(), |index| of_pair(batch[index]))? {
            let bounds = own.as_ref().unwrap_or(&windows);
            for (row, (tau, [start, end])) in taus.into_iter().zip(bounds).enumerate() {
                if (end - start) as usize >= min_periods {
                    is_constant[row] |= tau.is_nan();
                    defined[row] += u32::from(!tau.is_nan());
                    means[row] += if tau.is_nan() { 0.0 } else { tau };
                }
            }
        }
    }
    means.iter_mut().zip(defined).for_each(|(mean, count)| *mean /= f64::from(count));
    Ok(is_constant.into_iter().filter(|&is_constant| is_constant).count())
}
