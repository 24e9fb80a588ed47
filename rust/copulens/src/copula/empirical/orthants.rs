//! Counts of the rows of a ranked sample that lie below or above points, with sets held as bits.
//!
//! These are for tests that count anew in every replicate. Weighted sums are `DominanceSums`' job.

use crate::Result;
use crate::runtime::{checkpoint, vectorized};

/// The counters that one vector instruction updates.
const FAN: usize = 16;
const WORDS: usize = 8;
/// The rows of one block, whose sets each fill a cache line.
const BLOCK: usize = 64 * WORDS;

type Set = [u64; WORDS];

/// A growing set of distinct ranks that counts those under any bound.
///
/// Each word of 64 ranks is a leaf of a tree whose nodes count the members left of each child.
pub(crate) struct RankCounter {
    words: Vec<u64>,
    /// From the parents of the words up to the root.
    levels: Vec<Vec<[u32; FAN]>>,
}

impl RankCounter {
    /// For ranks and bounds up to `most`.
    pub(crate) fn new(most: usize) -> Self {
        let words = vec![0; most / 64 + 1];
        let (mut levels, mut count) = (Vec::new(), words.len());
        while count > 1 {
            count = count.div_ceil(FAN);
            levels.push(vec![[0; FAN]; count]);
        }
        Self { words, levels }
    }

    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "an indexed loop is what gets vectorised")]
    pub(crate) fn insert(&mut self, rank: u32) {
        let mut child = rank as usize / 64;
        self.words[child] |= 1 << (rank % 64);
        for level in &mut self.levels {
            let position = (child % FAN) as u32;
            child /= FAN;
            let mut node = level[child];
            for lane in 0..FAN {
                node[lane] += u32::from(lane as u32 > position);
            }
            level[child] = node;
        }
    }

    #[inline(always)]
    pub(crate) fn count_under(&self, bound: u32) -> u32 {
        let mut child = bound as usize / 64;
        let mut count = (self.words[child] & ((1 << (bound % 64)) - 1)).count_ones();
        for level in &self.levels {
            count += level[child / FAN][child % FAN];
            child /= FAN;
        }
        count
    }
}

/// For each point, the rows that are at or below it in every column, and those at or above it.
///
/// Each column of `rows` holds a permutation of `0..n`, and `points` holds ranks on that scale. The
/// work is about `n · points · columns / 256` steps.
pub(crate) fn count_orthants(rows: &[Vec<u32>], points: &[Vec<u32>]) -> Result<Vec<[u32; 2]>> {
    let (size, mut counts) = (rows[0].len(), vec![[0; 2]; points[0].len()]);
    let mut sets = vec![[[u64::MAX; WORDS]; 2]; counts.len()];
    let (mut smallest, mut under) = (vec![[0; WORDS]; BLOCK + 1], vec![0_u16; size + 1]);
    for start in (0..size).step_by(BLOCK) {
        let block = start..size.min(start + BLOCK);
        for (column, points) in rows.iter().zip(points) {
            checkpoint()?;
            index_block(&column[block.clone()], &mut smallest, &mut under);
            let all = smallest[block.len()];
            vectorized(
                #[inline(always)]
                || {
                    for ([below, above], &rank) in sets.iter_mut().zip(points) {
                        let less = &smallest[usize::from(under[rank as usize])];
                        let at_most = &smallest[usize::from(under[rank as usize + 1])];
                        for word in 0..WORDS {
                            below[word] &= at_most[word];
                            above[word] &= all[word] & !less[word];
                        }
                    }
                },
            );
        }
        vectorized(
            #[inline(always)]
            || {
                for (counts, sets) in counts.iter_mut().zip(&mut sets) {
                    for (count, set) in counts.iter_mut().zip(sets) {
                        *count += set.iter().map(|word| word.count_ones()).sum::<u32>();
                        *set = [u64::MAX; WORDS];
                    }
                }
            },
        );
    }
    Ok(counts)
}

/// Fills `smallest[k]` with the block's `k` smallest rows, and `under[r]` with its ranks under `r`.
fn index_block(ranks: &[u32], smallest: &mut [Set], under: &mut [u16]) {
    under.fill(0);
    ranks.iter().for_each(|&rank| under[rank as usize + 1] = 1);
    let mut sum = 0;
    for count in under.iter_mut() {
        sum += *count;
        *count = sum;
    }
    let mut order = [0; BLOCK];
    for (row, &rank) in ranks.iter().enumerate() {
        order[usize::from(under[rank as usize])] = row;
    }
    smallest[1..].fill([0; WORDS]);
    for (count, row) in order[..ranks.len()].iter().enumerate() {
        smallest[count + 1][row / 64] = 1 << (row % 64);
    }
    let mut set = [0; WORDS];
    for own in &mut smallest[1..=ranks.len()] {
        for word in 0..WORDS {
            set[word] |= own[word];
        }
        *own = set;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn permutations(most: u32, count: usize) -> impl Strategy<Value = Vec<Vec<u32>>> {
        let shuffled = |size: u32| Just((0..size).collect::<Vec<_>>()).prop_shuffle();
        (1..most).prop_flat_map(move |size| prop::collection::vec(shuffled(size), count))
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 12, ..seeded() })]
        #[test]
        fn counters_follow_their_definition(ranks in permutations(2500, 2)) {
            let mut counter = RankCounter::new(ranks[0].len());
            for (row, (&rank, &bound)) in ranks[0].iter().zip(&ranks[1]).enumerate() {
                counter.insert(rank);
                let expected = ranks[0][..=row].iter().filter(|&&other| other <= bound).count();
                prop_assert_eq!(counter.count_under(bound + 1) as usize, expected);
            }
        }

        #[test]
        fn orthants_follow_their_definition(columns in permutations(1100, 6)) {
            let (rows, points) = columns.split_at(3);
            for (point, found) in count_orthants(rows, points).unwrap().into_iter().enumerate().step_by(7) {
                let count = |holds: fn(&u32, &u32) -> bool| {
                    let inside = |&row: &usize| (0..3).all(|k| holds(&rows[k][row], &points[k][point]));
                    (0..rows[0].len()).filter(inside).count() as u32
                };
                prop_assert_eq!(found, [count(u32::le), count(u32::ge)]);
            }
        }
    }
}
