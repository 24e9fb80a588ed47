//! The pair counts on both sides of every cut of an ordering of the rows.
//!
//! Each row needs its discordance with the rows before it, a three-way dominance count. Halve the
//! ordering again and again: what a row of a later half has with the earlier half is its
//! inversions in the whole less its inversions in its own half.

use std::ops::Range;

use super::counters::inversions_by_item;
use super::counts::PairCounts;
use super::pair::PairOrder;
use crate::Result;
use crate::runtime::{checkpoint, vectorized};

/// Up to this many rows, comparing all pairs with vector instructions beats halving.
const DIRECT_ROWS: usize = 256;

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

    let mut discordant = vec![0; rows];
    let mut items = [pair.positions.clone(), turns, vec![0; rows]];
    let mut spare = [vec![0; rows], vec![0; rows], vec![0; rows]];
    halve(Items::over(&mut items), Items::over(&mut spare), false, &mut discordant)?;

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

/// Rows in the order of x. Positions and turns are both permutations of `0..len`.
struct Items<'a> {
    positions: &'a mut [u32],
    turns: &'a mut [u32],
    /// The discordance with earlier rows found so far. Partial sums wrap, the final ones do not.
    found: &'a mut [u32],
}

impl<'a> Items<'a> {
    fn over([positions, turns, found]: &'a mut [Vec<u32>; 3]) -> Self {
        Self { positions, turns, found }
    }

    fn split(self, middle: usize) -> (Self, Self) {
        let positions = self.positions.split_at_mut(middle);
        let (turns, found) = (self.turns.split_at_mut(middle), self.found.split_at_mut(middle));
        (
            Self { positions: positions.0, turns: turns.0, found: found.0 },
            Self { positions: positions.1, turns: turns.1, found: found.1 },
        )
    }
}

fn halve(items: Items, halves: Items, is_later_half: bool, by_turn: &mut [u32]) -> Result<()> {
    let rows = by_turn.len();
    if rows <= DIRECT_ROWS {
        compare_directly(&items, is_later_half, by_turn);
        return Ok(());
    }
    checkpoint()?;
    let middle = rows / 2;
    // The output is free until the halves write it: it holds each position's new position.
    let new_positions = &mut *by_turn;
    for (&position, &turn) in items.positions.iter().zip(&*items.turns) {
        new_positions[position as usize] = u32::from(turn as usize >= middle);
    }
    let mut later_seen = 0;
    for (slot, position) in new_positions.iter_mut().zip(0..) {
        let is_later = *slot;
        *slot = std::hint::select_unpredictable(is_later == 1, later_seen, position - later_seen);
        later_seen += is_later;
    }

    let mut inversions = vec![0; rows];
    inversions_by_item(items.positions, &mut inversions);
    let (mut next_earlier, mut next_later) = (0, middle);
    for (place, &own) in inversions.iter().enumerate() {
        let is_later = items.turns[place] as usize >= middle;
        let target = std::hint::select_unpredictable(is_later, next_later, next_earlier);
        next_later += usize::from(is_later);
        next_earlier += usize::from(!is_later);
        let sign = u32::from(is_later).wrapping_sub(u32::from(is_later_half));
        halves.positions[target] = new_positions[items.positions[place] as usize];
        halves.turns[target] = items.turns[place] - u32::from(is_later) * middle as u32;
        halves.found[target] = items.found[place].wrapping_add(sign.wrapping_mul(own));
    }
    drop(inversions);

    let ((earlier, later), spare) = (halves.split(middle), items.split(middle));
    let outputs = by_turn.split_at_mut(middle);
    halve(earlier, spare.0, false, outputs.0)?;
    halve(later, spare.1, true, outputs.1)
}

fn compare_directly(items: &Items, is_later_half: bool, by_turn: &mut [u32]) {
    // Indexed by turn. The padding is above and to the right of every row, so never discordant.
    let (mut places, mut positions) = ([i16::MAX; DIRECT_ROWS], [i16::MAX; DIRECT_ROWS]);
    for (place, &turn) in items.turns.iter().enumerate() {
        places[turn as usize] = place as i16;
        positions[turn as usize] = items.positions[place] as i16;
        by_turn[turn as usize] = items.found[place];
    }
    // A later half must give back all its own inversions, which leaves those with later turns.
    let wanted = |other: i16, own: i16| (other < own) != is_later_half;
    let mut counts = [0u16; DIRECT_ROWS];
    vectorized(
        #[inline(always)]
        || {
            for other in 0..by_turn.len() {
                for own in 0..DIRECT_ROWS {
                    let crossed =
                        (places[other] - places[own]) ^ (positions[other] - positions[own]);
                    counts[own] += u16::from((crossed < 0) & wanted(other as i16, own as i16));
                }
            }
        },
    );
    for (found, &count) in by_turn.iter_mut().zip(&counts) {
        let count = u32::from(count);
        *found = if is_later_half { found.wrapping_sub(count) } else { found.wrapping_add(count) };
    }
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
