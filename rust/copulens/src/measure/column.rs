//! A column as the measures read it: its values and their ranks.

use std::ops::Range;

use rayon::prelude::*;

use crate::error::require;
use crate::ranks::{RankedColumn, Ranks, Subset, has_nan, map_in_order};
use crate::{Error, Result};

/// The share of untied pairs in a column of which a sixth is not 0. The study `scan_rare_values`
/// shows the level on both sides of it.
const FEWEST_UNTIED: f64 = 0.3;

/// A column without missing values.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    /// It may be empty for a measure that [is ordinal](super::Estimator::is_ordinal).
    pub values: &'a [f64],
    pub ranks: &'a Ranks,
}

impl RankedColumn {
    /// Its missing values count as infinity, so their rows need a weight of 0.
    pub(crate) fn column(&self) -> Column<'_> {
        Column { values: &self.values, ranks: &self.ranks }
    }
}

/// Refuses NaN in a `column` of `x` unless `pairwise`, and infinity unless the measure `is_ordinal`.
pub(super) fn check_values(
    values: &[f64],
    column: usize,
    pairwise: bool,
    is_ordinal: bool,
) -> Result<()> {
    if !pairwise && has_nan(values) {
        return Err(Error::MissingValue { column });
    }
    require!(
        is_ordinal || !values.iter().any(|value| value.is_infinite()),
        "x",
        "holds an infinite value, for which this measure is undefined; drop its row, or use a \
         measure of ranks"
    );
    Ok(())
}

/// The owner of some [`Column`]s.
#[derive(Clone, Default)]
pub(crate) struct Columns {
    pub values: Vec<Vec<f64>>,
    pub ranks: Vec<Ranks>,
}

impl Columns {
    /// Keeps NaN in the values, and ranks it as one level above all others.
    pub(crate) fn with_gaps(values: Vec<Vec<f64>>) -> Result<Self> {
        let ranks = map_in_order(values.len(), |column| {
            RankedColumn::new(&values[column])?.with_gaps_on_top()
        })?;
        Ok(Self { values, ranks })
    }

    /// The rows of a column of [`Self::with_gaps`] that have a value.
    pub(crate) fn present(&self, column: usize) -> usize {
        let (ranks, values) = (&self.ranks[column], &self.values[column]);
        let has_gaps = ranks.order().last().is_some_and(|&top| values[top as usize].is_nan());
        if has_gaps { ranks.span(ranks.n_levels() - 1).start } else { ranks.len() }
    }

    /// The average ranks of those rows, from -1 to 1.
    pub(crate) fn present_ranks(&self, column: usize) -> Vec<f64> {
        let (ranks, present) = (&self.ranks[column], self.present(column));
        let spans = ranks.levels().iter().map(|&level| ranks.span(level as usize));
        let centred =
            |span: Range<usize>| ((span.start + span.end) as f64 - present as f64) / present as f64;
        spans.filter(|span| span.start < present).map(centred).collect()
    }

    /// Twice each row's rank about the middle, with the sign under which it rises with `along`, so
    /// that negating the column changes nothing. A missing value stays NaN.
    pub(crate) fn oriented_ranks(&self, column: usize, along: &[u32]) -> Vec<f64> {
        let (ranks, present) = (&self.ranks[column], self.present(column));
        let centred = |&level: &u32| {
            let span = ranks.span(level as usize);
            (span.start < present).then(|| (span.start + span.end) as i64 - present as i64)
        };
        let centred = || ranks.levels().iter().map(centred);
        let products =
            centred().zip(along).map(|(rank, &at)| i128::from(rank.unwrap_or(0)) * i128::from(at));
        let sign = if products.sum::<i128>() < 0 { -1 } else { 1 };
        centred().map(|rank| rank.map_or(f64::NAN, |rank| (sign * rank) as f64)).collect()
    }

    /// The share of the pairs of those rows that are not tied.
    pub(crate) fn untied_share(&self, column: usize) -> f64 {
        let present = self.present(column);
        let ties = self.ranks[column].ties().filter(|tie| tie.start < present);
        let ordered_pairs = |rows: usize| rows as f64 * (rows as f64 - 1.0);
        1.0 - ties.map(|tie| ordered_pairs(tie.len())).sum::<f64>() / ordered_pairs(present.max(2))
    }

    /// The same columns on some of the rows.
    pub(crate) fn restrict(&self, subset: &Subset) -> Self {
        let values = self.values.par_iter().map(|values| subset.select(values)).collect();
        Self { values, ranks: self.ranks.par_iter().map(|ranks| ranks.restrict(subset)).collect() }
    }

    /// Whether each column of [`Self::with_gaps`] has a missing value.
    pub(crate) fn gaps(&self) -> Vec<bool> {
        (0..self.ranks.len())
            .map(|column| self.present(column) < self.ranks[column].len())
            .collect()
    }

    /// Whether a column is so tied that a window of rows holds too few of its other values.
    pub(crate) fn has_rare_values(&self) -> bool {
        (0..self.ranks.len()).any(|column| self.untied_share(column) < FEWEST_UNTIED)
    }

    pub(crate) fn get(&self, column: usize) -> Column<'_> {
        let values = self.values.get(column).map_or(&[][..], Vec::as_slice);
        Column { values, ranks: &self.ranks[column] }
    }
}
