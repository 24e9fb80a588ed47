//! Fills a wide matrix by comparing each column with whole panels of others.

use std::ops::Range;

use ndarray::Array2;
use rayon::prelude::*;

use super::RankedTable;
use crate::Result;
use crate::kendall::counts::PairCounts;
use crate::kendall::panels::{self, LANES, MOST_ROWS, Panel};
use crate::runtime::{Progress, vector_instructions};

/// Long columns leave the cache, so each of this many rows asks for one more column.
const ROWS_PER_EXTRA_COLUMN: usize = 2000;

impl RankedTable<'_> {
    pub(super) fn suits_panels(&self) -> bool {
        // Sign bits are faster below these rows, and flat counters above. The bound for AVX-512 is
        // that of AVX2, scaled by the instructions that the bits save there.
        let (fewest, most) = match vector_instructions() {
            "avx512" => (1500, MOST_ROWS),
            "avx2" => (400, MOST_ROWS),
            _ => (400, 5000),
        };
        let complete = self.columns.iter().filter(|column| column.is_complete());
        self.weights.is_none()
            && self.shape.0.min(self.shape.1) >= LANES + self.rows / ROWS_PER_EXTRA_COLUMN
            && (self.min_periods.max(fewest)..=most).contains(&self.rows)
            && panels::has_few_ties(self.rows, complete.map(|column| &column.ranks))
    }

    /// Fills the entries of the complete columns, a band of the matrix at a time.
    pub(super) fn fill_from_panels(
        &self,
        taus: &mut Array2<f64>,
        progress: &Progress,
    ) -> Result<()> {
        let first = self.offset.unwrap_or(0);
        let complete = |columns: Range<usize>| {
            Vec::from_iter(columns.filter(|&column| self.columns[column].is_complete()))
        };
        let (down, across) = (complete(0..self.shape.0), complete(first..first + self.shape.1));
        let ranks = |column: usize| &self.columns[column].ranks;
        let panel =
            |columns: &[usize]| Panel::new(&Vec::from_iter(columns.iter().map(|&c| ranks(c))));
        let across: Vec<_> = across.par_chunks(LANES).map(|own| (own, panel(own))).collect();
        let count_band = |(index, lefts): (usize, &[usize])| {
            let own = self.offset.map(|_| panel(lefts));
            let left_panel = own.as_ref().unwrap_or_else(|| &across[index].1);
            let count_tile = |(rights, right_panel): &(&[usize], Panel)| {
                // The last panel may be short, so its columns take the part that costs more.
                let (of_rights, of_lefts): (Vec<_>, Vec<_>) = rayon::join(
                    || rights.par_iter().map(|&j| left_panel.as_y(ranks(j))).collect(),
                    || lefts.par_iter().map(|&i| right_panel.as_x(ranks(i))).collect(),
                );
                let mut entries = Vec::with_capacity(lefts.len() * rights.len());
                for (a, &i) in lefts.iter().enumerate() {
                    for (b, &j) in rights.iter().enumerate().filter(|&(_, &j)| i < j) {
                        let counts = PairCounts {
                            concordance: (of_rights[b][a] + of_lefts[a][b]) as f64,
                            untied_x: ranks(i).untied_pairs() as f64,
                            untied_y: ranks(j).untied_pairs() as f64,
                        };
                        let tau = self.variant.of(counts, [ranks(i), ranks(j)], None);
                        entries.push(([i, j - first], tau));
                    }
                }
                progress.advance(entries.len()).map(|()| entries)
            };
            let tiles = &across[if self.offset.is_some() { 0 } else { index }..];
            tiles.par_iter().map(count_tile).collect::<Result<Vec<_>>>()
        };
        // Batches bound the memory of the results that wait to be written.
        let bands: Vec<_> = down.chunks(LANES).enumerate().collect();
        for batch in bands.chunks(512_usize.div_ceil(across.len().max(1))) {
            let counted: Vec<_> =
                batch.par_iter().copied().map(count_band).collect::<Result<_>>()?;
            for (cell, tau) in counted.into_iter().flatten().flatten() {
                taus[cell] = tau;
            }
        }
        Ok(())
    }
}
