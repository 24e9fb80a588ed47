//! All that a monitor remembers, which is also what it stores.

use std::collections::VecDeque;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::baseline::Baseline;
use super::season::{Position, Seasons};
use super::watch::Totals;
use super::{MonitorOptions, Time};
use crate::covariate::Label;
use crate::tree::Clock;

/// The most recent rows that are kept, and so the longest reference that a rebase can make.
pub(super) const KEPT_ROWS: usize = 1000;

/// One alarm. Rows are counted from 0, the first after the first reference.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Alarm {
    /// The row that raised it.
    pub row: usize,
    /// The time of that row, if the rows have times.
    pub time: Option<Time>,
    /// The likeliest first row of the new state, at most 299 rows earlier.
    pub since_row: usize,
    /// The time of that row.
    pub since: Option<Time>,
    /// The measure, averaged over all pairs of variables.
    pub mean: Shift,
    /// With more than two variables, the column whose mean over its own pairs moved most, and how.
    pub variable: Option<(usize, Shift)>,
}

/// A measure in the reference and since a change. Either is `None` if its rows leave it undefined.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Shift {
    /// In the reference.
    pub before: Option<f64>,
    /// From the change to the alarm. The rows that raise an alarm tend to overstate the change.
    pub after: Option<f64>,
}

impl Shift {
    pub(super) fn new(before: f64, after: f64) -> Self {
        let [before, after] = [before, after].map(|own| (!own.is_nan()).then_some(own));
        Self { before, after }
    }
}

/// What a monitor does with the next row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Phase {
    Watching,
    /// It waits for the evidence to fade, or for a rebase.
    InAlarm,
    /// It collects this many more rows for a new reference.
    Learning(usize),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct State {
    pub options: MonitorOptions,
    pub variables: Vec<Label>,
    pub clock: Option<Clock>,
    pub seasons: Seasons,
    pub baseline: Baseline,
    pub phase: Phase,
    /// The rows since the first reference.
    pub rows: usize,
    /// How many of the last rows belong to the present state of the dependence.
    pub rows_in_state: usize,
    /// The last rows, one after the other, less the seasons of their margins.
    #[serde(with = "super::json::with_gaps")]
    pub recent: VecDeque<f64>,
    /// The position of each of them.
    pub positions: VecDeque<Position>,
    pub totals: VecDeque<Totals>,
    /// The evidence of the last rows.
    #[serde(with = "super::json::with_gaps")]
    pub evidence: VecDeque<f64>,
    /// The time of the row before those, and then theirs; or nothing.
    pub times: VecDeque<Time>,
    /// The first row that each reference judged, and its threshold.
    pub thresholds: Vec<(usize, f64)>,
    pub alarms: Vec<Alarm>,
}

impl State {
    pub(super) fn width(&self) -> usize {
        self.variables.len()
    }

    /// The last `rows` rows.
    pub(super) fn last_rows(&self, rows: usize) -> Array2<f64> {
        let (width, first) = (self.width(), self.positions.len() - rows);
        Array2::from_shape_fn((rows, width), |(row, column)| {
            self.recent[(first + row) * width + column]
        })
    }

    /// The time of the row that came `rows` before the last.
    pub(super) fn time_before(&self, rows: usize) -> Option<Time> {
        self.times.iter().nth_back(rows).copied()
    }

    /// Adds a row, and forgets what is then too old.
    pub(super) fn push(
        &mut self,
        values: impl Iterator<Item = f64>,
        position: Position,
        time: Option<Time>,
        evidence: f64,
    ) {
        if self.positions.len() >= KEPT_ROWS {
            self.positions.pop_front();
            self.recent.drain(..self.variables.len());
        }
        if self.evidence.len() >= self.options.history {
            self.evidence.pop_front();
            self.times.pop_front();
        }
        self.recent.extend(values);
        self.positions.push_back(position);
        self.evidence.push_back(evidence);
        self.times.extend(time);
        self.rows += 1;
        self.rows_in_state = (self.rows_in_state + 1).min(self.positions.len());
    }
}
