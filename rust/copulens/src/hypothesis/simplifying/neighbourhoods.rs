//! Gives a replicate the margins of the data, in small sets of rows with near covariates.
//!
//! Smoothing leaves a trace of moving margins in the pseudo-observations. The independence
//! statistics see it, so their replicates must hold it too.

use super::arranged::Arranged;
use crate::Result;
use crate::ranks::gather;
use crate::runtime::checkpoint;
use crate::smoothing::Layout;

/// Ranks among fewer rows would lose too much of the dependence.
const FEWEST_ROWS: f64 = 16.0;

/// The positions of each set, and their values of each variable in increasing order.
pub(super) struct Neighbourhoods(Vec<(Vec<u32>, Vec<Vec<f64>>)>);

impl Neighbourhoods {
    pub(super) fn new(sample: &Arranged) -> Self {
        let (layout, mut sets) = (sample.layout, Vec::new());
        // Half a bandwidth wide, and of one size, so that all lose as much dependence.
        let share: f64 = layout.bandwidths.iter().map(|width| width / 2.0).product();
        for stratum in (0..layout.n_strata()).map(|stratum| layout.stratum(stratum)) {
            let count = (stratum.len() as f64 / FEWEST_ROWS).min(1.0 / share) as usize;
            divide(layout, stratum.map(|position| position as u32).collect(), count, 0, &mut sets);
        }
        let with_values = |positions: Vec<u32>| {
            let mut values: Vec<_> = sample.x.iter().map(|x| gather(x, &positions)).collect();
            values.iter_mut().for_each(|column| column.sort_unstable_by(f64::total_cmp));
            (positions, values)
        };
        Self(sets.into_iter().map(with_values).collect())
    }

    /// Replaces each drawn value by the observed one that has its rank in its set.
    pub(super) fn impose(&self, drawn: &mut [Vec<f64>]) -> Result<()> {
        for (positions, values) in &self.0 {
            for (column, values) in drawn.iter_mut().zip(values) {
                checkpoint()?;
                let mut order = positions.clone();
                order.sort_by(|&a, &b| column[a as usize].total_cmp(&column[b as usize]));
                order
                    .iter()
                    .zip(values)
                    .for_each(|(&position, &value)| column[position as usize] = value);
            }
        }
        Ok(())
    }
}

/// Cuts `positions` into `count` sets, along each axis in turn.
fn divide(
    layout: &Layout,
    mut positions: Vec<u32>,
    count: usize,
    depth: usize,
    sets: &mut Vec<Vec<u32>>,
) {
    if count <= 1 {
        return sets.push(positions);
    }
    let axis = &layout.axes[depth % layout.axes.len()];
    positions.sort_by(|&a, &b| axis[a as usize].total_cmp(&axis[b as usize]));
    let upper = positions.split_off(positions.len() * (count / 2) / count);
    divide(layout, positions, count / 2, depth + 1, sets);
    divide(layout, upper, count - count / 2, depth + 1, sets);
}
