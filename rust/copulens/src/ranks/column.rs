//! The ranks of a column that may have missing values, and perhaps its values.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::ArrayView2;

use super::{DataView, Ranks, Subset, has_nan, map_in_order};
use crate::Result;

#[derive(Clone)]
pub(crate) struct RankedColumn {
    /// Missing values have a level of their own, above even infinity.
    pub ranks: Ranks,
    /// Empty unless they were [kept](Self::with_values). A missing one is NaN.
    pub values: Vec<f64>,
    /// Which rows have a value. Empty if all do.
    present: Vec<bool>,
    n_values: usize,
}

impl RankedColumn {
    pub(crate) fn of_columns(x: ArrayView2<f64>) -> Result<Vec<Self>> {
        DataView::from(x).map_dense(Self::new)
    }

    /// These columns with their values.
    pub(crate) fn keeping(columns: Vec<Vec<f64>>) -> Result<Vec<Self>> {
        let ranked = map_in_order(columns.len(), |column| Self::new(&columns[column]))?;
        Ok(ranked.into_iter().zip(columns).map(|(own, values)| Self { values, ..own }).collect())
    }

    pub(crate) fn new(values: &[f64]) -> Result<Self> {
        if !has_nan(values) {
            return Ok(Self::of_ranks(Ranks::new(values)?, &[]));
        }
        let missing =
            Vec::from_iter((0..).zip(values).filter(|own| own.1.is_nan()).map(|own| own.0));
        let mut ranks =
            Ranks::new(&Vec::from_iter(values.iter().map(|own| own.min(f64::INFINITY))))?;
        if values.contains(&f64::INFINITY) {
            let key = |(own, &level): (&f64, &u32)| i64::from(level) + i64::from(own.is_nan());
            ranks =
                Ranks::of_integers(&Vec::from_iter(values.iter().zip(ranks.levels()).map(key)))?;
        }
        Ok(Self::of_ranks(ranks, &missing))
    }

    /// The same with the values too, if `keeps_values`.
    pub(crate) fn with_values(values: Vec<f64>, keeps_values: bool) -> Result<Self> {
        let column = Self::new(&values)?;
        Ok(if keeps_values { Self { values, ..column } } else { column })
    }

    pub(super) fn of_ranks(ranks: Ranks, missing: &[u32]) -> Self {
        let mut present = vec![true; if missing.is_empty() { 0 } else { ranks.len() }];
        missing.iter().for_each(|&row| present[row as usize] = false);
        Self { n_values: ranks.len() - missing.len(), ranks, values: Vec::new(), present }
    }

    /// The same column on some of the rows.
    pub(crate) fn restrict(&self, subset: &Subset) -> Self {
        let present = (0..).zip(subset.select(&self.present));
        let missing = Vec::from_iter(present.filter(|own| !own.1).map(|own| own.0));
        let column = Self::of_ranks(self.ranks.restrict(subset), &missing);
        Self { values: subset.select(&self.values), ..column }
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
        let size = |rows: &[u32]| if self.has(rows[0] as usize) { rows.len() } else { 0 };
        self.n_values.saturating_sub(self.ranks.largest_tie_by(size))
    }

    /// Whether leaving out one row can make its values constant.
    pub(crate) fn is_nearly_constant(&self) -> bool {
        self.n_varied() < 2
    }

    /// The share of the pairs of values that are not tied.
    pub(crate) fn untied_share(&self) -> f64 {
        let ties = self.ranks.ties().filter(|tie| tie.start < self.n_values);
        let ordered_pairs = |rows: usize| rows as f64 * (rows as f64 - 1.0);
        1.0 - ties.map(|tie| ordered_pairs(tie.len())).sum::<f64>()
            / ordered_pairs(self.n_values.max(2))
    }

    /// Twice each row's average rank about the middle of the values, unless it has none.
    pub(crate) fn doubled_ranks(&self) -> impl Iterator<Item = Option<i64>> {
        (0..self.ranks.len()).map(|row| self.doubled_rank(row))
    }

    fn doubled_rank(&self, row: usize) -> Option<i64> {
        let Range { start, end } = self.ranks.span(self.ranks.levels()[row] as usize);
        (start < self.n_values).then(|| (start + end) as i64 - self.n_values as i64)
    }

    /// The average ranks from -1 to 1, or `None` for a row without a value.
    pub(crate) fn unit_ranks(&self) -> impl Iterator<Item = Option<f64>> {
        (0..self.ranks.len()).map(|row| self.unit_rank(row))
    }

    pub(crate) fn unit_rank(&self, row: usize) -> Option<f64> {
        Some(self.doubled_rank(row)? as f64 / self.n_values as f64)
    }

    /// Whether each value has a level of its own.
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
