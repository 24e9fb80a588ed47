//! Replicates of the sums of scores along one covariate, under the hypothesis of no change.

use std::ops::Range;

use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};

use super::axis::Axis;
use crate::measure::{LocalScores, precision};
use crate::numeric::{accumulate, add_scaled, sum, variance_about};
use crate::resample::Stream;
use crate::rows::{Dominant, RowModel, shuffle_blocks};
use crate::runtime::vectorized;

/// A bootstrap replicate draws about this many rows, and scales their sums up to the sample's.
const MOST_DRAWS: usize = 4096;
const FEWEST_DRAWS_PER_BIN: usize = 16;
/// It draws them from at most twice this many.
const POOL_ROWS: usize = 1 << 14;

/// The scores that a test reads, centred and scaled, with the series of one row side by side.
pub(super) struct Standardized<'a> {
    pub scores: &'a LocalScores,
    pub series: Range<usize>,
    /// One over the standard deviation of each of `series`.
    pub scales: Vec<f64>,
}

impl Standardized<'_> {
    /// Writes the sums before each edge. `evens_levels` allows for the noisier scores in the small
    /// levels of a category.
    pub(super) fn running_sums(&self, axis: &Axis, evens_levels: bool, sums: &mut Vec<f64>) {
        let (scores, width) = (self.scores, self.series.len());
        sums.clear();
        sums.resize(axis.edges.len() * width, 0.0);
        for (column, (series, scale)) in self.series.clone().zip(&self.scales).enumerate() {
            let (values, moments) = (scores.series(series), scores.moments[series]);
            for (positions, sums) in axis.bins().zip(sums[width..].chunks_exact_mut(width)) {
                let excess =
                    sum(&values[positions.clone()]) - moments.mean * positions.len() as f64;
                sums[column] = excess * scale;
                if evens_levels && axis.is_categorical {
                    let own = scores.variance_at(series, positions.start);
                    sums[column] *= (moments.variance * precision(own)).sqrt();
                }
            }
        }
        accumulate(sums, width);
    }

    /// Over a range no longer than a window, a sum of scores varies as single scores do, which is
    /// more than in the long run. `share` is the window over the shortest side of a cut.
    pub(super) fn allow_for_short_sides(&mut self, share: f64) {
        for (series, scale) in self.series.clone().zip(&mut self.scales) {
            let moments = self.scores.moments[series];
            let single = variance_about(self.scores.series(series), moments.mean);
            let excess = (single - moments.variance).max(0.0);
            *scale = precision(moments.variance + share.min(1.0) * excess).sqrt();
        }
    }

    fn rows(&self, positions: &[usize]) -> Vec<f64> {
        let width = self.series.len();
        let mut rows = vec![0.0; positions.len() * width];
        // A few rows at a time stay in the cache while every series is written into them.
        for (rows, positions) in rows.chunks_mut(32 * width).zip(positions.chunks(32)) {
            for (column, (series, scale)) in self.series.clone().zip(&self.scales).enumerate() {
                let (values, mean) = (self.scores.series(series), self.scores.moments[series].mean);
                for (row, &position) in positions.iter().enumerate() {
                    rows[row * width + column] = (values[position] - mean) * scale;
                }
            }
        }
        rows
    }
}

/// Permutes the rows of `x` against `z`, keeping the rows of each unit or block together.
pub(super) struct Shuffler {
    /// The rows of each unit; empty for independent rows. No other unit can stand in for one that
    /// dominates the sample, so that one is left out, and stays where it is.
    members: Vec<Vec<u32>>,
    block_length: usize,
}

impl Shuffler {
    pub(super) fn new(row_model: &RowModel) -> Self {
        let mut members = Vec::new();
        if let RowModel::Units { labels, count } = row_model {
            members.resize(*count, Vec::new());
            labels.iter().zip(0..).for_each(|(&unit, row)| members[unit as usize].push(row));
            let dominant = Dominant::new(&Vec::from_iter(0..labels.len() as u32), row_model, None);
            let others = members.into_iter().enumerate().filter(|own| !dominant.contains(own.0));
            members = others.map(|(_, rows)| rows).collect();
        }
        Self {
            members,
            block_length: if let RowModel::Blocks(length) = row_model { *length } else { 1 },
        }
    }

