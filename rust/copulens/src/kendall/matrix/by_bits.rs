//! Fills a matrix of short columns from their sign bits, in tiles that stay in the cache.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::{RankedTable, segments};
use crate::Result;
use crate::kendall::sign_bits::{self, SignBits};
use crate::ranks::map_in_order;
use crate::runtime::Progress;

/// The columns on a side of the square that one job counts with sign bits. Larger squares read
/// less memory, and smaller ones share out better.
const TILES: [usize; 2] = [40, 64];
/// The sign bits held at once for each side of the matrix.
const PANEL_BYTES: usize = 128 << 20;
/// With fewer columns there is too little work to share among tiles.
const FEWEST_BIT_COLUMNS: usize = 16;

impl RankedTable<'_> {
    pub(super) fn suits_bits(&self) -> bool {
        let columns = self.shape.0.min(self.shape.1);
        self.weights.is_none()
            && columns >= FEWEST_BIT_COLUMNS
            && (self.min_periods.max(2)..=sign_bits::most_rows(columns)).contains(&self.rows)
    }

    /// Fills the entries of the complete columns.
    pub(super) fn fill_from_bits(&self, taus: &mut Array2<f64>, progress: &Progress) -> Result<()> {
        let ((height, width), offset) = (self.shape, self.offset);
        let first = offset.unwrap_or(0);
        let panel = (PANEL_BYTES / (self.rows * self.rows / 8 + 1024)).next_multiple_of(TILES[1]);
        for left in segments(0..height, panel) {
            let left_bits = self.bits(left.clone())?;
            let from = offset.unwrap_or(left.start);
            for right in segments(from..first + width, panel) {
                let own = if right == left { None } else { Some(self.bits(right.clone())?) };
                let right_bits = own.as_deref().unwrap_or(&left_bits);
                let sides = [(left.start, &left_bits[..]), (right.start, right_bits)];
                self.fill_tiles(sides, first, taus, progress)?;
            }
        }
        Ok(())
    }

    fn bits(&self, columns: Range<usize>) -> Result<Vec<SignBits>> {
        let columns = &self.columns[columns];
        map_in_order(columns.len(), |index| Ok(SignBits::new(&columns[index].ranks)))
    }

    /// Each side is the position of its first column, and the bits of its columns.
    fn fill_tiles(
        &self,
        [(top, left), (start, right)]: [(usize, &[SignBits]); 2],
        first: usize,
        taus: &mut Array2<f64>,
        progress: &Progress,
    ) -> Result<()> {
        let side = TILES[usize::from(left.len() * right.len() > 1 << 19)];
        let tiles: Vec<_> = segments(0..left.len(), side)
            .flat_map(|down| {
                segments(0..right.len(), side).map(move |across| (down.clone(), across))
            })
            .filter(|(down, across)| top + down.start < start + across.end)
            .collect();
        let count_tile = |(down, across): &(Range<usize>, Range<usize>)| {
            let (top, start, width) = (top + down.start, start + across.start, across.len());
            let wanted = |i, j| top + i < start + j && self.are_complete(top + i, start + j);
            let counts = SignBits::counts(&left[down.clone()], &right[across.clone()], wanted);
            let cells =
                counts.into_iter().enumerate().map(|(cell, c)| (cell / width, cell % width, c));
            let entries: Vec<_> = cells
                .filter(|&(i, j, _)| wanted(i, j))
                .map(|(i, j, c)| {
                    let ranks = [top + i, start + j].map(|column| &self.columns[column].ranks);
                    ([top + i, start + j - first], self.variant.of(c, ranks, None))
                })
                .collect();
            progress.advance(entries.len()).map(|()| entries)
        };
        // Batches bound the memory of the results that wait to be written.
        for batch in tiles.chunks(512) {
            let counted: Vec<_> =
                batch.par_iter().with_max_len(1).map(count_tile).collect::<Result<_>>()?;
            for (cell, tau) in counted.into_iter().flatten() {
                taus[cell] = tau;
            }
        }
        Ok(())
    }
}
