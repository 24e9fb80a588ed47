//! Sets aside the columns that hardly vary, so that they neither stop a call nor decide its answer.

use ndarray::{Array2, ArrayView2, Axis};

use super::Estimator;
use super::column::check_values;
use crate::kendall::pairs;
use crate::ranks::{FEWEST_ROWS, Groups, RankedColumn, contiguous, map_in_order};
use crate::{Caution, Error, Result};

/// Whether each column of the input varies in more than one row.
pub(crate) struct Varying(Vec<bool>);

impl Varying {
    /// Which columns of `x` vary, and those columns. NaN is refused unless `pairwise`.
    pub(crate) fn of(
        x: ArrayView2<f64>,
        pairwise: bool,
        estimator: &dyn Estimator,
    ) -> Result<(Self, Vec<RankedColumn>)> {
        let read = |column: usize| {
            let values = contiguous(x.column(column)).into_owned();
            check_values(&values, column, pairwise, estimator.is_ordinal())?;
            let ranked = RankedColumn::with_values(values, true)?;
            Ok((!ranked.is_nearly_constant()).then_some(ranked))
        };
        let all = map_in_order(x.ncols(), read)?;
        let found = Self(all.iter().map(Option::is_some).collect());
        if let (None, Some(column)) = (found.columns(true).nth(1), found.columns(false).next()) {
            return Err(Error::ConstantColumn { column, group: None });
        }
        Ok((found, all.into_iter().flatten().collect()))
    }

    /// Which columns of the complete `x` vary.
    pub(crate) fn in_all_rows(x: ArrayView2<f64>) -> Self {
        Self(x.columns().into_iter().map(|own| !is_nearly_constant(own.iter().copied())).collect())
    }

    /// The columns of the complete `x` on which a question that pools all pairs is asked: those
    /// that vary. If under two do, they are all kept, for the question to refuse.
    pub(crate) fn among_many(x: ArrayView2<f64>) -> Self {
        Self::in_all_rows(x).or_all()
    }

    /// [`Self::among_many`] for columns that must vary within every group.
    pub(crate) fn in_every_group(x: ArrayView2<f64>, groups: &Groups) -> Self {
        let varies = |column: usize| {
            let is_flat = |rows: &Vec<u32>| {
                is_nearly_constant(rows.iter().map(|&row| x[[row as usize, column]]))
            };
            !groups.members().iter().any(is_flat)
        };
        Self((0..x.ncols()).map(varies).collect()).or_all()
    }

    fn or_all(self) -> Self {
        if self.columns(true).nth(1).is_some() { self } else { Self(vec![true; self.0.len()]) }
    }

    /// Asks `question` about the columns of `x` that vary. An error counts columns as `x` does.
    pub(crate) fn ask<T>(
        &self,
        x: ArrayView2<f64>,
        question: impl FnOnce(ArrayView2<f64>) -> Result<T>,
    ) -> Result<T> {
        if !self.0.contains(&false) {
            return question(x);
        }
        question(x.select(Axis(1), &self.kept()).view()).map_err(|mut error| {
            if let Error::MissingValue { column }
            | Error::ConstantColumn { column, .. }
            | Error::RepeatedColumn { column, .. }
            | Error::ExplainedColumn { column, .. } = &mut error
            {
                *column = self.in_input(*column);
            }
            error
        })
    }

    /// Renumbers the warnings of an answer to [`Self::ask`], and adds the one of what was left out.
    pub(crate) fn report(&self, cautions: &mut Vec<Caution>) {
        self.report_as("constant (or so but for one row), and left out", cautions);
    }

    /// [`Self::report`] with another `reason` for leaving them out.
    pub(crate) fn report_as(&self, reason: &str, cautions: &mut Vec<Caution>) {
        let own = std::mem::take(cautions).into_iter().map(|caution| self.renumber(caution));
        cautions.extend(self.caution_as(reason).into_iter().chain(own));
    }

    /// The positions in the input of the columns that vary.
    pub(crate) fn kept(&self) -> Vec<usize> {
        self.columns(true).collect()
    }

    pub(crate) fn contains(&self, column: usize) -> bool {
        self.0[column]
    }

    fn columns(&self, varies: bool) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(move |&column| self.0[column] == varies)
    }

    /// The position in the input of one of the columns that vary.
    pub(crate) fn in_input(&self, column: usize) -> usize {
        self.columns(true).nth(column).unwrap_or(column)
    }

    /// The same warning, with its columns counted as in the input.
    pub(crate) fn renumber(&self, mut caution: Caution) -> Caution {
        let columns = match &mut caution {
            Caution::InColumn { column, .. } => std::slice::from_mut(column),
            Caution::Estimate { column, .. } => column.as_mut_slice(),
            Caution::Columns { columns, .. } => columns,
            _ => &mut [],
        };
        columns.iter_mut().for_each(|column| *column = self.in_input(*column));
        caution
    }

    pub(crate) fn caution(&self) -> Option<Caution> {
        self.caution_as(
            "constant (or so but for one row) or missing, and left out; such pairs get NaN",
        )
    }

    /// The warning that some columns are what `reason` says, if any does not vary.
    pub(crate) fn caution_as(&self, reason: &str) -> Option<Caution> {
        let columns: Vec<usize> = self.columns(false).collect();
        (!columns.is_empty()).then(|| Caution::Columns { columns, reason: reason.into() })
    }

    /// A table with a column for each that varies, among all columns. The others get zeros.
    pub(crate) fn widen<T: Copy + Default>(&self, table: &Array2<T>) -> Array2<T> {
        let mut wide = Array2::default((table.nrows(), self.0.len()));
        for (own, column) in table.columns().into_iter().zip(self.columns(true)) {
            wide.column_mut(column).assign(&own);
        }
        wide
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

/// Whether all values but at most one are equal. It stops at the second that differs, so a column
/// that varies costs next to nothing. NaN, or too few rows, are left for the caller to refuse.
fn is_nearly_constant(mut values: impl ExactSizeIterator<Item = f64>) -> bool {
    if values.len() < FEWEST_ROWS {
        return false;
    }
    let first: [f64; 3] = std::array::from_fn(|_| values.next().unwrap_or(f64::NAN));
    let common = if first[0] == first[1] { first[0] } else { first[2] };
    let mut others = first.into_iter().chain(values).filter(|&value| value != common);
    others.next().is_none_or(|value| !value.is_nan() && others.next().is_none())
}
