//! A column as the measures read it: its values and their ranks.

use ndarray::ArrayView2;

use crate::Result;
use crate::ranks::{Ranks, map_in_order};

/// A column without missing values.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    /// It may be empty for a measure that [is ordinal](super::Estimator::is_ordinal).
    pub values: &'a [f64],
    pub ranks: &'a Ranks,
}

/// The owner of some [`Column`]s.
#[derive(Clone, Default)]
pub(crate) struct Columns {
    pub values: Vec<Vec<f64>>,
    pub ranks: Vec<Ranks>,
}

impl Columns {
    /// Ranks the columns of `x`, and refuses NaN.
    pub(crate) fn new(x: ArrayView2<f64>) -> Result<Self> {
        let values = map_in_order(x.ncols(), |column| Ok(x.column(column).to_vec()))?;
        let ranks = map_in_order(x.ncols(), |column| Ranks::checked(&values[column], column))?;
        Ok(Self { values, ranks })
    }

    pub(crate) fn get(&self, column: usize) -> Column<'_> {
        let values = self.values.get(column).map_or(&[][..], Vec::as_slice);
        Column { values, ranks: &self.ranks[column] }
    }
}
