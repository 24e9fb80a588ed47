//! Replicates of the errors of all estimates of tail dependence together.

use ndarray::{Array2, Axis};
use rand::{Rng, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::SplitMix64;

use super::TailEstimates;
use crate::Result;
use crate::ranks::Ranks;
use crate::resample::{Resampling, Stream};
use crate::rows::RowModel;
use crate::runtime::{checkpoint, ensure_memory};

/// Replicates are drawn in batches of about this many multipliers, to share each pass over the terms.
const BATCH_MULTIPLIERS: usize = 1 << 20;
const LARGEST_BATCH: usize = 32;
/// The cells between two looks at whether the call was cancelled.
const CELLS_PER_CHECK: usize = 128;

impl TailEstimates {
    /// The errors of the cells of all groups (rows) in each replicate (columns). A replicate gives
    /// each row, unit or time one normal multiplier, which the groups share.
    pub(crate) fn replicate(&self, resampling: Resampling) -> Result<Array2<f64>> {
        let (total, width) = (resampling.n_resamples, self.by_group[0].cells.len());
        let cells = width * self.by_group.len();
        ensure_memory("the replicates", 24.0 * cells as f64 * (total + LARGEST_BATCH) as f64)?;
        let positions = self.canonical_positions()?;
        let batch = (BATCH_MULTIPLIERS / positions.len()).clamp(1, LARGEST_BATCH.min(total.max(1)));
        let copies = 2 * batch * rayon::current_num_threads();
        ensure_memory("the multipliers", 8.0 * (positions.len() * copies) as f64)?;
        let draw = |stream: &mut Stream, drawn: &mut Vec<f64>| {
            drawn.fill_with(|| StandardNormal.sample(stream));
            let (mut errors, mut own) = (Array2::zeros((cells, batch)), Vec::new());
            for (group, found) in self.by_group.iter().enumerate() {
                own.clear();
                for &source in &found.sources {
                    own.extend(&drawn[positions[source as usize] as usize * batch..][..batch]);
                }
                let own = ndarray::aview1(&own).into_shape_with_order((found.sources.len(), batch));
                let (own, mut first) = (own.expect("one batch per term"), group * width);
                for terms in found.terms.axis_chunks_iter(Axis(0), CELLS_PER_CHECK) {
                    checkpoint()?;
                    errors
                        .slice_axis_mut(Axis(0), (first..first + terms.nrows()).into())
                        .assign(&terms.dot(&own));
                    first += terms.nrows();
                }
            }
            Ok(Some(errors))
        };
        let batches = resampling.with_n_resamples(total.div_ceil(batch));
        let drawn = batches.replicate(|| vec![0.0; positions.len() * batch], draw)?.values;
        let error = |(cell, index): (usize, usize)| drawn[index / batch][[cell, index % batch]];
        Ok(Array2::from_shape_fn((cells, total), error))
    }

    /// The position of each row, unit or time in an order that follows from the ranks alone, so
    /// that shuffling the rows changes no p-value.
    fn canonical_positions(&self) -> Result<Vec<u32>> {
        let (labels, count) = match &self.model {
            RowModel::Blocks(length) => return Ok((0..(self.n_rows + 2 * length) as u32).collect()),
            RowModel::Units { labels, count } => (Some(labels), *count),
            RowModel::Independent => (None, self.n_rows),
        };
        let mix = |key: u64, value: u64| {
            SplitMix64::seed_from_u64(key.rotate_left(32) ^ value).next_u64()
        };
        let mut keys = vec![0_i64; count];
        for (group, index) in self.groups.iter().zip(0..) {
            checkpoint()?;
            for (position, &row) in group.rows.iter().enumerate() {
                let levels = group.columns.iter().map(|one| one.ranks.levels()[position].into());
                let weight = group.weights.iter().map(|weights| weights[position].to_bits());
                let key = &mut keys[labels.map_or(row, |labels| labels[row as usize]) as usize];
                *key = key.wrapping_add_unsigned(levels.chain(weight).fold(index, mix));
            }
        }
        let (order, mut positions) = (Ranks::of_integers(&keys)?, vec![0; count]);
        order.order().iter().zip(0..).for_each(|(&source, at)| positions[source as usize] = at);
        Ok(positions)
    }
}