    /// Writes the row of `x` that goes with each row of `z`. Units of equal size change places
    /// exactly, and others straddle their borders.
    pub(super) fn shuffle(&self, stream: &mut Stream, sources: &mut [u32]) {
        if self.members.is_empty() {
            return shuffle_blocks(self.block_length, stream, sources);
        }
        sources.iter_mut().zip(0..).for_each(|(source, row)| *source = row);
        let mut units: Vec<_> = self.members.iter().collect();
        units.shuffle(stream);
        for (&row, &source) in self.members.iter().flatten().zip(units.into_iter().flatten()) {
            sources[row as usize] = source;
        }
    }
}

/// What a replicate needs in order to resample the scores of one axis.
pub(super) enum Resampler {
    /// Draws rows with replacement, and studentises by the variance of the draws.
    Rows { pool: Vec<f64> },
    /// Permutes circular blocks of time. `running` holds the sums up to each time, and `runs` the
    /// end and the bin of each run of times in one bin.
    Blocks { running: Vec<f64>, runs: Vec<(usize, u32)>, length: usize },
    /// Gives each unit a random sign. `cells` names the unit and bin of each row of `sums`.
    Units { cells: Vec<(u32, u32)>, sums: Vec<f64>, count: usize },
}

impl Resampler {
    pub(super) fn of_rows(scores: &Standardized) -> Self {
        let rows = scores.scores.len();
        let positions: Vec<usize> = (0..rows).step_by((rows / POOL_ROWS).max(1)).collect();
        Self::Rows { pool: scores.rows(&positions) }
    }

    pub(super) fn of_blocks(scores: &Standardized, axis: &Axis, length: usize) -> Self {
        let mut by_time: Vec<usize> = (0..axis.len()).collect();
        by_time.sort_unstable_by_key(|&position| axis.order[position]);
        let (bins, mut runs, mut end) = (axis.bin_of_positions(), Vec::new(), 0);
        for run in by_time.chunk_by(|&a, &b| bins[a] == bins[b]) {
            end += run.len();
            runs.push((end, bins[run[0]]));
        }
        let mut running = vec![0.0; scores.series.len()];
        running.extend(scores.rows(&by_time));
        accumulate(&mut running, scores.series.len());
        Self::Blocks { running, runs, length }
    }

    pub(super) fn of_units(
        scores: &Standardized,
        axis: &Axis,
        units: &[u32],
        count: usize,
    ) -> Self {
        let bins = axis.bin_of_positions();
        let cell = |position: usize| (units[axis.order[position] as usize], bins[position]);
        let mut positions: Vec<usize> = (0..axis.len()).collect();
        positions.sort_by_key(|&position| cell(position));
        // Scores are centred within neighbourhoods, which hides up to two units' variance in each.
        let neighbours = scores.scores.counts.neighbours.iter().map(|&count| f64::from(count));
        let units_near = neighbours.sum::<f64>() / axis.len() as f64 / axis.unit_run + 1.0;
        let inflation = (1.0 - 2.0 / units_near.max(4.0)).sqrt().recip();
        let (width, mut cells, mut sums) = (scores.series.len(), Vec::new(), Vec::new());
        for (&position, row) in positions.iter().zip(scores.rows(&positions).chunks_exact(width)) {
            if cells.last() != Some(&cell(position)) {
                cells.push(cell(position));
                sums.resize(cells.len() * width, 0.0);
            }
            add_scaled(&mut sums[(cells.len() - 1) * width..], row, inflation);
        }
        Self::Units { cells, sums, count }
    }

    /// Whether all axes should get the same draws, which keeps the dependence between them.
    pub(super) fn shares_draws(&self) -> bool {
        !matches!(self, Self::Rows { .. })
    }

