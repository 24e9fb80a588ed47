//! The scores of all pairs of many variables, summed by variable so that they need not be kept.

use std::ops::Range;

use super::{Column, Estimator, LocalScores};
use crate::Result;
use crate::kendall::nearby::{Arranged, Neighbourhoods};
use crate::numeric::{add_scaled, variance_about};
use crate::ranks::{RankedColumn, Subset, map_in_order};
use crate::rows::Weights;
use crate::runtime::{checkpoint, ensure_memory};

/// A tile of pairs has about this many scores, and at most this many variables on a side.
const TILE_CELLS: usize = 1 << 19;
const WIDEST_TILE: usize = 16;
/// The tiles whose sums are held at a time.
const TILES_AT_ONCE: usize = 16;

/// Pseudo-values about their pair's estimate. NaN marks a row that has no score.
pub(crate) struct PairScores {
    /// The estimate of each pair, in the order of [`pairs`](crate::kendall::pairs), or NaN.
    pub estimates: Vec<f64>,
    /// Their variances, if rows are independent.
    pub variances: Vec<f64>,
    /// The scores of each pair, if they were asked for.
    pub by_pair: Vec<Vec<f64>>,
    /// For each variable, the mean score of its pairs.
    pub by_variable: Vec<Vec<f64>>,
    /// The mean score of all pairs.
    pub mean: Vec<f64>,
}

/// The pairs among some variables, or of the first `split` of them with the rest.
struct Tile {
    variables: Vec<usize>,
    split: Option<usize>,
}

/// One pair of variables: its estimate, the variance of that, and the scores if they are kept.
type Scored = ((usize, usize), f64, f64, Vec<f64>);

impl PairScores {
    /// The scores of some columns: local ones if `near` is given, and else the effects of
    /// each row on the estimate from all rows.
    pub(crate) fn new(
        columns: &[RankedColumn],
        near: Option<&Neighbourhoods>,
        estimator: &dyn Estimator,
        keeps_pairs: bool,
    ) -> Result<Self> {
        let (count, rows) = (columns.len(), columns[0].ranks.len());
        let n_pairs = count * (count - 1) / 2;
        let side = (TILE_CELLS / rows).isqrt().clamp(1, WIDEST_TILE).min(count.div_ceil(3));
        let working =
            rayon::current_num_threads() * (3 * side * side + 12 * side) + 2 * side * TILES_AT_ONCE;
        let series = count + working.min(16 * n_pairs) + if keeps_pairs { n_pairs } else { 0 };
        ensure_memory(
            "the scores of all pairs",
            8.0 * (series as f64 * rows as f64 + 5.0 * n_pairs as f64),
        )?;
        let mut found = Self {
            estimates: vec![f64::NAN; n_pairs],
            variances: vec![f64::NAN; n_pairs],
            by_pair: vec![Vec::new(); if keeps_pairs { n_pairs } else { 0 }],
            by_variable: vec![vec![0.0; rows]; count],
            mean: vec![0.0; rows],
        };
        for tiles in tiles(count, side).chunks(TILES_AT_ONCE) {
            let score = |index: usize| tiles[index].score(columns, near, estimator, keeps_pairs);
            for (tile, (pairs, sums)) in tiles.iter().zip(map_in_order(tiles.len(), score)?) {
                for (&variable, sums) in tile.variables.iter().zip(sums) {
                    add_scaled(&mut found.by_variable[variable], &sums, 1.0);
                }
                for ((a, b), estimate, variance, scores) in pairs {
                    let pair = a * (2 * count - a - 1) / 2 + b - a - 1;
                    (found.estimates[pair], found.variances[pair]) = (estimate, variance);
                    found
                        .by_pair
                        .get_mut(pair)
                        .into_iter()
                        .for_each(|slot| slot.clone_from(&scores));
                }
            }
        }
        checkpoint()?;
        found.average(columns);
        Ok(found)
    }

    /// Turns the sums by variable into means over the pairs that each row has.
    fn average(&mut self, columns: &[RankedColumn]) {
        let mut present = vec![0.0; self.mean.len()];
        for RankedColumn { values, .. } in columns {
            present
                .iter_mut()
                .zip(values)
                .for_each(|(count, value)| *count += f64::from(!value.is_nan()));
        }
        for (sums, RankedColumn { values, .. }) in self.by_variable.iter_mut().zip(columns) {
            add_scaled(&mut self.mean, sums, 1.0);
            for ((sum, value), count) in sums.iter_mut().zip(values).zip(&present) {
                *sum = if value.is_nan() { f64::NAN } else { *sum / (count - 1.0) };
            }
        }
        self.mean.iter_mut().zip(present).for_each(|(sum, count)| *sum /= count * (count - 1.0));
    }
}

