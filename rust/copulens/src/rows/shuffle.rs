//! Random orders of rows in time order.

use rand::Rng;

use crate::resample::Stream;

/// Fills `order` with its own positions, permuted singly or in circular blocks of about `length`.
pub(crate) fn shuffle_blocks(length: usize, stream: &mut Stream, order: &mut [u32]) {
    let rows = order.len();
    if length <= 1 {
        return shuffle(stream, order);
    }
    let mut blocks = vec![0; (rows / length).max(2)];
    shuffle(stream, &mut blocks);
    let (offset, mut slots) = (below(rows, stream.next_u32()), order.iter_mut());
    let edge = |block: u32| offset + (block as usize * rows) / blocks.len();
    for &block in &blocks {
        for (row, slot) in (edge(block)..edge(block + 1)).zip(&mut slots) {
            *slot = if row < rows { row } else { row - rows } as u32;
        }
    }
}

/// Fisher and Yates' shuffle from the inside out, with two positions from each random number.
fn shuffle(stream: &mut Stream, order: &mut [u32]) {
    // A copy of the stream stays in registers.
    let (mut random, mut bits) = (stream.clone(), 0);
    for row in 0..order.len() {
        bits = if row % 2 == 0 { random.next_u64() } else { bits >> 32 };
        let other = below(row + 1, bits as u32);
        order[row] = order[other];
        order[other] = row as u32;
    }
    *stream = random;
}

fn below(bound: usize, bits: u32) -> usize {
    ((u64::from(bits) * bound as u64) >> 32) as usize
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::resample::stream;

    #[test]
    fn every_order_occurs_and_blocks_stay_whole() {
        let orders = |length: usize| -> HashSet<[u32; 6]> {
            let draw = |index| {
                let mut order = [9; 6];
                shuffle_blocks(length, &mut stream(0, index), &mut order);
                order
            };
            (0..20_000).map(draw).collect()
        };
        let is_permutation = |order: &[u32; 6]| (0..6).all(|row| order.contains(&row));
        assert!(orders(1).len() == 720 && orders(1).iter().all(is_permutation));
        let are_pairs = |order: &[u32; 6]| order.chunks(2).all(|two| (two[0] + 1) % 6 == two[1]);
        assert_eq!(orders(2).len(), 12);
        assert!(orders(2).iter().all(|order| is_permutation(order) && are_pairs(order)));
    }
}
