//! How new rows move a monitor from one phase to the next.

use std::ops::Range;

use ndarray::ArrayView2;

use super::baseline::{Baseline, Reference, fewest_rows, mean_of_defined};
use super::evidence::LONGEST_LOOK_BACK;
use super::scores::Scores;
use super::season::{Position, Waves};
use super::state::{Phase, Shift};
use super::watch::{Totals, Watch};
use super::{Alarm, Monitor, MonitorOptions, Period, Time, Times};
use crate::error::require;
use crate::measure::Estimator;
use crate::runtime::Progress;
use crate::{Error, Result};

/// A long batch is scored in parts of this many values, so that its work takes bounded memory.
const PART_VALUES: usize = 1 << 17;
/// A reference that cannot be learnt is tried again after this many more rows.
const RETRY_ROWS: usize = 50;

/// New rows that have passed every check.
pub(super) struct Batch<'a> {
    pub x: ArrayView2<'a, f64>,
    pub times: Vec<Time>,
    /// The time of each row in days, if a season needs it.
    days: Vec<f64>,
    /// The number of the first row.
    first: f64,
}

impl<'a> Batch<'a> {
    pub(super) fn new(
        argument: &'static str,
        x: ArrayView2<'a, f64>,
        (given, times): (Times, Vec<Time>),
        first: f64,
        options: &MonitorOptions,
        estimator: &dyn Estimator,
    ) -> Result<Self> {
        require!(
            estimator.is_ordinal() || !x.iter().any(|value| value.is_infinite()),
            argument,
            "holds an infinite value, for which this measure is undefined; replace it by NaN"
        );
        let needs_days =
            x.nrows() > 0 && options.periods.iter().any(|own| matches!(own, Period::Days(_)));
        let days = if needs_days { given.days(x.nrows())? } else { Vec::new() };
        Ok(Self { x, times, days, first })
    }

    pub(super) fn position(&self, row: usize) -> Position {
        [self.first + row as f64, self.days.get(row).copied().unwrap_or(0.0)]
    }
}

/// Some rows of a batch, ready to be judged.
struct Part {
    /// Each column's last window and then these rows, less its season.
    columns: Vec<Vec<f64>>,
    waves: Waves,
    scores: Scores,
    first: usize,
}

