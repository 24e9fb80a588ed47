//! The pair counts on both sides of every cut of an ordering of the rows.

use std::ops::Range;

use super::counts::PairCounts;
use super::dominance::{Item, earlier_inversions};
use super::pair::PairOrder;
use crate::Result;

/// What each row adds to the counts of the rows before it, in a given order.
pub(crate) fn counts_with_earlier_rows(pair: &PairOrder, order: &[u32]) -> Result<Vec<PairCounts>> {
    let rows = pair.len();
    let mut turn_of_row = vec![0; rows];
    for (&row, turn) in order.iter().zip(0..) {
        turn_of_row[row as usize] = turn;
    }
    let turns: Vec<u32> = pair.rows.iter().map(|&row| turn_of_row[row as usize]).collect();
    let mut turns_by_position = turn_of_row;
    if !pair.y_ties.is_empty() {
        for (&position, &turn) in pair.positions.iter().zip(&turns) {
            turns_by_position[position as usize] = turn;
        }
    }
    let tied_x = tied_earlier(&turns, &pair.x_ties);
    let tied_y = tied_earlier(&turns_by_position, &pair.y_ties);
    let tied_both = tied_earlier(&turns, &pair.joint_ties);

    let item = |(&position, turn)| Item { position, turn, found: 0 };
    let discordant = earlier_inversions(pair.positions.iter().zip(turns).map(item).collect())?;

    let counts = |(turn, discordant): (usize, u32)| {
        let untied = |tied: &[u32]| turn as f64 - f64::from(tied.get(turn).copied().unwrap_or(0));
        let (untied_x, untied_y) = (untied(&tied_x), untied(&tied_y));
        let concordance = untied_x + untied_y - untied(&tied_both) - 2.0 * f64::from(discordant);
        PairCounts { concordance, untied_x, untied_y }
    };
    Ok(discordant.into_iter().enumerate().map(counts).collect())
}

/// For each turn, the earlier turns in its run. Empty if there are no ties.
fn tied_earlier(turns: &[u32], ties: &[Range<u32>]) -> Vec<u32> {
    let mut earlier = vec![0; if ties.is_empty() { 0 } else { turns.len() }];
    let mut run = Vec::new();
    for tie in ties {
        run.clear();
        run.extend_from_slice(&turns[tie.start as usize..tie.end as usize]);
        run.sort_unstable();
        for (&turn, count) in run.iter().zip(0..) {
            earlier[turn as usize] = count;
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
