//! The edges between two blocks of variables, as observed and in their permutations.

use std::sync::{Arc, Mutex, PoisonError};

use ndarray::{Array2, ArrayView2, ShapeBuilder};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::block::Block;
use super::edge::{Edge, GroupEdges, RowStatistics, TileEdges};
use super::profile::Profiles;
use super::{Plan, Variable};
use crate::error::require;
use crate::infer::Histogram;
use crate::measure::{Estimator, MatrixOptions};
use crate::ranks::{gather, has_nan};
use crate::resample::stream;
use crate::rows::Exchange;
use crate::runtime::{Progress, checkpoint, ensure_memory};
use crate::{DataView, Result};

/// A tile keeps this many of its edges. If more are found, its estimates are computed again.
const KEPT_EDGES: usize = 4096;
/// The most memory of the passes over a tile that run at once.
const BATCH_BYTES: f64 = 6e8;
/// Units and pairs change the variance of each edge in their own way. So many further permutations
/// measure that, and the variance of independent rows counts as a fifth of them more.
const PILOT_RESAMPLES: usize = 40;
const PILOT_PRIOR: f64 = 8.0;

/// The sums over the edges of a tile, as observed or in one permutation.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Pass {
    /// For each variable down the tile and then across it, the sum of its edges' statistics.
    pub sums: Vec<f64>,
    /// The number of its edges that are defined.
    pub counts: Vec<f64>,
    pub largest: f32,
}

/// What is kept of a tile.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TileSummary {
    pub(super) observed: Histogram,
    pub(super) permuted: Histogram,
    /// The observed pass, and then one for each permutation that covers the tile.
    pub(super) passes: Vec<Pass>,
    /// The edges with the largest statistics.
    pub(super) leading: Vec<Edge>,
}

pub(super) struct Tile<'a> {
    plan: &'a Plan,
    blocks: [usize; 2],
    /// One side on the diagonal, and else two.
    sides: Vec<&'a [&'a Variable]>,
    estimator: Arc<dyn Estimator>,
    exchange: Exchange,
    /// By how much dependent rows multiply the variance of each edge.
    inflation: Option<Array2<f64>>,
}

impl Plan {
    /// Works through one of the [`tiles`](Self::tiles), from the variables of its two blocks.
    ///
    /// # Errors
    /// If the variables are not those of the tile, or it cannot fit in memory.
    pub fn summarize(&self, blocks: [usize; 2], sides: [&[&Variable]; 2]) -> Result<TileSummary> {
        let fits =
            |side: usize| self.blocks.get(blocks[side]).map(Vec::len) == Some(sides[side].len());
        require!(fits(0) && fits(1), "executor", "was given the variables of another tile");
        Tile::new(self, blocks, sides)?.summarize(&Progress::begin(0))
    }
}

