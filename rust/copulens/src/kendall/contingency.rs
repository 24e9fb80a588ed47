//! Pair counts from the contingency table of two columns with few distinct values.

use super::counts::PairCounts;
use crate::ranks::Ranks;

/// A table is quicker than a count of inversions while it has this many rows per cell.
const ROWS_PER_CELL: usize = 2;
/// Weights are summed within segments first, which keeps the rounding error of long columns small.
pub(super) const SEGMENT: usize = 4096;

/// The weight of the rows at each pair of levels, with the levels of x down it and of y across it.
pub(super) struct Contingency {
    pub cells: Vec<f64>,
    pub width: usize,
}

impl Contingency {
    pub(super) fn suits(x_levels: usize, y_levels: usize, rows: usize) -> bool {
        (1..=rows / ROWS_PER_CELL).contains(&x_levels.saturating_mul(y_levels))
    }

    /// `None` unless the table suits the columns.
    pub(super) fn of_ranks(x: &Ranks, y: &Ranks, weights: Option<&[f64]>) -> Option<Self> {
        let width = y.n_levels();
        Self::suits(x.n_levels(), width, x.len()).then(|| {
            let mut cells = vec![0.0; x.n_levels() * width];
            let (mut part, length) = (cells.clone(), SEGMENT.max(4 * cells.len()));
            for start in (0..x.len()).step_by(length) {
                let rows = start..x.len().min(start + length);
                let levels = x.levels()[rows.clone()].iter().zip(&y.levels()[rows.clone()]);
                let of_rows = levels.map(|(&a, &b)| a as usize * width + b as usize);
                match weights {
                    Some(weights) => of_rows.zip(&weights[rows]).for_each(|(at, w)| part[at] += w),
                    None => of_rows.for_each(|at| part[at] += 1.0),
                }
                cells
                    .iter_mut()
                    .zip(&mut part)
                    .for_each(|(cell, sum)| *cell += std::mem::take(sum));
            }
            Self { cells, width }
        })
    }

    /// The untied pairs come from additions alone, so that a constant column gives exactly 0.
    pub(super) fn counts(&self) -> PairCounts {
        let (mut counts, mut earlier) = (PairCounts::default(), vec![0.0; self.width]);
        for row in self.cells.chunks(self.width) {
            let (mut earlier_left, mut own_left) = (0.0, 0.0);
            for (earlier, &own) in earlier.iter_mut().zip(row) {
                counts.concordance += own * earlier_left - *earlier * own_left;
                earlier_left += *earlier;
                own_left += own;
                *earlier += own;
            }
            counts.untied_x += earlier_left * own_left;
        }
        let mut left = 0.0;
        for total in earlier {
            counts.untied_y += left * total;
            left += total;
        }
        counts
    }

    /// For each cell, the counts between one of its rows and all rows.
    pub(super) fn counts_by_cell(&self) -> Vec<PairCounts> {
        let (mut by_cell, width) = (vec![PairCounts::default(); self.cells.len()], self.width);
        let (mut of_y, mut signed) = (vec![0.0; width], vec![0.0; width]);
        // First the weight to the left of each cell less that to its right, within its own row.
        for (row, found) in self.cells.chunks(width).zip(by_cell.chunks_mut(width)) {
            let (of_x, mut left): (f64, f64) = (row.iter().sum(), 0.0);
            for (level, (&own, found)) in row.iter().zip(found).enumerate() {
                (found.concordance, found.untied_x) = (2.0 * left + own - of_x, of_x);
                left += own;
                of_y[level] += own;
                signed[level] += found.concordance;
            }
        }
        let (total, mut earlier): (f64, _) = (of_y.iter().sum(), vec![0.0; width]);
        for (found, level) in by_cell.iter_mut().zip((0..width).cycle()) {
            let own = found.concordance;
            *found = PairCounts {
                concordance: 2.0 * earlier[level] + own - signed[level],
                untied_x: total - found.untied_x,
                untied_y: total - of_y[level],
            };
            earlier[level] += own;
        }
        by_cell
    }
}
