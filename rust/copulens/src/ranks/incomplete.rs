//! The ranks of a column that may have missing values.

use std::borrow::Cow;

use ndarray::ArrayView2;

use super::{Ranks, Subset, contiguous, has_nan, map_in_order};
use crate::Result;

pub(crate) struct RankedColumn {
    /// Missing values are ranked as infinity, and dropped pair by pair.
    pub ranks: Ranks,
    /// Which rows have a value. Empty if all do.
    present: Vec<bool>,
    n_values: usize,
}

impl RankedColumn {
    pub(crate) fn of_columns(x: ArrayView2<f64>) -> Result<Vec<Self>> {
        map_in_order(x.ncols(), |column| {
            let mut values = contiguous(x.column(column));
            let mut present = Vec::new();
            if has_nan(&values) {
                present = values.iter().map(|value| !value.is_nan()).collect();
                values = values.iter().map(|value| value.min(f64::INFINITY)).collect();
            }
            let n_values = values.len() - present.iter().filter(|&&has| !has).count();
            Ok(Self { ranks: Ranks::new(&values)?, present, n_values })
        })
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
