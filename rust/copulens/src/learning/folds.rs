//! Deals rows to folds, so that rows that may be dependent share one.

use crate::Result;
use crate::error::require;
use crate::rows::Dependence;

// With fewer, a fold has hardly a pair of rows to test on.
const FEWEST_FOLD_ROWS: usize = 10;
const FEWEST_FOLD_UNITS: usize = 2;
/// Rows in time order are dealt in runs of this many block lengths, so few lie near another fold.
const BLOCKS_PER_RUN: usize = 10;

/// The fold of each row.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Folds {
    pub(super) count: usize,
    pub(super) of_row: Vec<u32>,
    /// Rows with the same label may be dependent, and are in one fold.
    pub(super) clusters: Vec<u32>,
}

impl Folds {
    /// `order` is a random permutation of the rows, or of the units, which count from 0. Rows in
    /// time order are dealt in turn and need none, but need the block length of their pairs.
    ///
    /// # Errors
    /// If there are under two folds, or too few rows or units for them.
    pub fn deal(rows: usize, dependence: Dependence, count: usize, order: &[u32]) -> Result<Self> {
        require!(count >= 2, "n_folds", "must be at least 2, but is {count}");
        let needed = count.saturating_mul(FEWEST_FOLD_ROWS);
        require!(rows >= needed, "x", "has {rows} rows, but n_folds={count} needs {needed}");
        let clusters: Vec<u32> = match dependence {
            Dependence::Independent => (0..rows as u32).collect(),
            Dependence::Units(units) => units.to_vec(),
            Dependence::Serial(length) => {
                let length = length.unwrap_or(0).saturating_mul(BLOCKS_PER_RUN).min(rows / count);
                require!(length > 0, "block_length", "must be that of the pairs");
                let clusters: Vec<_> = (0..rows).map(|row| (row / length) as u32).collect();
                let of_row = clusters.iter().map(|run| run % count as u32).collect();
                return Ok(Self { count, of_row, clusters });
            }
        };
        require!(clusters.len() == rows, "units", "has {} rows, but x has {rows}", clusters.len());
        let size = clusters.iter().max().map_or(0, |&last| last as usize + 1);
        let needed = count * FEWEST_FOLD_UNITS;
        require!(size >= needed, "units", "has {size} units, but n_folds={count} needs {needed}");
        require!(order.len() == size, "order", "must be a permutation of {size} rows or units");
        let of_row = clusters.iter().map(|&own| order[own as usize] % count as u32).collect();
        Ok(Self { count, of_row, clusters })
    }

    /// The fold of each row, to which the held-out pairs must be confined.
    pub fn of_row(&self) -> &[u32] {
        &self.of_row
    }
}
