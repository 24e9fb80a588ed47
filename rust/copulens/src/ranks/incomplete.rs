//! The ranks of a column that may have missing values.

use std::borrow::Cow;

use ndarray::ArrayView2;

use super::{DataView, Ranks, Subset, has_nan};
use crate::Result;

#[derive(Clone)]
pub(crate) struct RankedColumn {
    /// Missing values are ranked as infinity, and dropped pair by pair.
    pub ranks: Ranks,
    /// Which rows have a value. Empty if all do.
    present: Vec<bool>,
    n_values: usize,
}

impl RankedColumn {
    pub(crate) fn of_columns(x: ArrayView2<f64>) -> Result<Vec<Self>> {
        DataView::from(x).map_dense(Self::new)
    }

    pub(crate) fn new(values: &[f64]) -> Result<Self> {
        if !has_nan(values) {
            return Ok(Self::of_ranks(Ranks::new(values)?, &[]));
        }
        let missing = Vec::from_iter((0..).zip(values).filter(|v| v.1.is_nan()).map(|v| v.0));
        let filled = Vec::from_iter(values.iter().map(|value| value.min(f64::INFINITY)));
        Ok(Self::of_ranks(Ranks::new(&filled)?, &missing))
    }

    pub(super) fn of_ranks(ranks: Ranks, missing: &[u32]) -> Self {
        let mut present = vec![true; if missing.is_empty() { 0 } else { ranks.len() }];
        missing.iter().for_each(|&row| present[row as usize] = false);
        Self { n_values: ranks.len() - missing.len(), ranks, present }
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

    /// Whether each value has a level of its own, which is then under those that are missing.
    pub(crate) fn is_untied(&self) -> bool {
        self.ranks.n_levels() == self.n_values + usize::from(!self.is_complete())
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
