//! How many permutations there are, and which of them cover which tile of the edges.

use std::sync::Arc;

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::NetworkOptions;
use super::rows::StackedRows;
use crate::infer::Adjustment;
use crate::measure::{Estimator, Measure};
use crate::resample::Resampling;
use crate::{Error, Result};

/// Work is counted in rows times edges. Preparing a variable costs as much as this many edges.
const EDGES_PER_VARIABLE: f64 = 100.0;
/// Up to this much work, which takes about a second, buys more than the fewest permutations.
const QUICK_WORK: f64 = 5e9;
/// Beyond this much work, a permutation covers only a share of the edges.
const LONG_WORK: f64 = 4.5e10;
const RESAMPLES: [usize; 2] = [99, 999];
/// Every edge is in at least one permutation of this many.
const LONGEST_STRIDE: usize = 20;
/// A narrower block would spend its time on preparing variables, and a wider one needs more memory.
const BLOCK_WIDTHS: [usize; 2] = [256, 1024];
/// The most values of one block, and the most estimates of one tile.
const MOST_CELLS: usize = 1 << 22;

/// All that a tile needs apart from its variables.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub(super) rows: StackedRows,
    /// The coefficients that `given` took in each group, the mean included.
    pub(super) fitted: Vec<usize>,
    measure: String,
    q: Option<f64>,
    pub(super) seed: u64,
    pub(super) n_resamples: usize,
    /// A tile is in every `stride`-th permutation.
    pub(super) stride: usize,
    /// The variables of each block. A tile holds the edges between two blocks, or within one.
    pub(super) blocks: Vec<Vec<usize>>,
}

/// The rule for the number of permutations and for their stride.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    n_resamples: Option<usize>,
    rows: usize,
    /// The permutations that an edge must be in.
    least_cover: usize,
    fewest: usize,
}

impl Effort {
    pub(super) fn new(options: &NetworkOptions, rows: usize) -> Self {
        // The least adjusted p-value of a lone edge is one over the permutations that cover it.
        // Under a false discovery rate, k edges together need only a k-th of those.
        let needed = (options.level.recip().ceil() as usize).min(10 * RESAMPLES[1]);
        let is_familywise = matches!(options.adjust, Adjustment::Holm | Adjustment::Bonferroni);
        Self {
            n_resamples: options.n_resamples,
            rows,
            least_cover: if is_familywise { 2 * needed } else { 1 },
            fewest: RESAMPLES[0].max(2 * needed - 1),
        }
    }

    fn work(&self, variables: usize) -> f64 {
        self.rows as f64 * variables as f64 * (variables as f64 / 2.0 + EDGES_PER_VARIABLE)
    }

    /// The permutations for networks with these numbers of variables.
    pub(super) fn n_resamples(&self, networks: impl Iterator<Item = usize>) -> usize {
        let quick = QUICK_WORK / networks.map(|variables| self.work(variables)).sum::<f64>();
        let hundreds = (quick as usize).min(RESAMPLES[1] + 1) / 100;
        self.n_resamples.unwrap_or((100 * hundreds).saturating_sub(1).max(self.fewest))
    }

    fn stride(&self, variables: usize, n_resamples: usize) -> usize {
        if self.n_resamples.is_some() {
            return 1;
        }
        let wanted = (n_resamples as f64 * self.work(variables) / LONG_WORK).ceil() as usize;
        let longest = (variables / BLOCK_WIDTHS[0]).min(n_resamples / self.least_cover);
        wanted.min(longest).clamp(1, LONGEST_STRIDE)
    }
}

impl Plan {
    /// A plan without variables.
    pub(super) fn new(rows: StackedRows, fitted: Vec<usize>, options: &NetworkOptions) -> Self {
        let (measure, q, seed) = (options.measure.to_string(), options.q, options.seed);
        Self { rows, fitted, measure, q, seed, n_resamples: 0, stride: 1, blocks: Vec::new() }
    }

    /// The plan for the network of these variables.
    pub(super) fn over(
        &self,
        mut variables: Vec<usize>,
        effort: Effort,
        n_resamples: usize,
    ) -> Self {
        let stride = effort.stride(variables.len(), n_resamples);
        if stride > 1 {
            // The partners that a permutation covers must be a fair sample of all.
            variables.shuffle(&mut self.resampling().side_stream(0));
        }
        let widest = (MOST_CELLS / self.rows.len())
            .min((MOST_CELLS / self.rows.sizes.len()).isqrt())
            .clamp(16, BLOCK_WIDTHS[1]);
        let count = variables.len().div_ceil(widest).next_multiple_of(stride);
        let edge = |block: usize| block * variables.len() / count;
        let blocks = (0..count).map(|own| variables[edge(own)..edge(own + 1)].to_vec()).collect();
        Self { n_resamples, stride, blocks, ..self.clone() }
    }

    pub(super) fn resampling(&self) -> Resampling {
        Resampling::new(self.n_resamples, self.seed)
    }

    pub(super) fn estimator(&self) -> Result<Arc<dyn Estimator>> {
        let measure: Measure =
            self.measure.parse().map_err(|_| Error::invalid("measure", "is not known"))?;
        measure.estimator(self.q)
    }

    /// The number of blocks of variables.
    pub fn n_blocks(&self) -> usize {
        self.blocks.len()
    }

    /// The two blocks of each tile.
    pub fn tiles(&self) -> Vec<[usize; 2]> {
        let count = self.blocks.len();
        (0..count).flat_map(|down| (down..count).map(move |across| [down, across])).collect()
    }

    /// The permutations that cover a tile. Each meets every block equally often, as the rounds of
    /// a tournament do.
    pub(super) fn replicates_of(&self, [down, across]: [usize; 2]) -> Vec<usize> {
        ((down + across) % self.stride..self.n_resamples).step_by(self.stride).collect()
    }

    /// The passes over tiles, for a progress bar.
    pub(super) fn steps(&self) -> usize {
        self.tiles().into_iter().map(|tile| 1 + self.replicates_of(tile).len()).sum()
    }

    /// The bytes of a tile's values, and those of one pass over it.
    pub(super) fn tile_bytes(&self) -> [f64; 2] {
        let width = self.blocks.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let values = 8.0 * width * self.rows.len() as f64 * self.blocks.len().min(2) as f64;
        [values, 4.0 * values + 8.0 * (self.rows.sizes.len() + 2) as f64 * width * width]
    }
}