impl<'a> Tile<'a> {
    pub(super) fn new(
        plan: &'a Plan,
        blocks: [usize; 2],
        sides: [&'a [&'a Variable]; 2],
    ) -> Result<Self> {
        let [values, pass] = plan.tile_bytes();
        let passes = (pass * rayon::current_num_threads() as f64).min(BATCH_BYTES).max(pass);
        ensure_memory("a tile of the edges", 2.0 * values + passes)?;
        let sides = sides[..1 + usize::from(blocks[0] != blocks[1])].to_vec();
        let (estimator, exchange) = (plan.estimator()?, plan.rows.exchange()?);
        let mut tile = Self { plan, blocks, sides, estimator, exchange, inflation: None };
        if !plan.rows.are_independent() && plan.stride == 1 && plan.n_resamples > 0 {
            tile.inflation = Some(tile.pilot()?);
        }
        Ok(tile)
    }

    fn shape(&self) -> (usize, usize) {
        (self.sides[0].len(), self.sides[self.sides.len() - 1].len())
    }

    fn to_permute(&self) -> Result<Vec<Block>> {
        self.sides.iter().map(|side| Block::to_permute(side, &self.plan.rows.ranges())).collect()
    }

    /// `values` holds each side's values in these rows.
    fn group_edges(&self, values: &[&[f64]], rows: &[u32], fitted: usize) -> Result<GroupEdges> {
        checkpoint()?;
        let mut views = values.iter().map(|own| {
            let shape = (rows.len(), own.len() / rows.len()).f();
            ArrayView2::from_shape(shape, own).expect("it holds whole columns")
        });
        let weights = self.plan.rows.weights.as_ref().map(|weights| gather(weights, rows));
        let options = MatrixOptions { weights: weights.as_deref(), ..Default::default() };
        let (down, across) = (views.next().expect("a tile has a side"), views.next());
        let shared_rows = (values.iter().any(|own| has_nan(own)))
            .then(|| DataView::from(down).shared_rows(across.map(DataView::from)))
            .transpose()?;
        let mut estimates = self.estimator.matrix(down, across, options)?;
        if !estimates.is_standard_layout() {
            estimates = estimates.as_standard_layout().into_owned();
        }
        let efficiency = weights.map_or(1.0, |weights| {
            let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
            weights.iter().sum::<f64>().powi(2) / (squares * rows.len() as f64)
        });
        let profiles = |own: &&[f64]| Profiles::new(&*self.estimator, own, rows.len());
        let (down, across) = (profiles(&values[0]), values.get(1).map(profiles));
        let (rows, fitted) = (rows.len(), fitted as f64);
        Ok(GroupEdges { estimates, down, across, rows, shared_rows, efficiency, fitted })
    }

    /// `fitted` gives the coefficients that were fitted in each group.
    fn edges(
        &self,
        blocks: &[Block],
        members: &[Vec<u32>],
        fitted: impl Fn(usize) -> usize,
    ) -> Result<TileEdges> {
        let dealt: Vec<_> = blocks.iter().map(|block| block.deal(members)).collect();
        let of_group = |group: usize| {
            let values = Vec::from_iter(dealt.iter().map(|side| &side[group][..]));
            self.group_edges(&values, &members[group], fitted(group))
        };
        let groups = (0..members.len()).map(of_group).collect::<Result<_>>()?;
        Ok(TileEdges { groups, independence: self.estimator.tail_share().unwrap_or(0.0) })
    }

    fn observed(&self) -> Result<TileEdges> {
        let blocks = Vec::from_iter(self.sides.iter().map(|side| Block::as_observed(side)));
        self.edges(&blocks, &self.plan.rows.members(), |group| self.plan.fitted[group])
    }

    /// A permutation is the same in every tile, since its stream is.
    fn permuted(&self, blocks: &[Block], replicate: usize) -> Result<TileEdges> {
        let mut stream = stream(self.plan.seed, replicate as u64);
        self.edges(blocks, &self.plan.rows.permuted(&self.exchange, &mut stream), |_| 1)
    }

    /// Visits each row of the tile with the position at which its edges start.
    fn for_each_row(&self, edges: &TileEdges, mut visit: impl FnMut(usize, usize, &[f32])) {
        let mut row = RowStatistics::default();
        for i in 0..self.shape().0 {
            let start = if self.sides.len() == 1 { i + 1 } else { 0 };
            edges.row(i, start, &mut row);
            if let Some(inflation) = &self.inflation {
                let cells = row.statistics.iter_mut().zip(inflation.row(i).into_iter().skip(start));
                cells.for_each(|(statistic, own)| *statistic /= *own as f32);
            }
            visit(i, start, &row.statistics);
        }
    }

    /// The passes that may run at once. A thread that waits for a nested loop starts another
    /// pass, so only batches bound their memory.
    fn batch(&self) -> usize {
        ((BATCH_BYTES / self.plan.tile_bytes()[1]) as usize).max(1)
    }

    fn pilot(&self) -> Result<Array2<f64>> {
        let blocks = self.to_permute()?;
        let mut sums = Array2::from_elem(self.shape(), PILOT_PRIOR);
        let replicates = Vec::from_iter((self.plan.n_resamples..).take(PILOT_RESAMPLES));
        for batch in replicates.chunks(self.batch()) {
            let permute = |&replicate: &usize| self.permuted(&blocks, replicate);
            for edges in batch.par_iter().map(permute).collect::<Result<Vec<_>>>()? {
                self.for_each_row(&edges, |i, start, row| {
                    for (j, &own) in (start..).zip(row) {
                        sums[[i, j]] += if own.is_nan() { 1.0 } else { f64::from(own) };
                    }
                });
            }
        }
        Ok(sums / (PILOT_PRIOR + PILOT_RESAMPLES as f64))
    }

    fn pass(&self, edges: &TileEdges, mut tally: impl FnMut(&[f32])) -> Pass {
        let (height, width) = self.shape();
        let (mut sums, mut counts) = (vec![0.0; height + width], vec![0.0; height + width]);
        let mut largest = 0.0_f32;
        self.for_each_row(edges, |i, start, row| {
            let (mut sum, mut count) = (0.0, 0.0);
            let across = sums[height + start..].iter_mut().zip(&mut counts[height + start..]);
            for ((other_sum, other_count), &square) in across.zip(row) {
                let (square, one) =
                    if square.is_nan() { (0.0, 0.0) } else { (f64::from(square), 1.0) };
                (*other_sum, *other_count) = (*other_sum + square, *other_count + one);
                (sum, count) = (sum + square, count + one);
            }
            (sums[i], counts[i]) = (sum, count);
            largest = row.iter().fold(largest, |most, &own| most.max(own));
            tally(row);
        });
        Pass { sums, counts, largest }
    }

    /// The observed edges whose statistics are `wanted`.
    fn select(&self, edges: &TileEdges, wanted: impl Fn(f32) -> bool) -> Vec<Edge> {
        let [down, across] = self.blocks.map(|block| &self.plan.blocks[block]);
        let mut selected = Vec::new();
        self.for_each_row(edges, |i, start, row| {
            for (j, &own) in (start..).zip(row).filter(|(_, own)| wanted(**own)) {
                let inflation = self.inflation.as_ref().map_or(1.0, |all| all[[i, j]]);
                selected.push(edges.edge([i, j], [down[i], across[j]], own, inflation));
            }
        });
        selected
    }

    pub(super) fn edges_where(&self, wanted: impl Fn(f32) -> bool) -> Result<Vec<Edge>> {
        Ok(self.select(&self.observed()?, wanted))
    }

    pub(super) fn summarize(&self, progress: &Progress) -> Result<TileSummary> {
        let (edges, mut statistics) = (self.observed()?, Vec::<f32>::new());
        let first = self.pass(&edges, |row| statistics.extend(row.iter().filter(|s| !s.is_nan())));
        let mut observed = Histogram::default();
        observed.extend_observed(statistics.iter().copied());
        let cutoff = match statistics.len().checked_sub(KEPT_EDGES + 1) {
            Some(below) => *statistics.select_nth_unstable_by(below, f32::total_cmp).1,
            None => -1.0,
        };
        let leading = self.select(&edges, |statistic| statistic > cutoff);
        drop((edges, statistics));
        progress.advance(1)?;

        let (blocks, mut passes) = (self.to_permute()?, vec![first]);
        let permuted = Mutex::new(Histogram::default());
        let permute = |statistics: &mut Vec<f32>, &replicate: &usize| {
            statistics.clear();
            let pass = self.pass(&self.permuted(&blocks, replicate)?, |row| statistics.extend(row));
            permuted.lock().unwrap_or_else(PoisonError::into_inner).extend(statistics.drain(..));
            progress.advance(1).map(|()| pass)
        };
        for batch in self.plan.replicates_of(self.blocks).chunks(self.batch()) {
            passes
                .extend(batch.par_iter().map_init(Vec::new, permute).collect::<Result<Vec<_>>>()?);
        }
        let permuted = permuted.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(TileSummary { observed, permuted, passes, leading })
    }
}
