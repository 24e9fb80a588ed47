//! The variables and the covariates, ranked, and in directions that do not depend on their signs.
//!
//! Knots sit on rows, and ties between neighbors are broken by ranks. Both would treat a column and
//! its negative a little differently, so the work is always done on the same one of the two.

use ndarray::ArrayView2;

use super::encoding::Encoded;
use super::skew::Regressors;
use crate::ranks::{Ranks, has_nan, hash_rows, map_in_order};
use crate::runtime::collect_rows;
use crate::{Error, Result};

pub(super) const FEWEST_ROWS: usize = 20;
const MISSING: u32 = u32::MAX;

/// A column of `x`, without its missing values.
pub(super) struct Variable {
    pub values: Vec<f64>,
    pub ranks: Ranks,
    /// Whether the values are the negatives of those that were given.
    pub is_reversed: bool,
    /// Where each row is in `values`, unless every row has a value.
    indices: Option<Vec<u32>>,
}

impl Variable {
    /// A column with gaps counts as wholly missing if too little of it is left to fit.
    fn new(mut values: Vec<f64>) -> Result<Self> {
        let mut indices = has_nan(&values).then(|| vec![MISSING; values.len()]);
        if let Some(indices) = &mut indices {
            let present = indices.iter_mut().zip(&values).filter(|(_, value)| !value.is_nan());
            present.zip(0..).for_each(|((index, _), next)| *index = next);
            values.retain(|value| !value.is_nan());
        }
        let ranks = Ranks::new(&values)?;
        let is_thin = values.len() < FEWEST_ROWS || ranks.is_nearly_constant();
        indices.iter_mut().filter(|_| is_thin).for_each(|all| all.fill(MISSING));
        Ok(Self { values, ranks, is_reversed: false, indices })
    }

    pub(super) fn is_complete(&self) -> bool {
        self.indices.is_none()
    }

    /// Where a row is in the values and the ranks.
    pub(super) fn index(&self, row: usize) -> Option<u32> {
        Some(self.indices.as_ref().map_or(row as u32, |all| all[row])).filter(|&at| at != MISSING)
    }

    pub(super) fn level(&self, row: usize) -> Option<u32> {
        Some(self.ranks.levels()[self.index(row)? as usize])
    }

    fn centered_rank(&self, row: usize) -> i64 {
        self.index(row).map_or(0, |index| self.ranks.centered_rank(index as usize))
    }
}

/// Ranks `x` and `z`, and negates each numeric column whose centred ranks have a negative product
/// with a hash of the rows that ignores signs. NaN in `x` is refused unless `pairwise`.
pub(super) fn oriented(
    x: ArrayView2<f64>,
    mut z: Encoded,
    pairwise: bool,
) -> Result<(Vec<Variable>, Regressors)> {
    let mut variables = map_in_order(x.ncols(), |column| Variable::new(x.column(column).to_vec()))?;
    if let Some(column) = variables.iter().position(|own| !(pairwise || own.is_complete())) {
        return Err(Error::MissingValue { column });
    }
    let numeric = (0..z.ranks.len()).filter(|&column| z.encoding.numeric(column).is_some());
    let (numeric, rows) = (numeric.collect::<Vec<_>>(), x.nrows());
    let centered = map_in_order(x.ncols() + numeric.len(), |column| {
        collect_rows(rows, |row| match column.checked_sub(x.ncols()) {
            None => variables[column].centered_rank(row),
            Some(k) => z.ranks[numeric[k]].centered_rank(row),
        })
    })?;
    let keys = hash_rows((rows, centered.len()), |row, k| centered[k][row].unsigned_abs())?;
    let mut are_reversed = centered.iter().map(|ranks| {
        let product = |(&rank, &key): (&i64, &u64)| i128::from(rank) * i128::from(key >> 1);
        ranks.iter().zip(&keys).map(product).sum::<i128>() < 0
    });
    for (own, _) in variables.iter_mut().zip(&mut are_reversed).filter(|found| found.1) {
        own.values.iter_mut().for_each(|value| *value = -*value);
        (own.ranks, own.is_reversed) = (Ranks::new(&own.values)?, true);
    }
    for (column, _) in numeric.into_iter().zip(are_reversed).filter(|found| found.1) {
        z.negate(column)?;
    }
    Ok((variables, Regressors::new(z)?))
}
