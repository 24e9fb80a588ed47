//! Pairs of columns whose tau mostly measures one tie, as with zero claims or dry days.

use ndarray::{ArrayView1, ArrayView2};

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
/// let found = copulens::kendall::mostly_tied(x.view());
/// assert_eq!((found.len(), found[0].column, found[0].share), (1, 1, 0.75));
/// ```
pub fn mostly_tied(x: ArrayView2<f64>) -> Vec<MostlyTied> {
    let check = |column| Some(MostlyTied { column, share: majority_share(x.column(column))? });
    (0..x.ncols()).filter_map(check).collect()
}

fn majority_share(column: ArrayView1<f64>) -> Option<f64> {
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
