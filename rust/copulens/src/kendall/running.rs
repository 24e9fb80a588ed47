//! What each row adds to the pair counts of the rows before it, in some order of the rows.
//!
//! A row's index in that order is its *step*.

use std::ops::Range;

use super::counts::PairCounts;
use super::dominance::{Item, earlier_inversions};
use super::pair::PairOrder;
use crate::Result;
use crate::ranks::gather;
use crate::runtime::{checkpoint, watched_rows};

/// What each row adds to the counts of the rows before it, in a given order.
pub(crate) fn counts_with_earlier_rows(pair: &PairOrder, order: &[u32]) -> Result<Vec<PairCounts>> {
    checkpoint()?;
    let steps = gather(&scatter(order, 0..), &pair.rows);
    checkpoint()?;
    let [tied_x, tied_y, tied_both] = ties_with_earlier_rows(pair, &steps);
    checkpoint()?;
    let discordant = earlier_inversions(Item::list(&pair.positions, steps))?;
    let counts = |(step, discordant): (usize, u32)| {
        let untied = |tied: &[u32]| step as f64 - f64::from(tied.get(step).copied().unwrap_or(0));
        let (untied_x, untied_y) = (untied(&tied_x), untied(&tied_y));
        let concordance = untied_x + untied_y - untied(&tied_both) - 2.0 * f64::from(discordant);
        PairCounts { concordance, untied_x, untied_y }
    };
    Ok(discordant.into_iter().enumerate().map(counts).collect())
}

/// The vector with each of `values` at its index in `indices`, which is a permutation.
pub(super) fn scatter(indices: &[u32], values: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut scattered = vec![0; indices.len()];
    indices.iter().zip(values).for_each(|(&index, value)| scattered[index as usize] = value);
    scattered
}

/// For each step, the earlier rows that are tied with it in x, in y, and in both, given the step
/// at each index of `pair`. Each is empty if there are no such ties.
pub(super) fn ties_with_earlier_rows(pair: &PairOrder, steps: &[u32]) -> [Vec<u32>; 3] {
    let in_y = if pair.y_ties.is_empty() {
        Vec::new()
    } else {
        tied_earlier(&scatter(&pair.positions, steps.iter().copied()), &pair.y_ties)
    };
    [tied_earlier(steps, &pair.x_ties), in_y, tied_earlier(steps, &pair.joint_ties)]
}

/// For each step, the earlier steps in its run of ties. Empty if there are no ties.
fn tied_earlier(steps: &[u32], ties: &[Range<u32>]) -> Vec<u32> {
    let mut earlier = vec![0; if ties.is_empty() { 0 } else { steps.len() }];
    let mut run = Vec::new();
    for tie in watched_rows(ties.len()).map(|at| &ties[at]) {
        run.clear();
        run.extend_from_slice(&steps[tie.start as usize..tie.end as usize]);
        run.sort_unstable();
        for (&step, count) in run.iter().zip(0..) {
            earlier[step as usize] = count;
        }
    }
    earlier
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::ranks::Ranks;
    use crate::testing::{literal_row, seeded, weighted_pair};

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn earlier_counts_follow_the_definition([x, y, z] in weighted_pair(1200)) {
            let [x_ranks, y_ranks, z_ranks] = [&x, &y, &z].map(|v| Ranks::new(v).unwrap());
            let pair = PairOrder::new(&x_ranks, &y_ranks);
            let earlier = counts_with_earlier_rows(&pair, z_ranks.order()).unwrap();
            let mut seen = vec![0.0; x.len()];
            for (&row, counts) in z_ranks.order().iter().zip(earlier) {
                let literal = literal_row(&x, &y, &seen, row as usize);
                prop_assert_eq!([counts.concordance, counts.untied_x, counts.untied_y], literal);
                seen[row as usize] = 1.0;
            }
        }
    }
}
