//! The counts of all pairs of rows together, for a matrix of taus.

use pulp::{Simd, WithSimd};

use super::Layout;
use super::adder::{Block, Logic, Portable, count_ones};
use super::lanes::{LANES, Lanes};
use crate::kendall::counts::PairCounts;
use crate::ranks::Ranks;
use crate::runtime::{arch, vector_instructions};

/// The most rows at which bits beat the flat counters, as measured for each instruction set.
pub(in crate::kendall) fn most_rows(columns: usize) -> usize {
    let if_wide = match vector_instructions() {
        "avx512" => 4800,
        "avx2" => 2400,
        _ => 1200,
    };
    // Making a column's bits costs as much as comparing them with those of 20 others.
    if_wide * columns / (columns + 40)
}

/// The signs of one column's pairs of rows, in an order that all columns of one length share.
pub(in crate::kendall) struct SignBits {
    greater: Vec<Block>,
    /// The pairs that are not tied. Empty if that is all of them.
    untied: Vec<Block>,
    untied_count: u64,
}

impl SignBits {
    pub(in crate::kendall) fn new(ranks: &Ranks) -> Self {
        let layout = Layout { rows: ranks.len(), lags: ranks.len() / 2 };
        let mut greater = vec![[0; LANES]; layout.vectors()];
        let mut untied = if ranks.has_ties() { greater.clone() } else { Vec::new() };
        let levels = ranks.levels().iter().map(|&level| level as i16);
        layout.compare(levels, &mut Vec::new(), [&mut greater, &mut untied]);
        let [greater, untied] = [greater, untied].map(|bits| aligned(&bits));
        Self { greater, untied, untied_count: ranks.untied_pairs() }
    }

    /// The counts of every pair of columns from `left` and `right` that is `wanted`, by rows.
    pub(in crate::kendall) fn counts(
        left: &[Self],
        right: &[Self],
        wanted: impl Fn(usize, usize) -> bool,
    ) -> Vec<PairCounts> {
        let discordance = Tile { left, right, wanted }.count();
        let columns = left.iter().flat_map(|x| right.iter().map(move |y| (x, y)));
        let counts = |((x, y), [discordant, untied]): ((&Self, &Self), [u64; 2])| {
            let both_tied = !x.untied.is_empty() && !y.untied.is_empty();
            let untied = if both_tied { untied } else { x.untied_count.min(y.untied_count) };
            PairCounts {
                concordance: untied as f64 - 2.0 * discordant as f64,
                untied_x: x.untied_count as f64,
                untied_y: y.untied_count as f64,
            }
        };
        columns.zip(discordance).map(counts).collect()
    }
}

fn aligned(bits: &[Lanes]) -> Vec<Block> {
    let block = |words: &[i16]| {
        let mut block = Block::ZERO;
        bytemuck::cast_slice_mut(&mut block.0)[..words.len()].copy_from_slice(words);
        block
    };
    bits.as_flattened().chunks(Block::LANES).map(block).collect()
}

struct Tile<'a, F> {
    left: &'a [SignBits],
    right: &'a [SignBits],
    wanted: F,
}

impl<F: Fn(usize, usize) -> bool> WithSimd for Tile<'_, F> {
    /// For each pair of columns: the discordant pairs and, if both have ties, the untied ones.
    type Output = Vec<[u64; 2]>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.count_with(Portable(simd))
    }
}

impl<F: Fn(usize, usize) -> bool> Tile<'_, F> {
    fn count(self) -> Vec<[u64; 2]> {
        match arch() {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4(simd) => simd.vectorize(
                #[inline(always)]
                || self.count_with(simd),
            ),
            other => other.dispatch(self),
        }
    }

    #[inline(always)]
    fn count_with(self, logic: impl Logic) -> Vec<[u64; 2]> {
        // A segment of two left columns stays in the first cache, and the tile's in the second.
        const SEGMENT: usize = 8;
        let (height, width) = (self.left.len(), self.right.len());
        let mut sums = vec![[0; 2]; height * width];
        let wanted: Vec<bool> =
            (0..sums.len()).map(|cell| (self.wanted)(cell / width, cell % width)).collect();
        let length = self.left.first().map_or(0, |column| column.greater.len());
        for start in (0..length).step_by(SEGMENT) {
            let part = start..length.min(start + SEGMENT);
            for (top, lefts) in (0..).step_by(2).zip(self.left.chunks(2)) {
                let are_untied = lefts.iter().all(|x| x.untied.is_empty());
                for (cell, y) in (top * width..).zip(self.right) {
                    let b = &y.greater[part.clone()];
                    if let [first, second] = lefts
                        && are_untied
                        && y.untied.is_empty()
                        && wanted[cell]
                    {
                        let signs =
                            [[&first.greater[part.clone()], b], [&second.greater[part.clone()], b]];
                        let [upper, lower] = count_ones(logic, signs, []);
                        sums[cell][0] += upper;
                        sums[cell + width][0] += lower;
                        continue;
                    }
                    for (cell, x) in [cell, cell + width].into_iter().zip(lefts) {
                        let (signs, sum) = ([[&x.greater[part.clone()], b]], &mut sums[cell]);
                        match (x.untied.get(part.clone()), y.untied.get(part.clone())) {
                            _ if !wanted[cell] => {}
                            (None, None) => sum[0] += count_ones(logic, signs, [])[0],
                            (Some(m), None) | (None, Some(m)) => {
                                sum[0] += count_ones(logic, signs, [m])[0]
                            }
                            (Some(m), Some(n)) => {
                                sum[0] += count_ones(logic, signs, [m, n])[0];
                                sum[1] += count_ones(logic, [[m]], [n])[0];
                            }
                        }
                    }
                }
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{literal_counts, seeded, weighted_pair};

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn bits_follow_the_definition_and_their_scalar_twin([x, y, _] in weighted_pair(600)) {
            let bits = |values: &[f64]| SignBits::new(&Ranks::new(values).unwrap());
            let (left, right) = ([bits(&x), bits(&y), bits(&x)], [bits(&y)]);
            let counts = SignBits::counts(&left, &right, |_, _| true)[0];
            let literal = literal_counts(&x, &y, &vec![1.0; x.len()]);
            prop_assert_eq!([counts.concordance, counts.untied_x, counts.untied_y], literal);
            let tile = || Tile { left: &left, right: &right, wanted: |_, _| true };
            prop_assert_eq!(tile().count(), pulp::Arch::Scalar.dispatch(tile()));
        }
    }
}
