//! What a monitor watches for, and how often it may be wrong.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::evidence::LONGEST_LOOK_BACK;
use super::scores::WIDEST_WINDOW;
use crate::Result;
use crate::error::require;
use crate::measure::{Estimator, Measure};
use crate::resample::Resampling;

/// By default this many replicates are expected beyond the threshold.
const REPLICATES_BEYOND: f64 = 50.0;
/// A replicate sums its rows in single precision, which is exact enough up to here.
const LONGEST_HORIZON: usize = 1_000_000;

/// In which series a monitor looks for a change. With two variables all are the same.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::EnumString,
    strum::VariantNames,
    strum::Display,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum MonitorStatistic {
    /// The mean over all pairs of variables.
    Mean,
    /// Each variable's mean over its own pairs.
    Variables,
    /// Both.
    #[default]
    Combined,
}

/// Which changes raise an alarm.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::EnumString,
    strum::VariantNames,
    strum::Display,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Direction {
    /// A rise or a fall.
    #[default]
    Both,
    /// A rise of the measure.
    Up,
    /// A fall of the measure.
    Down,
}

impl Direction {
    /// The range of the changes that count.
    #[inline(always)]
    pub(super) fn range(self) -> (f32, f32) {
        match self {
            Self::Both => (f32::MIN, f32::MAX),
            Self::Up => (0.0, f32::MAX),
            Self::Down => (f32::MIN, 0.0),
        }
    }
}

/// The length of a season that is no change.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Period {
    /// A number of rows.
    Rows(f64),
    /// A number of days, which needs dates or durations as times.
    Days(f64),
}

/// Options of a [`Monitor`](super::Monitor).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MonitorOptions {
    /// The chance of a false alarm within any `horizon` rows; 0.05 by default.
    pub level: f64,
    /// The rows to which `level` refers; 250 by default.
    pub horizon: usize,
    /// What may change.
    #[serde(with = "super::json::by_name")]
    pub measure: Measure,
    /// The share of the rows in a tail, for the tail measures only; 0.1 by default.
    pub q: Option<f64>,
    /// The series that are watched.
    pub statistic: MonitorStatistic,
    /// The changes that count.
    pub direction: Direction,
    /// The seasons of the margins and of the dependence.
    pub periods: Vec<Period>,
    /// Swings of the dependence that are shorter than this many rows count as noise. `None`, the
    /// default, takes it from the margins, and 1 takes the rows as independent.
    pub block_length: Option<usize>,
    /// The replicates behind the threshold; by default `50 / level - 1`.
    pub n_resamples: Option<usize>,
    /// Their seed; 0 by default.
    pub seed: u64,
    /// The most rows whose evidence and times are kept; 100,000 by default.
    pub history: usize,
    /// Whether each reference is searched for a change or a season of its own; true by default.
    pub check_reference: bool,
}

impl Default for MonitorOptions {
    fn default() -> Self {
        Self {
            level: 0.05,
            horizon: 250,
            measure: Measure::default(),
            q: None,
            statistic: MonitorStatistic::default(),
            direction: Direction::default(),
            periods: Vec::new(),
            block_length: None,
            n_resamples: None,
            seed: 0,
            history: 100_000,
            check_reference: true,
        }
    }
}

impl MonitorOptions {
    /// Checks the options, and gives what computes their measure.
    pub(super) fn checked_estimator(&self) -> Result<Arc<dyn Estimator>> {
        let Self { level, horizon, history, .. } = *self;
        require!(level > 0.0 && level < 1.0, "level", "must be between 0 and 1, but is {level}");
        require!(
            (1..=LONGEST_HORIZON).contains(&horizon),
            "horizon",
            "must be from 1 to {LONGEST_HORIZON} rows, but is {horizon}"
        );
        require!(
            history >= LONGEST_LOOK_BACK,
            "history",
            "must be at least {LONGEST_LOOK_BACK} rows, but is {history}"
        );
        require!(self.block_length != Some(0), "block_length", "must be at least 1");
        require!(
            self.replicates_beyond() >= 1,
            "n_resamples",
            "must be at least {} for a level of {level}",
            (1.0 / level).ceil() - 1.0
        );
        for &(Period::Rows(length) | Period::Days(length)) in &self.periods {
            require!(
                length > 0.0 && length.is_finite(),
                "period",
                "must be above 0, but is {length}"
            );
        }
        let estimator = self.measure.estimator(self.q)?;
        require!(
            estimator.fewest_rows() <= WIDEST_WINDOW,
            "q",
            "must be at least {} in a monitor",
            2.0 / WIDEST_WINDOW as f64
        );
        Ok(estimator)
    }

    pub(super) fn resampling(&self) -> Resampling {
        let by_level = (REPLICATES_BEYOND / self.level).round() as usize - 1;
        Resampling::new(self.n_resamples.unwrap_or(by_level), self.seed)
    }

    /// The rank of the threshold among the replicates, counted from the largest.
    pub(super) fn replicates_beyond(&self) -> usize {
        let count = self.resampling().n_resamples;
        ((self.level * (count as f64 + 1.0) + 1e-9) as usize).min(count)
    }

    /// The mean over pairs is series 0, and variable `a` of `width` is series `1 + a`, if watched.
    pub(super) fn n_series(&self, width: usize) -> usize {
        if width == 2 || self.statistic == MonitorStatistic::Mean { 1 } else { 1 + width }
    }
}
