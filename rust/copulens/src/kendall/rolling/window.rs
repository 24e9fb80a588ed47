//! Which rows each window holds, aligned as pandas aligns `rolling`.

use crate::Result;
use crate::error::require;

/// The first row of a window and the row after its last. Neither falls from one window to the next.
pub(super) type Bounds = [u32; 2];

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
}

impl Window<'_> {
    /// The rows that a tau needs, given what the caller `asked` for.
    pub(super) fn min_periods(self, asked: Option<usize>) -> Result<usize> {
        let Self::Rows(size) = self else { return Ok(asked.unwrap_or(0).max(2)) };
        require!(size >= 2, "window", "must hold at least 2 rows, but is {size}");
        let least = asked.unwrap_or(size);
        require!(least <= size, "min_periods", "is {least}, but the window has only {size} rows");
        Ok(least.max(2))
    }

    pub(super) fn bounds(self, rows: usize, center: bool) -> Result<Vec<Bounds>> {
        match self {
            Self::Rows(size) => {
                let ahead = 1 + if center { (size - 1) / 2 } else { 0 };
                let bounds = |end: usize| [end.saturating_sub(size) as u32, end.min(rows) as u32];
                Ok((ahead..ahead + rows).map(bounds).collect())
            }
            Self::Duration { times, length } => {
                require!(
                    times.len() == rows,
                    "times",
                    "has {} rows, but x has {rows}",
                    times.len()
                );
                by_time(times, length, center)
            }
        }
    }
}

fn by_time(times: &[i64], length: i64, center: bool) -> Result<Vec<Bounds>> {
    require!(length > 0, "window", "must be a positive duration");
    let is_rising = times.is_sorted();
    let is_ordered = is_rising || times.iter().rev().is_sorted();
    require!(is_ordered, "times", "must be in order for a window of a duration; sort the rows");
    // A centred window reaches half its length each way, so its lags count double.
    let scale = if is_rising { 1 } else { -1 } * if center { 2 } else { 1 };
    let lag = |from: usize, to: usize| scale * (i128::from(times[to]) - i128::from(times[from]));
    let (mut start, mut end) = (0, 0);
    let bounds = |row: usize| {
        while lag(start, row) >= length.into() {
            start += 1;
        }
        end = end.max(row + 1);
        while center && end < times.len() && lag(row, end) <= length.into() {
            end += 1;
        }
        [start as u32, end as u32]
    };
    Ok((0..times.len()).map(bounds).collect())
}