    /// Writes the sums of one replicate before each edge of the axis.
    pub(super) fn draw(&self, axis: &Axis, width: usize, stream: &mut Stream, sums: &mut Vec<f64>) {
        sums.clear();
        sums.resize(axis.edges.len() * width, 0.0);
        vectorized(
            #[inline(always)]
            || {
                // A constant width lets the loops of a single series compile to plain sums.
                if width == 1 {
                    self.fill_bins(axis, 1, stream, &mut sums[1..]);
                    accumulate(sums, 1);
                } else {
                    self.fill_bins(axis, width, stream, &mut sums[width..]);
                    accumulate(sums, width);
                }
            },
        );
    }

    #[inline(always)]
    fn fill_bins(&self, axis: &Axis, width: usize, stream: &mut Stream, bins: &mut [f64]) {
        match self {
            Self::Rows { pool } => draw_rows(pool, axis, width, stream, bins),
            Self::Blocks { running, runs, length } => {
                permute_blocks(running, runs, *length, width, stream, bins);
            }
            Self::Units { cells, sums, count } => {
                let signs: Vec<u64> = (0..count.div_ceil(64)).map(|_| stream.next_u64()).collect();
                for (&(unit, bin), sums) in cells.iter().zip(sums.chunks_exact(width)) {
                    let sign = (signs[unit as usize / 64] >> (unit % 64) & 1) as f64 * 2.0 - 1.0;
                    add_scaled(&mut bins[bin as usize * width..][..width], sums, sign);
                }
            }
        }
    }
}

#[inline(always)]
fn draw_rows(pool: &[f64], axis: &Axis, width: usize, stream: &mut Stream, bins: &mut [f64]) {
    let (rows, mut squares, mut drawn) = ((pool.len() / width) as u64, vec![0.0; width], 0);
    // A stream of its own stays in registers.
    let mut random = Stream::from_rng(stream);
    for (positions, sums) in axis.bins().zip(bins.chunks_exact_mut(width)) {
        let share = (MOST_DRAWS * positions.len()).div_ceil(axis.len());
        let draws = share.max(FEWEST_DRAWS_PER_BIN).min(positions.len());
        let mut any_row = || (((random.next_u64() >> 32) * rows) >> 32) as usize;
        if width == 1 {
            let (mut sum, mut square) = (0.0, 0.0);
            for _ in 0..draws {
                let value = pool[any_row()];
                (sum, square) = (sum + value, square + value * value);
            }
            (sums[0], squares[0]) = (sum, squares[0] + square);
        } else {
            for _ in 0..draws {
                let values = &pool[any_row() * width..][..width];
                for ((sum, square), value) in sums.iter_mut().zip(&mut squares).zip(values) {
                    *sum += value;
                    *square += value * value;
                }
            }
        }
        let scale = (positions.len() as f64 / draws as f64).sqrt();
        sums.iter_mut().for_each(|sum| *sum *= scale);
        drawn += draws;
    }
    squares.iter_mut().for_each(|square| *square = precision(*square / drawn as f64).sqrt());
    for sums in bins.chunks_exact_mut(width) {
        sums.iter_mut().zip(&squares).for_each(|(sum, scale)| *sum *= scale);
    }
}

#[inline(always)]
fn permute_blocks(
    running: &[f64],
    runs: &[(usize, u32)],
    length: usize,
    width: usize,
    stream: &mut Stream,
    bins: &mut [f64],
) {
    let rows = running.len() / width - 1;
    let (count, offset) = ((rows / length).max(1), stream.random_range(0..rows));
    let mut blocks: Vec<usize> = (0..count).collect();
    blocks.shuffle(stream);
    let (mut time, mut run) = (0, 0);
    for block in blocks {
        let mut left = (block + 1) * rows / count - block * rows / count;
        let mut source = (offset + block * rows / count) % rows;
        while left > 0 {
            let (end, bin) = runs[run];
            let step = left.min(end - time).min(rows - source);
            let at = |time: usize| &running[time * width..][..width];
            let sums = &mut bins[bin as usize * width..][..width];
            for ((sum, before), after) in sums.iter_mut().zip(at(source)).zip(at(source + step)) {
                *sum += after - before;
            }
            (time, left) = (time + step, left - step);
            source = if source + step == rows { 0 } else { source + step };
            run += usize::from(time == end);
        }
    }
}
