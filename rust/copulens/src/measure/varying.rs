//! Sets aside the columns that hardly vary, so that they neither stop a call nor decide its answer.

use ndarray::ArrayView2;

use super::column::check_values;
use super::{Columns, Estimator};
use crate::kendall::pairs;
use crate::ranks::{RankedColumn, contiguous, map_in_order};
use crate::{Caution, Error, Result};

/// Whether each column of the input varies in more than one row.
pub(crate) struct Varying(Vec<bool>);

impl Varying {
    /// Which columns of `x` vary, and those columns. NaN is refused unless `pairwise`.
    pub(crate) fn of(
        x: ArrayView2<f64>,
        pairwise: bool,
        estimator: &dyn Estimator,
    ) -> Result<(Self, Columns)> {
        let read = |column: usize| {
            let values = contiguous(x.column(column)).into_owned();
            check_values(&values, column, pairwise, estimator.is_ordinal())?;
            let ranked = RankedColumn::new(&values)?;
            if ranked.is_nearly_constant() {
                return Ok(None);
            }
            Ok(Some((values, ranked.with_gaps_on_top()?)))
        };
        let all = map_in_order(x.ncols(), read)?;
        let found = Self(all.iter().map(Option::is_some).collect());
        if let (None, Some(column)) = (found.columns(true).nth(1), found.columns(false).next()) {
            return Err(Error::ConstantColumn { column, group: None });
        }
        let (values, ranks) = all.into_iter().flatten().unzip();
        Ok((found, Columns { values, ranks }))
    }

    fn columns(&self, varies: bool) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(move |&column| self.0[column] == varies)
    }

    /// The position in the input of one of the columns that vary.
    pub(crate) fn in_input(&self, column: usize) -> usize {
        self.columns(true).nth(column).unwrap_or(column)
    }

    /// The same warning, with its column counted as in the input.
    pub(crate) fn renumber(&self, caution: Caution) -> Caution {
        match caution {
            Caution::InColumn { column, reason } => {
                Caution::InColumn { column: self.in_input(column), reason }
            }
            other => other,
        }
    }

    pub(crate) fn caution(&self) -> Option<Caution> {
        let columns: Vec<usize> = self.columns(false).collect();
        let reason =
            "constant (or so but for one row) or missing, and left out; such pairs get NaN";
        (!columns.is_empty()).then(|| Caution::Columns { columns, reason: reason.into() })
    }

    /// The `values` of the columns that vary, among all columns. The others get NaN.
    pub(crate) fn for_all_columns(&self, values: &[f64]) -> Vec<f64> {
        spread(values, self.0.iter().copied())
    }

    /// The same for pairs.
    pub(crate) fn for_all_pairs(&self, values: &[f64]) -> Vec<f64> {
        spread(values, pairs(self.0.len()).map(|(a, b)| self.0[a] && self.0[b]))
    }
}

fn spread(values: &[f64], are_kept: impl Iterator<Item = bool>) -> Vec<f64> {
    let mut values = values.iter().copied();
    are_kept.map(|is_kept| is_kept.then(|| values.next()).flatten().unwrap_or(f64::NAN)).collect()
}
