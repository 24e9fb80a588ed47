//! Which rows each window holds, aligned as pandas aligns `rolling`.

use crate::Result;
use crate::error::require;
use crate::kendall::Bounds;

/// The extent of a rolling window.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Window<'a> {
    /// This many rows.
    Rows(usize),
    /// The rows whose time is less than `length` before a row's own.
    Duration {
        /// One time per row, in increasing or in decreasing order.
        times: &'a [i64],
        /// In the unit of `times`.
        length: i64,
    },
    /// A duration that differs from row to row, as calendar months do. It cannot be centred.
    Durations {
        /// One time per row, in increasing or in decreasing order.
        times: &'a [i64],
        /// One per row, in the unit of `times`.
        lengths: &'a [i64],
    },
}

/// Which ends belong to a window. The right end of one that is not centred is the row itself.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Closed {
    /// The later end.
    #[default]
    Right,
    /// The earlier end, so that a window holds only what came before its row.
    Left,
    /// Both ends.
    Both,
    /// Neither end. polars calls it "none".
    #[strum(to_string = "neither", serialize = "none")]
    Neither,
}

impl Closed {
    /// Whether the left end is in, and the right.
    fn ends(self) -> [bool; 2] {
        [matches!(self, Self::Left | Self::Both), matches!(self, Self::Right | Self::Both)]
    }
}

impl Window<'_> {
    /// The rows that an estimate needs, given what the caller `asked` for.
    pub(super) fn min_periods(self, asked: Option<usize>, closed: Closed) -> Result<usize> {
        let Self::Rows(size) = self else { return Ok(asked.unwrap_or(0).max(2)) };
        let held =
            size.saturating_add(closed.ends().map(usize::from).iter().sum()).saturating_sub(1);
        require!(held >= 2, "window", "must hold at least 2 rows, but holds {held}");
        let least = asked.unwrap_or(size.min(held));
        require!(least <= held, "min_periods", "is {least}, but the window has only {held} rows");
        Ok(least.max(2))
    }

    /// The end of a window never falls from one row to the next, but its start may.
    pub(crate) fn bounds(self, rows: usize, center: bool, closed: Closed) -> Result<Vec<Bounds>> {
        let [has_left, has_right] = closed.ends();
        let (times, lengths) = match &self {
            Self::Rows(size) => {
                let ahead = 1 + if center { (size - 1) / 2 } else { 0 };
                let bounds = |end: usize| {
                    let start = end.saturating_sub(size.saturating_add(has_left.into()));
                    [start, end - usize::from(!has_right)].map(|row| row.min(rows) as u32)
                };
                return Ok((ahead..ahead + rows).map(bounds).collect());
            }
            Self::Duration { times, length } => (*times, std::slice::from_ref(length)),
            Self::Durations { times, lengths } => {
                require!(!center, "center", "needs a window of fixed length; give it in days");
                require!(lengths.len() == rows, "window", "needs one duration for each row");
                (*times, *lengths)
            }
        };
        require!(times.len() == rows, "times", "has {} rows, but x has {rows}", times.len());
        require!(lengths.iter().all(|&length| length > 0), "window", "must be a positive duration");
        let is_rising = times.is_sorted();
        let is_ordered = is_rising || times.iter().rev().is_sorted();
        require!(is_ordered, "times", "must be in order for a window of a duration; sort the rows");
        // A centred window reaches half its length each way, so its lags count double.
        let scale = if is_rising { 1 } else { -1 } * if center { 2 } else { 1 };
        let lag =
            |from: usize, to: usize| scale * (i128::from(times[to]) - i128::from(times[from]));
        let (mut start, mut end) = (0, 0);
        let bounds = |(row, &length): (usize, &i64)| {
            let is_within =
                |lag: i128, is_closed: bool| lag < i128::from(length) + i128::from(is_closed);
            while !is_within(lag(start, row), has_left) {
                start += 1;
            }
            while start > 0 && is_within(lag(start - 1, row), has_left) {
                start -= 1;
            }
            let holds = |end: usize| match (center, has_right) {
                (true, _) => is_within(lag(row, end), has_right),
                (false, true) => end <= row,
                (false, false) => lag(end, row) > 0,
            };
            while end < rows && holds(end) {
                end += 1;
            }
            [start as u32, end as u32]
        };
        Ok((0..rows).zip(lengths.iter().cycle()).map(bounds).collect())
    }
}
