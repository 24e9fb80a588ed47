//! The order of a column, in whichever form was quicker to find.

use std::borrow::Cow;

use super::{DataView, RankedColumn, TiedColumn, check_length, map_in_order};
use crate::Result;

pub(crate) enum OrderedColumn {
    Ranked(RankedColumn),
    Tied(TiedColumn),
}

impl OrderedColumn {
    /// A sparse column is written out only if that at most doubles its entries.
    pub(crate) fn of_columns(x: DataView) -> Result<Vec<Self>> {
        check_length(x.nrows())?;
        let DataView::Sparse(x) = x else { return x.map_dense(Self::new) };
        map_in_order(x.ncols(), |column| match x.column(column) {
            (rows, _) if 2 * rows.len() >= x.nrows() => Self::new(&x.dense_column(column)),
            (rows, values) => TiedColumn::of_entries(x.nrows(), rows, values).map(Self::Tied),
        })
    }

    fn new(values: &[f64]) -> Result<Self> {
        match TiedColumn::of_values(values)? {
            Some(tied) => Ok(Self::Tied(tied)),
            None => RankedColumn::new(values).map(Self::Ranked),
        }
    }

    pub(crate) fn ranked(&self) -> Cow<'_, RankedColumn> {
        match self {
            Self::Ranked(column) => Cow::Borrowed(column),
            Self::Tied(column) => Cow::Owned(column.to_ranked()),
        }
    }

    pub(crate) fn tied(&self) -> Cow<'_, TiedColumn> {
        match self {
            Self::Ranked(column) => Cow::Owned(TiedColumn::of_ranked(column)),
            Self::Tied(column) => Cow::Borrowed(column),
        }
    }

    pub(crate) fn n_values(&self) -> usize {
        match self {
            Self::Ranked(column) => column.n_values(),
            Self::Tied(column) => column.n_rows() - column.missing().len(),
        }
    }

    /// The number of distinct values, of which "missing" may be one.
    pub(crate) fn n_levels(&self) -> usize {
        match self {
            Self::Ranked(column) => column.ranks.n_levels(),
            Self::Tied(column) => column.sizes().len(),
        }
    }

    /// The number of rows that are not at the commonest value.
    pub(crate) fn off_mode(&self) -> usize {
        match self {
            Self::Ranked(RankedColumn { ranks, .. }) => {
                ranks.len().saturating_sub(ranks.largest_tie_by(<[u32]>::len))
            }
            Self::Tied(column) => column.off_mode(),
        }
    }
}
