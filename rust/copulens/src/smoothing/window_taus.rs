//! The weighted taus of the rows in one kernel window.

use ndarray::{Array2, ArrayView2};

use super::window::Window;
use crate::Result;
use crate::blocks::{Blocks, Plan};
use crate::error::require;
use crate::kendall::{WeightedRanks, pairs};
use crate::measure::Measure;
use crate::numeric::effective_size;
use crate::ranks::{Ranks, gather, map_in_order};
use crate::rows::{Pooling, RowModel, Weights, automatic_block_length};
use crate::runtime::{Progress, checkpoint, ensure_memory};

/// So many averages speak for all in the choice of a block length.
const MOST_INSPECTED_AVERAGES: usize = 10;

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
    /// Those of the standard errors, on dependent rows.
    pub df: f64,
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
        let sample = WeightedRanks::new(Ranks::of_rows(x, &window.rows)?, Some(window.weights));
        let [mut taus, mut standard_errors] = self.between.estimate(&sample, progress)?;
        for (block, pairs) in &self.within {
            (taus[[*block; 2]], standard_errors[[*block; 2]]) = sample.average(pairs, progress)?;
        }
        let effective_rows = sample.effective_rows();
        Ok(Estimates { taus, standard_errors, effective_rows, df: f64::INFINITY })
    }

    /// Each two blocks that have an average, and its pairs of columns.
    pub(super) fn cells(&self) -> impl Iterator<Item = ((usize, usize), &[[u32; 2]])> {
        let within = self.within.iter().map(|(block, pairs)| ((*block, *block), &pairs[..]));
        self.between.averaged_pairs().chain(within)
    }

    /// [`Self::estimate`] for rows that depend on each other.
    pub(super) fn estimate_pooled(
        &self,
        x: ArrayView2<f64>,
        window: Window,
        row_model: &RowModel,
        progress: &Progress,
    ) -> Result<Estimates> {
        let mut taus = Array2::from_elem([self.n_blocks(); 2], f64::NAN);
        let (mut standard_errors, scorer) = (taus.clone(), Scorer::new(x, window)?);
        let Window { rows, weights } = &scorer.window;
        if rows.is_empty() {
            return Ok(Estimates { taus, standard_errors, effective_rows: 0.0, df: f64::NAN });
        }
        let pooling = Pooling::new(rows, row_model).weighted(Some(weights));
        // One unit, or a hair more, leaves no degrees of freedom.
        let df = if pooling.df > 1e-6 { pooling.df } else { f64::NAN };
        let cells: Vec<_> = self.cells().collect();
        let found = map_in_order(cells.len(), |cell| {
            let (tau, scores) = scorer.average(cells[cell].1)?;
            progress.advance(cells[cell].1.len())?;
            Ok((tau, if df.is_nan() { df } else { pooling.variance(&scores).sqrt() }))
        })?;
        for (&((k, l), _), (tau, error)) in cells.iter().zip(found) {
            (taus[[k, l]], taus[[l, k]]) = (tau, tau);
            (standard_errors[[k, l]], standard_errors[[l, k]]) = (error, error);
        }
        let effective_rows = effective_size(weights);
        Ok(Estimates { taus, standard_errors, effective_rows, df })
    }

    /// The block length that the scores of the first averages call for in this window, if it has any.
    pub(super) fn block_length(&self, x: ArrayView2<f64>, window: Window) -> Result<Option<usize>> {
        let (scorer, mut series) = (Scorer::new(x, window)?, Vec::new());
        let rows = &scorer.window.rows;
        let (Some(first), Some(last)) = (rows.first(), rows.last()) else { return Ok(None) };
        for (_, pairs) in self.cells().take(MOST_INSPECTED_AVERAGES) {
            let (scores, mut own) =
                (scorer.average(pairs)?.1, vec![0.0; (last - first) as usize + 1]);
            rows.iter().zip(&scores).for_each(|(row, &score)| own[(row - first) as usize] = score);
            series.extend(scores[0].is_finite().then_some(own));
        }
        Ok((!series.is_empty()).then(|| automatic_block_length(&series)))
    }
}

/// A window with its rows in their own order, and the columns in it.
struct Scorer {
    window: Window,
    columns: Vec<Ranks>,
}

impl Scorer {
    fn new(x: ArrayView2<f64>, window: Window) -> Result<Self> {
        let mut order = Vec::from_iter(0..window.rows.len() as u32);
        order.sort_unstable_by_key(|&index| window.rows[index as usize]);
        let (rows, weights) = (gather(&window.rows, &order), gather(&window.weights, &order));
        let columns = Ranks::of_rows(x, &rows)?;
        Ok(Self { window: Window { rows, weights }, columns })
    }

    /// The mean tau of the pairs, and its scores. Either is NaN where it is undefined.
    fn average(&self, pairs: &[[u32; 2]]) -> Result<(f64, Vec<f64>)> {
        let (tau, weights) = (Measure::Tau.estimator(None)?, &self.window.weights[..]);
        let (mut mean, mut sums) = (0.0, vec![0.0; weights.len()]);
        let (share, mut scores) = (1.0 / pairs.len() as f64, sums.clone());
        for pair in pairs {
            checkpoint()?;
            let [x, y] = pair.map(|column| (&self.columns[column as usize]).into());
            let found = tau.scores(x, y, Weights::sampling(Some(weights)), &mut scores);
            if found.is_none() {
                scores.fill(f64::NAN);
            }
            mean += share * found.map_or_else(|| tau.estimate(x, y, Some(weights)), Ok)?;
            sums.iter_mut().zip(&scores).for_each(|(sum, score)| *sum += share * score);
        }
        Ok((mean, sums))
    }
}
