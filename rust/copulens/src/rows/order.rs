//! Keys that follow from the ranks, so that one seed draws the same rows however they are sorted.

use crate::Result;
use crate::ranks::{Ranks, mix, row_keys};
use crate::runtime::{checkpoint, collect_rows};

/// The same column with its rows in another `order`.
pub(crate) fn in_order(column: &Ranks, order: &[u32]) -> Result<Ranks> {
    let level = |position: usize| i64::from(column.levels()[order[position] as usize]);
    Ranks::of_integers(&collect_rows(order.len(), level)?)
}

/// Hashes of the ranks, which do not depend on the order of rows, groups or columns.
pub(crate) struct Keys {
    /// By group and row. Only rows with equal ranks, in groups with equal ranks, share one.
    pub rows: Vec<Vec<u64>>,
    pub groups: Vec<u64>,
}

impl Keys {
    /// `ranks` is by group and column.
    pub(crate) fn new(ranks: &[impl AsRef<[Ranks]>]) -> Result<Self> {
        let ranks = Vec::from_iter(ranks.iter().map(AsRef::as_ref));
        // A hash of each column tells the row (a, b) from the row (b, a).
        let mut salts = vec![0_u64; ranks[0].len()];
        for &columns in &ranks {
            let unordered = row_keys(columns)?;
            for (salt, column) in salts.iter_mut().zip(columns) {
                checkpoint()?;
                let cells = column.levels().iter().zip(&unordered);
                let hashes = cells.map(|(&level, key)| mix(key ^ u64::from(level)));
                *salt = hashes.fold(*salt, u64::wrapping_add);
            }
        }
        let of_group = |columns: &[Ranks]| {
            let mut rows = vec![0_u64; columns[0].len()];
            for (column, salt) in columns.iter().zip(&salts) {
                checkpoint()?;
                for (key, &level) in rows.iter_mut().zip(column.levels()) {
                    *key = key.wrapping_add(mix(salt ^ u64::from(level)));
                }
            }
            let group = rows.iter().map(|&key| mix(key)).fold(0, u64::wrapping_add);
            Ok((collect_rows(rows.len(), |row| mix(rows[row] ^ group))?, group))
        };
        let (rows, groups) = ranks.into_iter().map(of_group).collect::<Result<_>>()?;
        Ok(Self { rows, groups })
    }
}
