//! Chooses for each column of a matrix how its pairs are counted.
//!
//! Every choice gives the same bits. The costs are rough times in nanoseconds per pair of columns,
//! from the rows of `benches/rows_tied.py`.

use super::OrderedTable;
use crate::kendall::contingency::Contingency;
use crate::kendall::level_panel::LANES;
use crate::kendall::sign_bits;
use crate::kendall::tau::TauOptions;
use crate::ranks::MOST_CODES;

/// For each level of a column in a panel: per level, and per listed row, of the column that it meets.
const CELL_COST: f64 = 0.2;
const LISTED_ROW_COST: f64 = 0.012;
/// Per row at which two sparse columns are both off their commonest values.
const OVERLAP_COST: f64 = 6.0;
/// Per row of two ranked columns: for their contingency table, for their inversions with ties, and
/// for dropping the rows that one of them lacks.
const TABLE_COST: f64 = 1.5;
const INVERSION_COST: f64 = 6.0;
const RESTRICTION_COST: f64 = 8.0;
/// What any pair costs, outside a panel of levels.
const PAIR_COST: f64 = 20.0;

/// A pair of columns is counted by the kernel of the one that comes first in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kernel {
    /// In a [`LevelPanel`](crate::kendall::level_panel::LevelPanel).
    Levels,
    /// In a [`SparsePanel`](crate::kendall::sparse_panel::SparsePanel).
    Sparse,
    /// From the ranks of all rows.
    Ranks,
}

impl OrderedTable {
    pub(super) fn kernels(&self, options: &TauOptions) -> Vec<Kernel> {
        // Weighted sums round, so their kernel may depend on the pair alone.
        if options.weights.is_some() || self.rows < 2 || self.shape.0.min(self.shape.1) == 0 {
            return vec![Kernel::Ranks; self.columns.len()];
        }
        let [down, across] = self.sides();
        let mut kernels = self.kernels_of(down.clone(), across.clone());
        if self.offset.is_some() {
            kernels.extend(self.kernels_of(across, down));
        }
        kernels
    }

    fn kernels_of(&self, side: std::ops::Range<usize>, met: std::ops::Range<usize>) -> Vec<Kernel> {
        let mean = |figure: &dyn Fn(usize) -> usize| {
            met.clone().map(figure).sum::<usize>() as f64 / met.len() as f64
        };
        let levels = mean(&|at| self.columns[at].n_levels());
        let off_mode = mean(&|at| self.columns[at].off_mode());
        let gappy = mean(&|at| usize::from(!self.is_complete(at)));
        let has_few = |at: &usize| self.columns[*at].n_levels() <= MOST_CODES;
        let lanes_in_use = side.clone().filter(has_few).count().clamp(1, LANES);
        let rows = self.rows as f64;
        let by_bits = rows / sign_bits::most_rows(self.shape.0.min(self.shape.1)).max(1) as f64;
        let choose = |at: usize| {
            let column = &self.columns[at];
            let is_small = Contingency::suits(column.n_levels(), levels as usize, self.rows);
            let alone = if is_small { TABLE_COST } else { INVERSION_COST };
            let together = if by_bits <= 1.0 { INVERSION_COST * by_bits } else { alone };
            let gappy = if self.is_complete(at) { gappy } else { 1.0 };
            let per_row = gappy * (alone + RESTRICTION_COST) + (1.0 - gappy) * together;
            let mut best = (Kernel::Ranks, PAIR_COST + rows * per_row);
            let as_sparse = PAIR_COST + OVERLAP_COST * column.off_mode() as f64 * off_mode / rows;
            // Columns without a large tie have quicker kernels of their own.
            let has_large_tie = 8 * column.off_mode() <= 7 * self.rows;
            if self.is_complete(at) && has_large_tie && as_sparse < best.1 {
                best = (Kernel::Sparse, as_sparse);
            }
            let per_level = CELL_COST * (levels + 2.0) + LISTED_ROW_COST * off_mode;
            let as_levels = (column.n_levels() * LANES) as f64 * per_level / lanes_in_use as f64;
            let has_ties = 2 * column.n_levels() <= self.rows;
            if has_few(&at) && has_ties && as_levels < best.1 { Kernel::Levels } else { best.0 }
        };
        side.clone().map(choose).collect()
    }
}
