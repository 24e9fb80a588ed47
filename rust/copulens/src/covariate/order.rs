//! An order of the rows that follows from their values, in which a seed splits them at random.

use ndarray::ArrayView2;

use super::Covariate;
use crate::Result;
use crate::error::require;
use crate::numeric::dot;
use crate::ranks::Ranks;

/// The rows by the columns of `z`, then by `units`, by `weights` and by the columns of `x`. What a
/// seed draws in this order depends neither on the order given nor on the signs in `x`.
///
/// ```
/// use copulens::covariate::{Covariate, Values, order_by_values};
///
/// let x = ndarray::array![[1., 2.], [3., 1.], [2., 3.]];
/// let z = [Covariate::new("dose", Values::Integer(&[5, 2, 5]))];
/// assert_eq!(order_by_values(x.view(), &z, Some(&[1, 2, 0]), None)?, [1, 2, 0]);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// If the lengths differ, or a value that decides the order is NaN.
pub fn order_by_values(
    x: ArrayView2<f64>,
    z: &[Covariate],
    units: Option<&[u32]>,
    weights: Option<&[f64]>,
) -> Result<Vec<u32>> {
    let count = x.nrows();
    z.iter().try_for_each(|covariate| covariate.check(count))?;
    for (name, length) in [("units", units.map(<[_]>::len)), ("weights", weights.map(<[_]>::len))] {
        let length = length.unwrap_or(count);
        require!(length == count, name, "has {length} rows, but x has {count}");
    }
    let rows = Vec::from_iter(0..count as u32);
    let of_units = |labels: &[u32]| {
        Ranks::of_integers(&Vec::from_iter(labels.iter().map(|&unit| i64::from(unit))))
    };
    let by_z = z.iter().map(|covariate| covariate.rank(&rows));
    let mut keys =
        by_z.chain(units.into_iter().map(of_units)).chain(weights.into_iter().map(Ranks::new));
    // A key is ranked only while rows are still tied, so one continuous covariate costs one sort.
    let mut order = keys.next().unwrap_or_else(|| Ranks::of_integers(&vec![0; count]))?;
    while order.has_ties() {
        let Some(key) = keys.next() else {
            let unsigned = unsigned_ranks(x)?;
            order = unsigned.iter().try_fold(order, |order, key| order.crossed(key))?;
            break;
        };
        order = order.crossed(&key?)?;
    }
    Ok(order.order().to_vec())
}

/// Each column in the direction in which its centred ranks rise with the rows' sums of squares.
fn unsigned_ranks(x: ArrayView2<f64>) -> Result<Vec<Ranks>> {
    let centred =
        |ranks: &Ranks| Vec::from_iter((0..x.nrows()).map(|row| ranks.centered_rank(row) as f64));
    let columns = Vec::from_iter(Ranks::of_columns(x)?.iter().map(centred));
    let square = |row: usize| columns.iter().map(|column| column[row].powi(2)).sum();
    let squares: Vec<f64> = (0..x.nrows()).map(square).collect();
    let unsigned = |column: &Vec<f64>| {
        let sign = if dot(column, &squares) < 0.0 { -1.0 } else { 1.0 };
        Ranks::new(&Vec::from_iter(column.iter().map(|rank| sign * rank)))
    };
    columns.iter().map(unsigned).collect()
}