impl Monitor {
    pub(super) fn checked<'a>(&self, x: ArrayView2<'a, f64>, times: Times) -> Result<Batch<'a>> {
        let (state, (rows, width)) = (&self.state, x.dim());
        require!(
            width == state.width(),
            "rows",
            "has {width} columns, but the reference has {}",
            state.width()
        );
        let read = times.read_after(rows, state.time_before(0))?;
        let first = state.positions[state.positions.len() - 1][0] + 1.0;
        Batch::new("rows", x, (times, read), first, &state.options, &*self.estimator)
    }

    fn score(&self, batch: &Batch, rows: Range<usize>) -> Result<Part> {
        let state = &self.state;
        let positions = Vec::from_iter(rows.clone().map(|row| batch.position(row)));
        let waves = Waves::new(&state.options.periods, &positions)?;
        let earlier = state.last_rows(state.baseline.window);
        let column = |column: usize| {
            let adjusted = |row: usize| {
                state.seasons.adjust(column, batch.x[[row, column]], waves.at(row - rows.start))
            };
            earlier.column(column).iter().copied().chain(rows.clone().map(adjusted)).collect()
        };
        let columns: Vec<Vec<f64>> = (0..state.width()).map(column).collect();
        let scores = state.baseline.scorer(&*self.estimator).score(&columns)?;
        Ok(Part { columns, waves, scores, first: rows.start })
    }

    fn watch(&self) -> Watch<'_> {
        let state = &self.state;
        Watch {
            baseline: &state.baseline,
            seasons: &state.seasons,
            noise: &self.noise,
            direction: state.options.direction,
            earlier: &state.totals,
        }
    }

    /// The totals with one more row of a part, and their evidence.
    fn judge(&self, part: &Part, row: usize) -> (Totals, f64) {
        let totals = self.watch().totals_with(&part.scores, row, part.waves.at(row));
        let evidence = self.watch().evidence(&totals);
        (totals, evidence)
    }

    fn raises_alarm(&self, evidence: f64) -> bool {
        self.state.phase == Phase::Watching && evidence > self.state.baseline.threshold
    }

    fn remember(&mut self, batch: &Batch, part: &Part, row: usize, evidence: f64) {
        let (window, own) = (self.state.baseline.window, part.first + row);
        let values = part.columns.iter().map(|column| column[window + row]);
        self.state.push(values, batch.position(own), batch.times.get(own).copied(), evidence);
    }

    /// Moves the look-backs on. An alarm ends once the evidence favours the reference again.
    fn advance(&mut self, totals: Totals, evidence: f64) {
        let state = &mut self.state;
        if state.totals.len() >= LONGEST_LOOK_BACK {
            state.totals.pop_front();
        }
        state.totals.push_back(totals);
        if state.phase == Phase::InAlarm && evidence < 0.0 {
            state.phase = Phase::Watching;
            state.rows_in_state = state.rows_in_state.min(fewest_rows(&*self.estimator));
        }
    }

    /// Takes a batch of one row if that needs neither threads nor anything that could fail halfway.
    pub(super) fn take_if_quiet(&mut self, batch: &Batch) -> Result<bool> {
        if batch.x.nrows() != 1 || self.is_learning() {
            return Ok(false);
        }
        let part = self.score(batch, 0..1)?;
        let (totals, evidence) = self.judge(&part, 0);
        if self.raises_alarm(evidence) {
            return Ok(false);
        }
        self.remember(batch, &part, 0, evidence);
        self.advance(totals, evidence);
        Ok(true)
    }

    /// Takes any batch. After an error the monitor is left halfway, so call it on a copy.
    pub(super) fn take(&mut self, batch: &Batch) -> Result<()> {
        let (rows, mut start) = (batch.x.nrows(), 0);
        let progress = Progress::begin(rows);
        while start < rows {
            let mut length = PART_VALUES.div_ceil(self.state.width()).min(rows - start);
            if let Phase::Learning(needed) = self.state.phase {
                length = length.min(needed);
            }
            let part = self.score(batch, start..start + length)?;
            if let Phase::Learning(needed) = self.state.phase {
                (0..length).for_each(|row| self.remember(batch, &part, row, f64::NAN));
                self.learn_after(needed - length)?;
            } else {
                (0..length).try_for_each(|row| self.take_row(batch, &part, row))?;
            }
            start += length;
            progress.advance(length)?;
        }
        Ok(())
    }

    fn take_row(&mut self, batch: &Batch, part: &Part, row: usize) -> Result<()> {
        let (totals, evidence) = self.judge(part, row);
        self.remember(batch, part, row, evidence);
        if self.raises_alarm(evidence) {
            let length = self.watch().rows_since_change(&totals, self.estimator.fewest_rows());
            let alarm = self.alarm(length)?;
            self.state.alarms.push(alarm);
            (self.state.phase, self.state.rows_in_state) = (Phase::InAlarm, length);
        }
        self.advance(totals, evidence);
        Ok(())
    }

    /// The alarm of the last row, for a change that holds in the last `length` rows.
    fn alarm(&self, length: usize) -> Result<Alarm> {
        let (state, baseline) = (&self.state, &self.state.baseline);
        let (before, after) = (
            &baseline.estimates,
            baseline.estimate(state.last_rows(length).view(), &*self.estimator)?,
        );
        let (low, high) = state.options.direction.range();
        let size = |index: usize| {
            let change = after[index] - before[index];
            if (low..=high).contains(&(change as f32)) { change.abs() } else { -change.abs() }
        };
        let candidates =
            (0..before.len()).filter(|&index| before.len() > 2 && !size(index).is_nan());
        let moved = candidates.max_by(|&a, &b| size(a).total_cmp(&size(b)));
        Ok(Alarm {
            row: state.rows - 1,
            time: state.time_before(0),
            since_row: state.rows - length,
            since: state.time_before(length - 1),
            mean: Shift::new(self.reference_estimate(), mean_of_defined(after.iter().copied())),
            variable: moved
                .map(|index| (baseline.watched[index], Shift::new(before[index], after[index]))),
        })
    }

    /// Makes the rows of the present state the reference, now or after `needed` more rows.
    pub(super) fn learn_after(&mut self, needed: usize) -> Result<()> {
        let state = &mut self.state;
        state.phase = Phase::Learning(needed);
        if needed > 0 {
            return Ok(());
        }
        let x = state.last_rows(state.rows_in_state);
        let positions: Vec<_> =
            state.positions.range(state.positions.len() - x.nrows()..).copied().collect();
        let reference = Reference { x: x.view(), positions: &positions };
        match Baseline::learn(reference, &mut state.seasons, &state.options, &*self.estimator) {
            Ok((baseline, cautions)) => {
                state.thresholds.push((state.rows, baseline.threshold));
                (self.noise, self.cautions) = (baseline.noise(), cautions);
                (state.phase, state.totals) = (Phase::Watching, Totals::none(&baseline));
                state.baseline = baseline;
            }
            Err(
                Error::InvalidArgument { .. }
                | Error::ConstantColumn { .. }
                | Error::TooFewRows { .. },
            ) => {
                let reason = "the rows since the change are too few, too constant or too often missing for a reference, so the monitor goes on learning and raises no alarm";
                self.cautions =
                    vec![crate::Caution::Estimate { column: None, reason: reason.into() }];
                state.phase = Phase::Learning(RETRY_ROWS);
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
