//! The ranks of a column that may have missing values, and perhaps its values.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::ArrayView2;

use super::{DataView, Ranks, Subset, has_nan};
use crate::Result;

#[derive(Clone)]
pub(crate) struct RankedColumn {
    /// Missing values are ranked as infinity, and dropped pair by pair.
    pub ranks: Ranks,
    /// Empty unless they were [kept](Self::with_values). A missing one is infinity here too.
    pub values: Vec<f64>,
    /// Which rows have a value. Empty if all do.
    present: Vec<bool>,
    n_values: usize,
}

impl RankedColumn {
    pub(crate) fn of_columns(x: ArrayView2<f64>) -> Result<Vec<Self>> {
        DataView::from(x).map_dense(Self::new)
    }

    pub(crate) fn new(values: &[f64]) -> Result<Self> {
        if has_nan(values) {
            return Self::with_values(values.to_vec(), false);
        }
        Ok(Self::of_ranks(Ranks::new(values)?, &[]))
    }

    /// The same with the values too, if `keeps_values`.
    pub(crate) fn with_values(mut values: Vec<f64>, keeps_values: bool) -> Result<Self> {
        let mut missing = Vec::new();
        if has_nan(&values) {
            missing.extend((0..).zip(&values).filter(|v| v.1.is_nan()).map(|v| v.0));
            missing.iter().for_each(|&row: &u32| values[row as usize] = f64::INFINITY);
        }
        let column = Self::of_ranks(Ranks::new(&values)?, &missing);
        Ok(if keeps_values { Self { values, ..column } } else { column })
    }

    pub(super) fn of_ranks(ranks: Ranks, missing: &[u32]) -> Self {
        let mut present = vec![true; if missing.is_empty() { 0 } else { ranks.len() }];
        missing.iter().for_each(|&row| present[row as usize] = false);
        Self { n_values: ranks.len() - missing.len(), ranks, values: Vec::new(), present }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.present.is_empty()
    }

    pub(crate) fn has(&self, row: usize) -> bool {
        self.present.get(row).is_none_or(|&has| has)
    }

    pub(crate) fn n_values(&self) -> usize {
        self.n_values
    }

    pub(crate) fn has_same_rows(&self, other: &Self) -> bool {
        self.present == other.present
    }

    /// The number of values that differ from the commonest.
    pub(crate) fn n_varied(&self) -> usize {
        let size = |tie: Range<usize>| {
            let rows = &self.ranks.order()[tie];
            let present = rows.iter().filter(|&&row| self.has(row as usize));
            if self.is_complete() { rows.len() } else { present.count() }
        };
        self.n_values.saturating_sub(self.ranks.ties().map(size).fold(1, usize::max))
    }

    /// Whether leaving out one row can make its values constant.
    pub(crate) fn is_nearly_constant(&self) -> bool {
        self.n_varied() < 2
    }

    /// The ranks with the missing values on a level of their own, above even infinity.
    pub(crate) fn with_gaps_on_top(self) -> Result<Ranks> {
        if self.is_complete() {
            return Ok(self.ranks);
        }
        let key = |(&has, &level): (&bool, &u32)| if has { level.into() } else { i64::MAX };
        Ranks::of_integers(&Vec::from_iter(self.present.iter().zip(self.ranks.levels()).map(key)))
    }

    /// Whether each value has a level of its own, which is then under those that are missing.
    pub(crate) fn is_untied(&self) -> bool {
        self.ranks.n_levels() == self.n_values + usize::from(!self.is_complete())
    }

    /// The ranks of the rows that have a value.
    pub(crate) fn on_own_rows(&self) -> Cow<'_, Ranks> {
        if self.is_complete() {
            return Cow::Borrowed(&self.ranks);
        }
        Cow::Owned(self.ranks.restrict(&Subset::new(self.present.iter().copied())))
    }

    /// The ranks of both columns on the rows that both have, and those rows unless they are all.
    pub(crate) fn on_shared_rows<'a>(
        &'a self,
        other: &'a Self,
    ) -> (Cow<'a, Ranks>, Cow<'a, Ranks>, Option<Subset>) {
        if self.is_complete() && other.is_complete() {
            return (Cow::Borrowed(&self.ranks), Cow::Borrowed(&other.ranks), None);
        }
        let shared = Subset::new((0..self.ranks.len()).map(|row| self.has(row) && other.has(row)));
        let [x, y] = [self, other].map(|column| Cow::Owned(column.ranks.restrict(&shared)));
        (x, y, Some(shared))
    }
}
