//! The block length of rows in time order that are divided among groups.

use super::automatic_block_length;
use crate::ranks::Groups;
use crate::runtime::checkpoint;
use crate::{Error, Result};

/// With more estimates than this in a group, the block length follows their mean alone.
const MOST_SERIES: usize = 45;

/// [`automatic_block_length`] of the rows' scores within their own groups, so that a difference
/// between the groups cannot lengthen it. `score` writes those of one group and one of its `count`
/// estimates, and gives `None` if that is undefined.
pub(crate) fn block_length_in_groups(
    groups: &Groups,
    count: usize,
    score: impl Fn(usize, usize, &mut [f64]) -> Option<f64>,
) -> Result<usize> {
    let n_series = if count > MOST_SERIES { 1 } else { count };
    let mut series = vec![vec![0.0; groups.n_rows()]; n_series];
    for (group, rows) in groups.members().iter().enumerate() {
        let mut scores = vec![0.0; rows.len()];
        for index in 0..count {
            checkpoint()?;
            score(group, index, &mut scores).ok_or(Error::SingularCovariance)?;
            for (&row, score) in rows.iter().zip(&scores) {
                series[index % n_series][row as usize] += score * rows.len() as f64;
            }
        }
    }
    Ok(automatic_block_length(&series))
}