fn tiles(count: usize, side: usize) -> Vec<Tile> {
    let from = |start: usize| -> Range<usize> { start..count.min(start + side) };
    let tile = |a: usize, b: usize| Tile {
        variables: from(a).chain(from(b).filter(|_| a < b)).collect(),
        split: (a < b).then_some(side),
    };
    let all =
        (0..count).step_by(side).flat_map(|a| (a..count).step_by(side).map(move |b| tile(a, b)));
    all.filter(|tile| tile.variables.len() > 1).collect()
}

impl Tile {
    /// Its pairs, and the sums of their scores for each of its variables.
    fn score(
        &self,
        columns: &[RankedColumn],
        near: Option<&Neighbourhoods>,
        estimator: &dyn Estimator,
        keeps_pairs: bool,
    ) -> Result<(Vec<Scored>, Vec<Vec<f64>>)> {
        let copy = |&at: &usize| checkpoint().map(|()| columns[at].clone());
        let own = self.variables.iter().map(copy).collect::<Result<Vec<_>>>()?;
        let rows = own[0].ranks.len();
        let order: Vec<u32> = (0..rows as u32).collect();
        let data = Arranged { split: self.split, ..Arranged::new(&own, &order) };
        let local = near.map(|near| LocalScores::new(near, data, estimator)).transpose()?;

        let (mut pairs, mut sums, mut scores) =
            (Vec::new(), vec![vec![0.0; rows]; own.len()], vec![0.0; rows]);
        for (index, (a, b)) in data.pairs().enumerate() {
            checkpoint()?;
            let pair = (self.variables[a], self.variables[b]);
            let has = |row: usize| own[a].has(row) && own[b].has(row);
            let is_complete = own[a].is_complete() && own[b].is_complete();
            let present =
                if is_complete { rows } else { (0..rows).filter(|&row| has(row)).count() };
            let (estimate, variance) = match &local {
                Some(local) => {
                    let (own, moments) = (local.series(index), local.moments[index]);
                    scores.iter_mut().zip(own).for_each(|(score, own)| *score = own - moments.mean);
                    (
                        if moments.is_defined { estimator.clamp(moments.mean) } else { f64::NAN },
                        moments.variance,
                    )
                }
                None => {
                    let both = [own[a].column(), own[b].column()];
                    let estimate =
                        pseudo_values(estimator, both, (!is_complete).then_some(&has), &mut scores);
                    (estimate, variance_about(&scores, 0.0))
                }
            };
            checkpoint()?;
            add_scaled(&mut sums[a], &scores, 1.0);
            add_scaled(&mut sums[b], &scores, 1.0);
            let mut kept = if keeps_pairs { scores.clone() } else { Vec::new() };
            if !is_complete {
                (0..kept.len()).filter(|&row| !has(row)).for_each(|row| kept[row] = f64::NAN);
            }
            pairs.push((pair, estimate, variance * rows as f64 / (present as f64).powi(2), kept));
        }
        Ok((pairs, sums))
    }
}

/// Returns the estimate, and writes its centred pseudo-values. A row that the pair lacks gets 0.
fn pseudo_values(
    estimator: &dyn Estimator,
    both: [Column; 2],
    has: Option<&dyn Fn(usize) -> bool>,
    scores: &mut [f64],
) -> f64 {
    if let Some(has) = has {
        let shared = Subset::new((0..scores.len()).map(has));
        let owned =
            both.map(|column| (shared.select(column.values), column.ranks.restrict(&shared)));
        let mut kept = vec![0.0; owned[0].0.len()];
        let both = owned.each_ref().map(|(values, ranks)| Column { values, ranks });
        let (estimate, mut kept) =
            (pseudo_values(estimator, both, None, &mut kept), kept.into_iter());
        for (row, score) in scores.iter_mut().enumerate() {
            *score = if has(row) { kept.next().unwrap_or(0.0) } else { 0.0 };
        }
        return estimate;
    }
    let rows = scores.len() as f64;
    let estimate = estimator.effects(both[0], both[1], Weights::default(), scores);
    // Leaving out the one row in which a column varies leaves no estimate, and so no effect.
    scores.iter_mut().filter(|effect| effect.is_nan()).for_each(|effect| *effect = 0.0);
    let mean = scores.iter().sum::<f64>() / rows;
    scores.iter_mut().for_each(|effect| *effect = (*effect - mean) * (rows - 1.0));
    estimate
}
