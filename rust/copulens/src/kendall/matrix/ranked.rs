//! Fills a matrix from the ranks of all rows, by the quickest way that suits its shape.

use ndarray::Array2;
use rayon::prelude::*;

use crate::Result;
use crate::kendall::counters::count_inversions_below;
use crate::kendall::counts::PairCounts;
use crate::kendall::pair::{MOST_COUNTER_ROWS, Scratch};
use crate::kendall::tau::{TauOptions, Variant, tau_of_ranks};
use crate::ranks::{RankedColumn, gather};
use crate::runtime::Progress;

/// The ranked columns of one table, or of two side by side.
pub(super) struct RankedTable<'a> {
    pub columns: Vec<&'a RankedColumn>,
    /// Where the columns of the second table start, if there is one.
    pub offset: Option<usize>,
    pub weights: Option<&'a [f64]>,
    pub variant: Variant,
    pub min_periods: usize,
    pub shape: (usize, usize),
    pub rows: usize,
}

impl<'a> RankedTable<'a> {
    /// The weights of `options` have been checked.
    pub(super) fn new(
        columns: Vec<&'a RankedColumn>,
        offset: Option<usize>,
        rows: usize,
        options: &TauOptions<'a>,
    ) -> Self {
        let TauOptions { weights, variant, min_periods } = *options;
        let shape = (offset.unwrap_or(columns.len()), columns.len() - offset.unwrap_or(0));
        Self { columns, offset, weights, variant, min_periods, shape, rows }
    }

    /// Entry (i, j) is the tau of columns i and `offset + j`. With no offset, only j > i is filled.
    pub(super) fn fill(&self, taus: &mut Array2<f64>, progress: &Progress) -> Result<()> {
        let (width, first) = (self.shape.1, self.offset.unwrap_or(0));
        let by_panels = self.suits_panels();
        let by_bits = !by_panels && self.suits_bits();
        if by_panels {
            self.fill_from_panels(taus, progress)?;
        } else if by_bits {
            self.fill_from_bits(taus, progress)?;
        }
        let cells = taus.as_slice_mut().expect("a new array is contiguous").par_iter_mut();
        let are_filled = by_panels || by_bits;
        if !are_filled || self.columns.iter().any(|column| !column.is_complete()) {
            cells.enumerate().try_for_each_init(Scratch::default, |scratch, (cell, tau)| {
                let (i, j) = (cell / width, first + cell % width);
                if j <= i || (are_filled && self.are_complete(i, j)) {
                    return Ok(());
                }
                *tau = self.count_pair(i, j, scratch)?;
                progress.advance(1)
            })?;
        }
        Ok(())
    }

    pub(super) fn are_complete(&self, i: usize, j: usize) -> bool {
        self.columns[i].is_complete() && self.columns[j].is_complete()
    }

    pub(super) fn count_pair(&self, i: usize, j: usize, scratch: &mut Scratch) -> Result<f64> {
        let (x, y, weights) = (self.columns[i], self.columns[j], self.weights);
        if weights.is_none() && x.is_untied() && y.is_untied() && self.rows <= MOST_COUNTER_ROWS {
            return Ok(untied_tau(x, y, self.min_periods));
        }
        let (x, y, shared) = x.on_shared_rows(y);
        if x.len() < self.min_periods {
            return Ok(f64::NAN);
        }
        let selected = shared.zip(weights).map(|(shared, weights)| shared.select(weights));
        tau_of_ranks(&x, &y, selected.as_deref().or(weights), self.variant, scratch)
    }
}

/// The tau of columns without ties, in any variant. Their ranks need not be numbered again on the
/// rows that both have.
fn untied_tau(x: &RankedColumn, y: &RankedColumn, min_periods: usize) -> f64 {
    let mut levels = gather(y.ranks.levels(), &x.ranks.order()[..x.n_values()]);
    if !y.is_complete() {
        levels.retain(|&level| (level as usize) < y.n_values());
    }
    if levels.len() < min_periods {
        return f64::NAN;
    }
    let discordant = count_inversions_below(y.n_values(), &levels);
    PairCounts::from_discordance(levels.len(), discordant, [0; 3]).tau_b()
}
