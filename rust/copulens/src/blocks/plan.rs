//! Which pairs of columns each estimator averages.

use ndarray::Array2;
use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use crate::Result;
use crate::error::require;
use crate::kendall::{WeightedRanks, pairs};
use crate::runtime::{Progress, checkpoint, ensure_memory};

/// The pairs of columns whose taus stand for two blocks. Of two blocks of one size, the first
/// counts as the smaller.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Averaging {
    /// All of them.
    #[default]
    Block,
    /// The first column of the smaller block with each of the first columns of the larger.
    Row,
    /// The first column of each block, the second of each, and so on.
    Diagonal,
    /// Pairs drawn without replacement.
    Random,
}

/// Columns in blocks, and how to average the taus between two blocks.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Blocks<'a> {
    /// The block of each column, numbered consecutively from 0.
    pub labels: &'a [u32],
    /// The estimator.
    pub averaging: Averaging,
    /// How many pairs to average; by default the size of the smaller block.
    pub n_pairs: Option<usize>,
    /// The pairs of blocks to average; by default all.
    pub block_pairs: Option<&'a [(usize, usize)]>,
    /// The seed of [`Averaging::Random`].
    pub seed: u64,
}

impl<'a> Blocks<'a> {
    /// These blocks, with all pairs averaged.
    pub fn new(labels: &'a [u32]) -> Self {
        Self { labels, averaging: Averaging::Block, n_pairs: None, block_pairs: None, seed: 0 }
    }

    /// Runs `work` with the blocks of only the `kept` among all `columns`. Empty blocks vanish.
    pub(crate) fn among<T>(
        &self,
        columns: usize,
        kept: &[usize],
        work: impl FnOnce(&Blocks) -> Result<T>,
    ) -> Result<T> {
        let averaged = self.averaged(self.members(columns)?.len())?;
        let mut left: Vec<usize> =
            kept.iter().map(|&column| self.labels[column] as usize).collect();
        left.sort_unstable();
        left.dedup();
        let renumbered = |block: usize| left.binary_search(&block).ok();
        let label =
            |&column: &usize| renumbered(self.labels[column] as usize).map(|new| new as u32);
        let labels: Vec<u32> = kept.iter().filter_map(label).collect();
        let pair = |(first, second)| renumbered(first).zip(renumbered(second));
        let block_pairs: Vec<_> = averaged.into_iter().filter_map(pair).collect();
        work(&Blocks { labels: &labels, block_pairs: Some(&block_pairs), ..*self })
    }

    fn members(&self, columns: usize) -> Result<Vec<Vec<u32>>> {
        let given = self.labels.len();
        require!(
            given == columns,
            "blocks",
            "has {given} labels, but there are {columns} columns; give one label per column"
        );
        let mut members = vec![Vec::new(); columns];
        for (&label, column) in self.labels.iter().zip(0..) {
            require!((label as usize) < columns, "blocks", "must be numbered consecutively from 0");
            members[label as usize].push(column);
        }
        members.truncate(self.labels.iter().max().map_or(0, |&last| last as usize + 1));
        require!(!members.contains(&Vec::new()), "blocks", "must be numbered consecutively from 0");
        Ok(members)
    }

    fn averaged(&self, count: usize) -> Result<Vec<(usize, usize)>> {
        ensure_memory("the pairs of blocks", 60.0 * count as f64 * count as f64)?;
        let Some(given) = self.block_pairs else { return Ok(pairs(count).collect()) };
        let mut chosen: Vec<_> = given.iter().map(|&(a, b)| (a.min(b), a.max(b))).collect();
        let valid = chosen.iter().all(|&(first, second)| first < second && second < count);
        require!(valid, "block_pairs", "must hold pairs of two different blocks");
        chosen.sort_unstable();
        chosen.dedup();
        Ok(chosen)
    }

    fn count_pairs(&self, smaller: usize, larger: usize) -> Result<usize> {
        let (most, default) = match self.averaging {
            Averaging::Block => (smaller * larger, smaller * larger),
            Averaging::Row => (larger, smaller),
            Averaging::Diagonal => (smaller, smaller),
            Averaging::Random => (smaller * larger, smaller),
        };
        let count = self.n_pairs.unwrap_or(default);
        require!(
            count <= most,
            "n_pairs",
            "is {count}, but this averaging has only {most} pairs between blocks of {smaller} \
             and {larger} columns"
        );
        Ok(count)
    }
}

