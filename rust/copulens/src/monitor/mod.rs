//! Is the dependence changing now? A [`Monitor`] judges each new row against a reference.
//!
//! Each row gets a *score* against the few rows before it. The *evidence* is the mean likelihood
//! ratio of a recent change in those scores, and a bootstrap of the reference gives its *threshold*.

mod baseline;
mod evidence;
mod json;
mod options;
mod rare;
mod scores;
mod season;
mod state;
mod threshold;
mod times;
mod update;
mod watch;

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, Axis, ShapeBuilder};

pub use options::{Direction, MonitorOptions, MonitorStatistic, Period};
pub use state::{Alarm, Shift};
pub use times::{Time, Times};

use crate::covariate::{CovariateKind, Label};
use crate::error::require;
use crate::measure::Estimator;
use crate::ranks::RankedColumn;
use crate::runtime::{collect_rows, ensure_memory};
use crate::tree::Clock;
use crate::{Caution, Result};
use baseline::{Baseline, Reference, check_length, columns_of, fewest_rows, mean_of_defined};
use evidence::Noise;
use season::{Seasons, Waves};
use state::{KEPT_ROWS, Phase, State};
use update::Batch;
use watch::Totals;

/// Watches new rows for a change in their dependence, with a stated rate of false alarms.
///
/// NaN marks a missing value, and each pair of variables uses the rows that it has. The alarms and
/// the evidence have the same bits however the rows are batched, and across [`Self::to_json`]. A
/// call that fails or is cancelled leaves the monitor as it was.
///
/// ```
/// use copulens::monitor::{Monitor, Times};
/// use copulens::ndarray::{Array2, s};
///
/// // The columns rise together up to row 600, and then move apart.
/// let noise = |seed: usize| (seed * seed * 37 % 1009) as f64 - 504.0;
/// let x = Array2::from_shape_fn((700, 2), |(row, column)| {
///     let common = if column == 1 && row >= 600 { -noise(row) } else { noise(row) };
///     common + 0.5 * noise(3 * row + 100 * column + 1)
/// });
/// let mut monitor = Monitor::new(x.slice(s![..500, ..]), Times::default(), &Default::default())?;
/// assert!(monitor.update(x.slice(s![500..600, ..]), Times::default())?.is_empty());
///
/// let mut monitor = Monitor::from_json(&monitor.to_json())?;
/// let alarms = monitor.update(x.slice(s![600.., ..]), Times::default())?;
/// assert!(alarms.len() == 1 && alarms[0].row < 120);
/// # Ok::<(), copulens::Error>(())
/// ```
#[derive(Clone)]
pub struct Monitor {
    state: State,
    estimator: Arc<dyn Estimator>,
    noise: Vec<Noise>,
    cautions: Vec<Caution>,
}

impl fmt::Debug for Monitor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let State { options, phase, rows, alarms, .. } = &self.state;
        let mut shown = formatter.debug_struct("Monitor");
        shown.field("options", options).field("phase", phase).field("rows", rows);
        shown.field("alarms", alarms).finish_non_exhaustive()
    }
}

impl Monitor {
    /// Learns what is normal from the rows of `reference`, which are in time order.
    ///
    /// # Errors
    /// If the reference has under 100 usable rows (for a tail, `20 / q`) or under two columns that
    /// vary, the times do not increase, a period is over half the reference, or an option is outside
    /// its range.
    pub fn new(reference: ArrayView2<f64>, times: Times, options: &MonitorOptions) -> Result<Self> {
        let (estimator, (rows, width)) = (options.checked_estimator()?, reference.dim());
        require!(width >= 2, "reference", "needs at least 2 columns, but has {width}");
        check_length(rows, &*estimator)?;
        ensure_memory("the monitor", 64.0 * rows as f64 * (width + 2) as f64)?;
        let batch = Batch::new(
            "reference",
            reference,
            (times, times.read(rows)?),
            0.0,
            options,
            &*estimator,
        )?;
        let positions = collect_rows(rows, |row| batch.position(row))?;
        let mut seasons = Seasons::default();
        if !options.periods.is_empty() {
            let columns = RankedColumn::keeping(columns_of(reference)?)?;
            seasons = Seasons::of_margins(&options.periods, &positions, &columns)?;
        }
        let waves = Waves::new(&options.periods, &positions)?;
        let values = collect_rows(reference.len(), |at| {
            let (row, column) = (at % rows, at / rows);
            seasons.adjust(column, reference[[row, column]], waves.at(row))
        })?;
        let x = Array2::from_shape_vec((rows, width).f(), values).expect("one value per cell");
        let adjusted = Reference { x: x.view(), positions: &positions };
        let (baseline, cautions) = Baseline::learn(adjusted, &mut seasons, options, &*estimator)?;

        let kept = rows.min(KEPT_ROWS);
        let state = State {
            options: options.clone(),
            variables: (0..width as i64).map(Label::Integer).collect(),
            clock: None,
            seasons,
            phase: Phase::Watching,
            rows: 0,
            rows_in_state: kept,
            recent: x.slice_axis(Axis(0), (rows - kept..).into()).iter().copied().collect(),
            positions: positions[rows - kept..].iter().copied().collect(),
            totals: Totals::none(&baseline),
            evidence: VecDeque::new(),
            times: batch.times.last().copied().into_iter().collect(),
            thresholds: vec![(0, baseline.threshold)],
            alarms: Vec::new(),
            baseline,
        };
        Ok(Self { noise: state.baseline.noise(), state, estimator, cautions })
    }

