//! A column as the measures read it: its values and their ranks.

use crate::error::require;
use crate::ranks::{RankedColumn, Ranks, has_nan};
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

impl<'a> From<&'a Ranks> for Column<'a> {
    /// For a measure that is ordinal.
    fn from(ranks: &'a Ranks) -> Self {
        Self { values: &[], ranks }
    }
}

impl RankedColumn {
    /// Rows with a missing value need a weight of 0.
    pub(crate) fn column(&self) -> Column<'_> {
        Column { values: &self.values, ranks: &self.ranks }
    }

    /// Whether it is so tied that a window of rows holds too few of its other values.
    pub(crate) fn has_rare_values(&self) -> bool {
        self.untied_share() < FEWEST_UNTIED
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
