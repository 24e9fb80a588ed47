//! Tau for short columns from the signs of all their pairs of rows, stored as bits.
//!
//! Two columns are discordant where their bits differ, so a count is an XOR and a population
//! count: quadratic in the rows, but hundreds of pairs an instruction.

use pulp::{Simd, WithSimd};

use super::counts::PairCounts;
use crate::ranks::Ranks;
use crate::runtime::{arch, vector_instructions, vectorized};

/// What one round of the adder tree takes in with the widest vectors: 16 cache lines.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Block([u64; 128]);

impl Block {
    const ZERO: Self = Self([0; 128]);
    const LANES: usize = 512;
}

/// The most rows at which bits beat the flat counters, as measured for each instruction set.
pub(super) fn most_rows(tied: bool) -> usize {
    let untied = match vector_instructions() {
        "avx512" => 3600,
        "avx2" => 1600,
        _ => 700,
    };
    if tied { untied * 2 / 3 } else { untied }
}

/// The signs of one column's pairs of rows, in an order that all columns of one length share.
pub(super) struct SignBits {
    greater: Vec<Block>,
    /// The pairs that are not tied. Empty if that is all of them.
    untied: Vec<Block>,
    untied_count: u64,
}

impl SignBits {
    pub(super) fn new(ranks: &Ranks) -> Self {
        let levels = ranks.levels().iter().map(|&level| level as i16);
        let twice: Vec<i16> = levels.clone().chain(levels).collect();
        let pairs = |rows: usize| (rows * rows.saturating_sub(1) / 2) as u64;
        Self {
            greater: compare_all(&twice, |a, b| a > b),
            untied: if ranks.has_ties() { compare_all(&twice, |a, b| a != b) } else { Vec::new() },
            untied_count: pairs(ranks.len()) - ranks.ties().map(|t| pairs(t.len())).sum::<u64>(),
        }
    }

