//! Pairs of columns whose tau mostly measures one tie, as with zero claims or dry days.

use ndarray::ArrayView2;

use crate::ranks::contiguous;
use crate::{Caution, DataView, Result};

/// Flags and rating scales have at most this many values, and their ties surprise nobody.
const MOST_SCALE_POINTS: usize = 7;

/// A column that has most of its rows at one value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MostlyTied {
    /// The position of the column.
    pub column: usize,
    /// The share of its values that are that one value.
    pub share: f64,
}

/// The columns that have over half their values at one value, and more than 7 distinct values.
///
/// In such a column, over two thirds of the untied pairs of rows set a row at that value against
/// one that is not. The tau of two such columns therefore mostly measures whether rows are at those
/// values together. NaN is left out.
///
/// ```
/// let x = ndarray::Array2::from_shape_fn((40, 2), |(i, j)| (i as f64).max(29.0 * j as f64));
/// let found = copulens::infer::mostly_tied(x.view());
/// assert_eq!((found.len(), found[0].column, found[0].share), (1, 1, 0.75));
/// ```
pub fn mostly_tied(x: ArrayView2<f64>) -> Vec<MostlyTied> {
    let share = |column| majority_share(&contiguous(x.column(column)));
    let check = |column| Some(MostlyTied { column, share: share(column)? });
    (0..x.ncols()).filter_map(check).collect()
}

/// The warning that both columns of a pair are [`mostly_tied`], if they are.
///
/// The pairs are those of `x`, or those of a column of `x` with one of `y`. The columns of `y` are
/// numbered on from those of `x`.
///
/// # Errors
/// If the call is cancelled.
pub fn mostly_tied_caution(x: DataView, y: Option<DataView>) -> Result<Option<Caution>> {
    let tied = |table: DataView, first: usize| -> Result<Vec<(usize, f64)>> {
        let shares = (first..).zip(table.map_dense(|values| Ok(majority_share(values)))?);
        Ok(shares.filter_map(|(column, share)| Some((column, share?))).collect())
    };
    let mut found = tied(x, 0)?;
    if let Some(y) = y.filter(|_| !found.is_empty()) {
        match tied(y, x.ncols())? {
            more if more.is_empty() => return Ok(None),
            more => found.extend(more),
        }
    }
    let (columns, shares): (Vec<usize>, Vec<f64>) = found.into_iter().unzip();
    let [least, most] = [f64::min, f64::max]
        .map(|pick| format!("{:.0}%", 100.0 * shares.iter().copied().fold(f64::NAN, pick)));
    let range = if least == most { least } else { format!("{least} to {most}") };
    let reason = format!(
        "each tied at one value in most of their rows ({range}), so the tau of two of them \
         mostly measures whether rows are at those values together; for the dependence among the \
         other rows, leave the tied ones out"
    );
    Ok((columns.len() >= 2).then_some(Caution::Columns { columns, reason }))
}

/// [`mostly_tied_caution`] for the pairs among some columns of `x`, which keep their numbers.
pub(crate) fn mostly_tied_among(x: ArrayView2<f64>, chosen: &[usize]) -> Result<Option<Caution>> {
    let mut found = mostly_tied_caution(x.select(ndarray::Axis(1), chosen).view().into(), None)?;
    if let Some(Caution::Columns { columns, .. }) = &mut found {
        columns.iter_mut().for_each(|column| *column = chosen[*column]);
    }
    Ok(found)
}

fn majority_share(column: &[f64]) -> Option<f64> {
    let values = || column.iter().copied().filter(|value| !value.is_nan());
    // Boyer and Moore's vote leaves the only value that can have a majority.
    let (leader, _) = values().fold((0.0, 0usize), |(leader, lead), value| match lead {
        0 => (value, 1),
        _ => (leader, if value == leader { lead + 1 } else { lead - 1 }),
    });
    let count = |(tied, all), value| (tied + usize::from(value == leader), all + 1);
    let (tied, all) = values().fold((0, 0usize), count);
    let mut distinct = Vec::new();
    let is_beyond_a_scale = |value: f64| {
        if !distinct.contains(&value) {
            distinct.push(value);
        }
        distinct.len() > MOST_SCALE_POINTS
    };
    (2 * tied > all && values().any(is_beyond_a_scale)).then(|| tied as f64 / all as f64)
}