    /// Judges new `rows`, and returns the alarms that they raised.
    ///
    /// # Errors
    /// If the number of columns is not the reference's, or the times do not continue those before.
    pub fn update(&mut self, rows: ArrayView2<f64>, times: Times) -> Result<Vec<Alarm>> {
        let (batch, known) = (self.checked(rows, times)?, self.state.alarms.len());
        if !self.take_if_quiet(&batch)? {
            let mut next = self.clone();
            next.take(&batch)?;
            *self = next;
        }
        Ok(self.state.alarms[known..].to_vec())
    }

    /// [`Self::update`] on this thread alone, if `rows` is one row that raises no alarm. Otherwise
    /// it changes nothing, and returns false.
    #[doc(hidden)]
    pub fn update_if_quiet(&mut self, rows: ArrayView2<f64>, times: Times) -> Result<bool> {
        Ok(rows.nrows() == 1 && self.take_if_quiet(&self.checked(rows, times)?)?)
    }

    /// Accepts the present state as normal: the rows since the change, up to the last 1,000, become
    /// the reference. Without an alarm, they extend it. The seasons stay as they were fitted.
    ///
    /// If those rows are fewer than `min_rows`, by default the fewest that a reference needs, the
    /// monitor [is learning](Self::is_learning) until there are enough.
    ///
    /// # Errors
    /// If `min_rows` is below that default or above 1,000.
    pub fn rebase(&mut self, min_rows: Option<usize>) -> Result<()> {
        let fewest = fewest_rows(&*self.estimator)
            .max(5 * self.state.options.block_length.unwrap_or(1).min(KEPT_ROWS / 5));
        let min_rows = min_rows.unwrap_or(fewest);
        require!(
            (fewest..=KEPT_ROWS).contains(&min_rows),
            "min_rows",
            "must be from {fewest} to {KEPT_ROWS}, but is {min_rows}"
        );
        let mut next = self.clone();
        next.learn_after(min_rows.saturating_sub(self.state.rows_in_state))?;
        *self = next;
        Ok(())
    }

    /// All alarms so far.
    pub fn alarms(&self) -> &[Alarm] {
        &self.state.alarms
    }

    /// Whether the last alarm still holds. It ends with a rebase, or when the evidence falls below 0.
    pub fn in_alarm(&self) -> bool {
        self.state.phase == Phase::InAlarm
    }

    /// Whether it is collecting rows for a new reference, and so can raise no alarm.
    pub fn is_learning(&self) -> bool {
        matches!(self.state.phase, Phase::Learning(_))
    }

    /// The number of rows since the first reference.
    pub fn rows(&self) -> usize {
        self.state.rows
    }

    /// The log of the mean likelihood ratio at each of the last rows, up to the option `history`.
    /// It is NaN for a row that came while the monitor was learning.
    pub fn evidence(&self) -> impl ExactSizeIterator<Item = f64> {
        self.state.evidence.iter().copied()
    }

    /// The times of those rows, if they have any.
    pub fn times(&self) -> impl ExactSizeIterator<Item = Time> {
        self.state.times.iter().skip(1).copied()
    }

    /// The time of the last row, which at first is the reference's.
    pub fn last_time(&self) -> Option<Time> {
        self.state.time_before(0)
    }

    /// The evidence above which it raises an alarm.
    pub fn threshold(&self) -> f64 {
        self.state.baseline.threshold
    }

    /// For each reference so far, the first row that it judged and its threshold.
    pub fn thresholds(&self) -> &[(usize, f64)] {
        &self.state.thresholds
    }

    /// The measure in the reference, averaged over the pairs of variables.
    pub fn reference_estimate(&self) -> f64 {
        mean_of_defined(self.state.baseline.estimates.iter().copied())
    }

    /// The number of rows in the reference.
    pub fn reference_rows(&self) -> usize {
        self.state.baseline.rows
    }

    /// The number of earlier rows with which each row is compared.
    pub fn window(&self) -> usize {
        self.state.baseline.window
    }

    /// The options that it was built with.
    pub fn options(&self) -> &MonitorOptions {
        &self.state.options
    }

    /// The warnings about the last reference. They are not stored.
    pub fn cautions(&self) -> &[Caution] {
        &self.cautions
    }

    /// The names of the columns, which by default are their positions.
    pub fn variables(&self) -> &[Label] {
        &self.state.variables
    }

    /// Gives the columns the names under which they are stored.
    ///
    /// # Errors
    /// Unless there is one name per column, and each number among them is finite.
    pub fn name_variables(&mut self, names: Vec<Label>) -> Result<()> {
        let (width, count) = (self.state.width(), names.len());
        require!(count == width, "names", "has {count} names for {width} columns");
        let is_storable = |name: &Label| !matches!(name, Label::Real(own) if !own.is_finite());
        require!(names.iter().all(is_storable), "names", "must be finite");
        self.state.variables = names;
        Ok(())
    }

    /// The zone or the calendar of the dates.
    pub fn clock(&self) -> Option<&Clock> {
        self.state.clock.as_ref()
    }

    /// Gives the dates the zone or the calendar under which they are stored.
    ///
    /// # Errors
    /// Unless the times are dates.
    pub fn set_clock(&mut self, clock: Clock) -> Result<()> {
        let kind = self.last_time().map(Time::kind);
        require!(kind == Some(CovariateKind::Date), "times", "must be dates to have a clock");
        self.state.clock = Some(clock);
        Ok(())
    }
}