    /// The counts of every pair of columns from `left` and `right` that is `wanted`, by rows.
    pub(super) fn counts(
        left: &[Self],
        right: &[Self],
        wanted: impl Fn(usize, usize) -> bool,
    ) -> Vec<PairCounts> {
        let discordance = arch().dispatch(Tile { left, right, wanted });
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

/// One bit for each pair of rows. Row i meets the rows up to half way round the column from it;
/// `twice` is the column written out twice, so that those are contiguous.
fn compare_all(twice: &[i16], holds: impl Fn(i16, i16) -> bool) -> Vec<Block> {
    let rows = twice.len() / 2;
    let lanes = rows * (rows / 2).div_ceil(16);
    let mut blocks = vec![Block::ZERO; lanes.div_ceil(Block::LANES)];
    let mut words = vec![0u16; blocks.len() * Block::LANES];
    vectorized(
        #[inline(always)]
        || {
            for gap in 1..=rows / 2 {
                // Exactly half way round, the second half would meet each pair again.
                let count = if 2 * gap == rows { gap } else { rows };
                let (target, bit) = (&mut words[(gap - 1) / 16 * rows..][..count], 1 << (gap % 16));
                for ((word, &a), &b) in target.iter_mut().zip(twice).zip(&twice[gap..]) {
                    *word |= if holds(a, b) { bit } else { 0 };
                }
            }
        },
    );
    for (block, words) in blocks.iter_mut().zip(words.chunks_exact(Block::LANES)) {
        bytemuck::cast_slice_mut(&mut block.0).copy_from_slice(words);
    }
    blocks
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
        // A stretch of one left column stays in the first cache, and the tile's in the second.
        const STRETCH: usize = 12;
        let mut sums = vec![[0; 2]; self.left.len() * self.right.len()];
        let length = self.left.first().map_or(0, |column| column.greater.len());
        for start in (0..length).step_by(STRETCH) {
            let part = start..length.min(start + STRETCH);
            for (i, x) in self.left.iter().enumerate() {
                for (j, y) in self.right.iter().enumerate().filter(|(j, _)| (self.wanted)(i, *j)) {
                    let sum = &mut sums[i * self.right.len() + j];
                    let (a, b) = (&x.greater[part.clone()], &y.greater[part.clone()]);
                    match (x.untied.get(part.clone()), y.untied.get(part.clone())) {
                        (None, None) => sum[0] += count_ones(simd, [a, b], []),
                        (Some(m), None) | (None, Some(m)) => {
                            sum[0] += count_ones(simd, [a, b], [m])
                        }
                        (Some(m), Some(n)) => {
                            sum[0] += count_ones(simd, [a, b], [m, n]);
                            sum[1] += count_ones(simd, [m], [n]);
                        }
                    }
                }
            }
        }
        sums
    }
}

/// The set bits in the XOR of `signs` under all `masks`, by the Harley-Seal adder tree, which
/// needs one population count for 16 vectors.
#[inline(always)]
fn count_ones<S: Simd, const SIGNS: usize, const MASKS: usize>(
    simd: S,
    signs: [&[Block]; SIGNS],
    masks: [&[Block]; MASKS],
) -> u64 {
    let zero = simd.splat_u64s(0);
    let [mut ones, mut twos, mut fours, mut eights, mut sixteens] = [zero; 5];
    // Adds two vectors to one binary digit, and gives the carry.
    macro_rules! add {
        ($digit:ident, $a:expr, $b:expr) => {{
            let (a, b) = ($a, $b);
            let half = simd.xor_u64s($digit, a);
            let carry = simd.or_u64s(simd.and_u64s($digit, a), simd.and_u64s(half, b));
            $digit = simd.xor_u64s(half, b);
            carry
        }};
    }
    for block in 0..signs[0].len() {
        for round in (0..size_of::<Block>() / size_of::<S::u64s>()).step_by(16) {
            macro_rules! load {
                ($offset:expr) => {{
                    let mut bits = zero;
                    for plane in signs {
                        bits = simd
                            .xor_u64s(bits, S::as_simd_u64s(&plane[block].0).0[round + $offset]);
                    }
                    for plane in masks {
                        bits = simd
                            .and_u64s(bits, S::as_simd_u64s(&plane[block].0).0[round + $offset]);
                    }
                    bits
                }};
            }
            macro_rules! add_four {
                ($at:expr) => {
                    add!(
                        twos,
                        add!(ones, load!($at), load!($at + 1)),
                        add!(ones, load!($at + 2), load!($at + 3))
                    )
                };
            }
            let carry = add!(
                eights,
                add!(fours, add_four!(0), add_four!(4)),
                add!(fours, add_four!(8), add_four!(12))
            );
            sixteens = simd.add_u64s(sixteens, ones_by_lane::<S>(carry));
        }
    }
    let mut total = sixteens;
    for digit in [eights, fours, twos, ones] {
        total = simd.add_u64s(simd.add_u64s(total, total), ones_by_lane::<S>(digit));
    }
    bytemuck::cast_slice::<_, u64>(&[total]).iter().sum()
}

#[inline(always)]
fn ones_by_lane<S: Simd>(vector: S::u64s) -> S::u64s {
    let mut vector = [vector];
    for lane in bytemuck::cast_slice_mut::<_, u64>(&mut vector) {
        *lane = u64::from(lane.count_ones());
    }
    vector[0]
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
            let [left, right] = [&x, &y].map(|v| [SignBits::new(&Ranks::new(v).unwrap())]);
            let counts = SignBits::counts(&left, &right, |_, _| true)[0];
            let literal = literal_counts(&x, &y, &vec![1.0; x.len()]);
            prop_assert_eq!([counts.concordance, counts.untied_x, counts.untied_y], literal);
            let tile = || Tile { left: &left, right: &right, wanted: |_, _| true };
            prop_assert_eq!(arch().dispatch(tile()), pulp::Arch::Scalar.dispatch(tile()));
        }
    }
}
