//! Whether a variable's margin differs between the groups.
//!
//! Variables that are all higher in one group would be dependent in a mixture of the groups, and
//! permutations of their values would describe that dependence instead of the one within the groups.

use std::ops::Range;

use crate::Result;
use crate::ranks::Ranks;

/// Margins differ if a group's distribution function is this many standard errors from the pooled
/// one somewhere. Equal margins rarely do, so the permutations stay exact for them. A difference
/// that goes unnoticed adds a dependence of the order of 1 / rows, far below the noise.
const MOST_STANDARD_ERRORS: f64 = 3.5;

/// Shifts that are too small to show in one variable add up in a sum over thousands of edges. All
/// margins count as different if the mean shift is this many times what chance gives.
const MOST_MEAN_SHIFT: f64 = 2.0;

/// Rounding makes ties of up to this share of the rows, and counts or zeros make larger ones.
const LARGEST_SMALL_TIE: f64 = 0.05;

/// Whether the margins differ as a whole, from each variable's [`Levels::shift_between`].
pub(super) fn differ_on_average(shifts: &[f64]) -> bool {
    let count = shifts.len() as f64;
    let by_chance = 1.0 + MOST_STANDARD_ERRORS * (2.0 / count).sqrt();
    shifts.iter().sum::<f64>() / count > MOST_MEAN_SHIFT.max(by_chance)
}

/// A column as positions among its distinct values.
pub(super) struct Levels {
    /// `None` where the value is missing.
    of_rows: Vec<Option<u32>>,
    /// The rows below each level, and then the number of all.
    starts: Vec<usize>,
}

impl Levels {
    pub(super) fn new(values: &[f64]) -> Result<Self> {
        let present: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        if present.is_empty() {
            return Ok(Self { of_rows: vec![None; values.len()], starts: vec![0] });
        }
        let ranks = Ranks::new(&present)?;
        let mut levels = ranks.levels().iter().copied();
        let level = |value: &f64| if value.is_nan() { None } else { levels.next() };
        let starts = ranks.spans().map(|span| span.start).chain([present.len()]).collect();
        Ok(Self { of_rows: values.iter().map(level).collect(), starts })
    }

    fn present(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    fn span(&self, level: u32) -> Range<usize> {
        self.starts[level as usize]..self.starts[level as usize + 1]
    }

    /// Twice each row's average rank about the mean rank, and 0 where it is missing.
    pub(super) fn centred_ranks(&self) -> Vec<i64> {
        let centred = |span: Range<usize>| (span.start + span.end) as i64 - self.present() as i64;
        self.of_rows.iter().map(|level| level.map_or(0, |own| centred(self.span(own)))).collect()
    }

    /// Whole numbers in the order of the values, with 0 for the commonest so that sparse data
    /// stays sparse.
    pub(super) fn codes(&self) -> Vec<f64> {
        let levels = 0..self.starts.len() as u32 - 1;
        let commonest = f64::from(levels.max_by_key(|&own| self.span(own).len()).unwrap_or(0));
        let code = |level: &Option<u32>| level.map_or(f64::NAN, |own| f64::from(own) - commonest);
        self.of_rows.iter().map(code).collect()
    }

    /// Whether no tie holds more than a small share of the rows.
    pub(super) fn is_continuous(&self) -> bool {
        let largest = self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
        largest as f64 <= (LARGEST_SMALL_TIE * self.present() as f64).max(1.0)
    }

    /// Whether the column points down, by a rule that gives its negative the other answer. Random
    /// choices that follow this direction do not depend on the column's sign.
    pub(super) fn points_down(&self, first_group: Range<usize>) -> bool {
        let ranks = self.centred_ranks();
        let skew: i128 = ranks.iter().map(|&rank| i128::from(rank).pow(3)).sum();
        (skew, ranks[first_group].iter().sum::<i64>()) < (0, 0)
    }

    /// Kruskal and Wallis's (1952) statistic per degree of freedom, which is about 1 by chance.
    pub(super) fn shift_between(&self, groups: &[Range<usize>]) -> f64 {
        let ranks = self.centred_ranks();
        let square = |group: &Range<usize>| {
            let size = self.of_rows[group.clone()].iter().flatten().count().max(1);
            (ranks[group.clone()].iter().sum::<i64>() as f64).powi(2) / size as f64
        };
        let squares: f64 = ranks.iter().map(|&rank| (rank as f64).powi(2)).sum();
        let variance = squares / (self.present() as f64 - 1.0);
        groups.iter().map(square).sum::<f64>() / variance / (groups.len() as f64 - 1.0)
    }

    pub(super) fn differ_between(&self, groups: &[Range<usize>]) -> bool {
        let all = self.present() as f64;
        let differs = |group: &Range<usize>| {
            let mut levels: Vec<u32> =
                self.of_rows[group.clone()].iter().flatten().copied().collect();
            levels.sort_unstable();
            let size = levels.len() as f64;
            let is_far = |own: usize, pooled: usize| {
                let share = pooled as f64 / all;
                let variance = (size * share * (1.0 - share) + 1.0) * (1.0 - size / all);
                (own as f64 - size * share).powi(2) > MOST_STANDARD_ERRORS.powi(2) * variance + 1e-9
            };
            let mut below = 0;
            levels.chunk_by(|a, b| a == b).any(|tie| {
                let span = self.span(tie[0]);
                below += tie.len();
                is_far(below - tie.len(), span.start) || is_far(below, span.end)
            })
        };
        groups.iter().any(differs)
    }
}
