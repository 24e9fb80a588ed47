//! The weighted taus of the rows in one kernel window.

use ndarray::{Array2, ArrayView2};

use super::window::Window;
use crate::Result;
use crate::error::require;
use crate::kendall::{Blocks, Plan, Sample, pairs};
use crate::ranks::Ranks;
use crate::runtime::{Progress, ensure_memory};

/// The averages of taus to estimate in each window.
pub(super) struct Averages {
    between: Plan,
    /// A block, and all its pairs of columns.
    within: Vec<(usize, Vec<[u32; 2]>)>,
}

/// The estimates in one window, blocks by blocks.
pub(super) struct Estimates {
    pub taus: Array2<f64>,
    pub standard_errors: Array2<f64>,
    pub effective_rows: f64,
}

impl Averages {
    /// A block is averaged within itself if `within_all`, or if its `block_pairs` pair it so.
    pub(super) fn new(blocks: Option<Blocks>, within_all: bool, columns: usize) -> Result<Self> {
        let Some(blocks) = blocks else {
            require!(!within_all, "within", "applies only with blocks; pass blocks");
            return Ok(Self { between: Plan::unaveraged(columns)?, within: Vec::new() });
        };
        let given = blocks.block_pairs.unwrap_or(&[]);
        let (own, across): (Vec<_>, Vec<_>) = given.iter().partition(|(a, b)| a == b);
        let block_pairs = blocks.block_pairs.map(|_| &across[..]);
        let between = Plan::new(&Blocks { block_pairs, ..blocks }, columns)?;
        let exist = own.iter().all(|&(block, _)| block < between.n_blocks());
        require!(exist, "block_pairs", "names a block that does not exist");
        let mut within = Vec::new();
        for block in (0..between.n_blocks()).filter(|&k| within_all || own.contains(&(k, k))) {
            let is_member = |&column: &u32| blocks.labels[column as usize] as usize == block;
            let members: Vec<u32> = (0..columns as u32).filter(is_member).collect();
            ensure_memory("the pairs of columns", 12.0 * (members.len() as f64).powi(2))?;
            let all = pairs(members.len()).map(|(i, j)| [members[i], members[j]]);
            within.extend((members.len() > 1).then(|| (block, all.collect())));
        }
        Ok(Self { between, within })
    }

    pub(super) fn n_blocks(&self) -> usize {
        self.between.n_blocks()
    }

    /// The number of taus that go into the averages.
    pub(super) fn n_pairs(&self) -> usize {
        self.between.n_pairs() + self.within.iter().map(|(_, pairs)| pairs.len()).sum::<usize>()
    }

    pub(super) fn estimate(
        &self,
        x: ArrayView2<f64>,
        window: Window,
        progress: &Progress,
    ) -> Result<Estimates> {
        let sample = Sample::new(Ranks::of_rows(x, &window.rows)?, Some(window.weights));
        let [mut taus, mut standard_errors] = self.between.estimate(&sample, progress)?;
        for (block, pairs) in &self.within {
            (taus[[*block; 2]], standard_errors[[*block; 2]]) = sample.average(pairs, progress)?;
        }
        Ok(Estimates { taus, standard_errors, effective_rows: sample.effective_rows() })
    }
}
