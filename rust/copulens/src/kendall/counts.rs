//! The three sums over pairs of rows from which every tau follows.

use std::ops::{Add, Sub};

use crate::ranks::TiedColumn;

/// Sums over pairs of rows, with `a` and `b` the signs of their differences in x and in y.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct PairCounts {
    /// The sum of `a b`.
    pub concordance: f64,
    /// The sum of `|a|`.
    pub untied_x: f64,
    /// The sum of `|b|`.
    pub untied_y: f64,
}

/// Counts without weights, and what else the variants of tau need to know of their rows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Counted {
    pub counts: PairCounts,
    pub rows: f64,
    /// The number of distinct values in the column that has fewer.
    pub levels: f64,
}

/// Columns of one length, laid out so that another column is counted against all of them at once.
pub(super) trait Panel: Send + Sync {
    /// The most columns that a panel holds.
    const WIDTH: usize;
    type Workspace: Default;

    /// The memory that a panel of these columns needs.
    fn bytes(columns: &[&TiedColumn]) -> usize;

    fn new(columns: &[&TiedColumn]) -> Self;

    /// Visits each of the first `lanes` columns with its counts against `x`.
    fn count(
        &self,
        x: &TiedColumn,
        lanes: usize,
        workspace: &mut Self::Workspace,
        visit: impl FnMut(usize, Counted),
    );
}

/// The number of pairs of `rows` rows.
pub(crate) fn pairs_among(rows: usize) -> u64 {
    rows as u64 * rows.saturating_sub(1) as u64 / 2
}

impl PairCounts {
    /// From the numbers of pairs that are discordant, and tied in x, in y and in both.
    pub(super) fn from_discordance(rows: usize, discordant: u64, tied: [u64; 3]) -> Self {
        let [x, y, either] = tied.map(|tied| (pairs_among(rows) - tied) as i64);
        let concordance = x + y - either - 2 * discordant as i64;
        Self { concordance: concordance as f64, untied_x: x as f64, untied_y: y as f64 }
    }

    /// NaN if either column is constant.
    #[inline]
    pub(crate) fn tau_b(self) -> f64 {
        if self.untied_x <= 0.0 || self.untied_y <= 0.0 {
            return f64::NAN;
        }
        let scale = (self.untied_x * self.untied_y).sqrt();
        let scale = if scale > 1e-140 { scale } else { tiny_scale(self.untied_x, self.untied_y) };
        (self.concordance / scale).clamp(-1.0, 1.0)
    }

    #[inline]
    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self {
            concordance: self.concordance * factor,
            untied_x: self.untied_x * factor,
            untied_y: self.untied_y * factor,
        }
    }
}

/// The product underflows where kernel weights are tiny. If this were inlined, every tau would
/// take these two roots as well.
#[cold]
#[inline(never)]
fn tiny_scale(untied_x: f64, untied_y: f64) -> f64 {
    untied_x.sqrt() * untied_y.sqrt()
}

impl Add for PairCounts {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            concordance: self.concordance + other.concordance,
            untied_x: self.untied_x + other.untied_x,
            untied_y: self.untied_y + other.untied_y,
        }
    }
}

impl Sub for PairCounts {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + other.scaled(-1.0)
    }
}
