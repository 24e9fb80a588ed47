//! What the tests share that see the groups through their ranks alone.

use crate::kendall::pairs;
use crate::measure::{Column, Measure};
use crate::ranks::{Groups, Ranks, gather};
use crate::rows::{Pooling, RowModel, Weights, block_length_in_groups};
use crate::{Error, Result};

/// The automatic block length, from each row's scores for the default measure in its group.
pub(super) fn block_length_within(groups: &Groups, ranks: &[Vec<Ranks>]) -> Result<usize> {
    let (estimator, pairs) =
        (Measure::default().estimator(None)?, Vec::from_iter(pairs(ranks[0].len())));
    block_length_in_groups(groups, pairs.len(), |group, pair, scores| {
        let column = |column: usize| Column { values: &[], ranks: &ranks[group][column] };
        estimator.scores(column(pairs[pair].0), column(pairs[pair].1), Weights::default(), scores)
    })
}

/// Blocks that are moved whole lose the dependence across their ends, so they are twice as long as
/// the automatic length of a taper: see the study `equal_copula_dependent`.
pub(super) fn whole_block(taper: usize) -> usize {
    if taper == 1 { 1 } else { 2 * taper }
}

/// The independent rows that each group is worth. Refuses a group that is one unit.
pub(super) fn effective_sizes(
    groups: &Groups,
    row_model: &RowModel,
    weights: Option<&[f64]>,
) -> Result<Vec<f64>> {
    let size = |(group, rows): (usize, &Vec<u32>)| {
        let pooling = Pooling::new(rows, row_model);
        if pooling.sources.len() < 2 {
            return Err(Error::SingleUnit { group });
        }
        Ok(pooling.weighted(weights.map(|all| gather(all, rows)).as_deref()).df + 1.0)
    };
    groups.members().iter().enumerate().map(size).collect()
}