/// Two blocks, and the pairs of columns that stand for them.
pub(super) struct Cell {
    pub blocks: (usize, usize),
    pub pairs: Vec<[u32; 2]>,
}

/// The averages to compute.
pub(crate) struct Plan {
    pub(super) members: Vec<Vec<u32>>,
    pub(super) cells: Vec<Cell>,
}

impl Plan {
    pub(crate) fn new(blocks: &Blocks, columns: usize) -> Result<Self> {
        require!(columns >= 2, "x", "needs at least 2 columns, but has {columns}");
        require!(blocks.n_pairs != Some(0), "n_pairs", "must be at least 1");
        require!(
            blocks.n_pairs.is_none() || blocks.averaging != Averaging::Block,
            "n_pairs",
            "does not apply to averaging 'block', which uses every pair"
        );
        let members = blocks.members(columns)?;
        let mut stream = Xoshiro256PlusPlus::seed_from_u64(blocks.seed);
        let averaged = blocks.averaged(members.len())?;
        let sides = |(first, second): (usize, usize)| {
            let (first, second) = (&members[first], &members[second]);
            if first.len() <= second.len() { (first, second) } else { (second, first) }
        };
        let count = |cell| blocks.count_pairs(sides(cell).0.len(), sides(cell).1.len());
        let total: usize = averaged.iter().map(|&cell| count(cell)).sum::<Result<_>>()?;
        ensure_memory("the pairs of columns", 24.0 * total as f64)?;
        let choose = |cell| {
            checkpoint()?;
            let ((smaller, larger), count) = (sides(cell), count(cell)?);
            let pair = |index: usize| [smaller[index / larger.len()], larger[index % larger.len()]];
            let pairs = match blocks.averaging {
                Averaging::Block | Averaging::Row => (0..count).map(pair).collect(),
                Averaging::Diagonal => (0..count).map(|k| [smaller[k], larger[k]]).collect(),
                Averaging::Random => {
                    let all = smaller.len() * larger.len();
                    rand::seq::index::sample(&mut stream, all, count).iter().map(pair).collect()
                }
            };
            Ok(Cell { blocks: cell, pairs })
        };
        let cells = averaged.into_iter().map(choose).collect::<Result<_>>()?;
        Ok(Self { members, cells })
    }

    /// Every pair of columns on its own.
    pub(crate) fn unaveraged(columns: usize) -> Result<Self> {
        Self::new(&Blocks::new(&(0..columns as u32).collect::<Vec<_>>()), columns)
    }

    pub(crate) fn n_blocks(&self) -> usize {
        self.members.len()
    }

    /// Each two blocks that are averaged, and the pairs of columns that stand for them.
    pub(crate) fn averaged_pairs(&self) -> impl Iterator<Item = ((usize, usize), &[[u32; 2]])> {
        self.cells.iter().map(|cell| (cell.blocks, &cell.pairs[..]))
    }

    /// The number of taus that go into the averages.
    pub(crate) fn n_pairs(&self) -> usize {
        self.cells.iter().map(|cell| cell.pairs.len()).sum()
    }

    /// The averages and their standard errors, blocks by blocks, with NaN where there is none.
    pub(crate) fn estimate(
        &self,
        sample: &WeightedRanks,
        progress: &Progress,
    ) -> Result<[Array2<f64>; 2]> {
        let averages = self.cells.par_iter().map(|cell| sample.average(&cell.pairs, progress));
        let averages: Vec<_> = averages.collect::<Result<_>>()?;
        let mut taus = Array2::from_elem((self.n_blocks(), self.n_blocks()), f64::NAN);
        let mut errors = taus.clone();
        for (&Cell { blocks: (k, l), .. }, (tau, error)) in self.cells.iter().zip(averages) {
            (taus[[k, l]], taus[[l, k]], errors[[k, l]], errors[[l, k]]) = (tau, tau, error, error);
        }
        Ok([taus, errors])
    }
}
