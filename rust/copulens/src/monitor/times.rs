//! The times of the rows, which must keep increasing from one call to the next.

use serde::{Deserialize, Serialize};

use crate::covariate::{Covariate, CovariateKind, Values};
use crate::error::require;
use crate::{Error, Result};

/// The time of one row.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Time {
    /// A finite number.
    Real(f64),
    /// A whole number.
    Whole(i128),
    /// Nanoseconds since 1970-01-01.
    Date(i128),
    /// Nanoseconds of elapsed time.
    Duration(i128),
}

impl Time {
    pub(super) fn kind(self) -> CovariateKind {
        match self {
            Self::Real(_) | Self::Whole(_) => CovariateKind::Number,
            Self::Date(_) => CovariateKind::Date,
            Self::Duration(_) => CovariateKind::Duration,
        }
    }

    pub(super) fn follows(self, earlier: Self) -> bool {
        match (earlier, self) {
            (Self::Whole(a), Self::Whole(b))
            | (Self::Date(a), Self::Date(b))
            | (Self::Duration(a), Self::Duration(b)) => a < b,
            (Self::Real(a), Self::Real(b)) => a < b,
            (Self::Real(a), Self::Whole(b)) => a < b as f64,
            (Self::Whole(a), Self::Real(b)) => (a as f64) < b,
            _ => false,
        }
    }
}

/// The times of some rows. By default they have none.
#[derive(Debug, Clone, Copy, Default, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct Times<'a> {
    /// One date, duration or number per row.
    pub values: Option<Values<'a>>,
    /// The same dates in days on the local clock, so that a season follows that and not UTC.
    pub local_days: Option<&'a [f64]>,
}

impl<'a> From<Values<'a>> for Times<'a> {
    fn from(values: Values<'a>) -> Self {
        Self::default().with_values(values)
    }
}

impl Times<'_> {
    /// The increasing times of `rows` rows, or none.
    pub(super) fn read(&self, rows: usize) -> Result<Vec<Time>> {
        let Some(values) = self.values else { return Ok(Vec::new()) };
        let length = Covariate::new("times", values).len();
        require!(length == rows, "times", "has {length} values for {rows} rows");
        let nanoseconds = |ticks: i64, tick: u64| i128::from(ticks) * i128::from(tick);
        let times: Vec<Time> = match values {
            Values::Real(all) => {
                require!(all.iter().all(|time| time.is_finite()), "times", "must be finite");
                all.iter().map(|&time| Time::Real(time)).collect()
            }
            Values::Integer(all) => all.iter().map(|&time| Time::Whole(time.into())).collect(),
            Values::Unsigned(all) => all.iter().map(|&time| Time::Whole(time.into())).collect(),
            Values::Date(all, tick) => {
                all.iter().map(|&time| Time::Date(nanoseconds(time, tick))).collect()
            }
            Values::Duration(all, tick) => {
                all.iter().map(|&time| Time::Duration(nanoseconds(time, tick))).collect()
            }
            _ => return Err(Error::invalid("times", "must hold dates, durations or numbers")),
        };
        match (1..rows).find(|&row| !times[row].follows(times[row - 1])) {
            None => Ok(times),
            Some(row) if times[row] == times[row - 1] => Err(Error::invalid(
                "times",
                format!("must increase, but repeats in row {row}; keep one row per time"),
            )),
            Some(row) => Err(Error::invalid(
                "times",
                format!("must increase, but goes backwards in row {row}; sort the rows by time"),
            )),
        }
    }

    /// [`Self::read`] for rows that continue a series whose last time, if it has times, is `last`.
    pub(super) fn read_after(&self, rows: usize, last: Option<Time>) -> Result<Vec<Time>> {
        let times = self.read(rows)?;
        let (Some(last), Some(first)) = (last, times.first()) else {
            require!(times.is_empty(), "times", "cannot be used, since the reference had none");
            require!(
                last.is_none() || rows == 0,
                "times",
                "is needed, since the reference had times"
            );
            return Ok(times);
        };
        let (wanted, given) = (last.kind(), first.kind());
        require!(wanted == given, "times", "must hold {wanted}s as before, but holds {given}s");
        let old = times.iter().take_while(|time| !time.follows(last)).count();
        require!(
            old == 0,
            "times",
            "goes backwards or repeats a batch: {old} of these {rows} rows are not after the last \
             time that the monitor has seen; pass only later rows"
        );
        Ok(times)
    }

    /// The time of each of `rows` rows in days. Call it after [`Self::read`].
    pub(super) fn days(&self, rows: usize) -> Result<Vec<f64>> {
        if let Some(days) = self.local_days {
            let are_valid = days.len() == rows && days.iter().all(|day| day.is_finite());
            require!(are_valid, "local_days", "must hold one finite number per row");
            return Ok(days.to_vec());
        }
        let Some(values @ (Values::Date(..) | Values::Duration(..))) = self.values else {
            return Err(Error::invalid("period", "is in days, which needs dates as times"));
        };
        let times = Covariate::new("times", values);
        Ok((0..rows).map(|row| times.amount(row)).collect())
    }
}
