//! Short columns with ties, where comparing all pairs in vectors costs less than any sort.

use pulp::{Simd, WithSimd};

use crate::kendall::counts::PairCounts;
use crate::kendall::signs::{SPARE, Signs};
use crate::runtime::arch;

/// Beyond this many rows a sort is quicker.
pub(super) const MOST_ROWS: usize = 80;
/// A whole number of groups of the widest vectors.
const PADDED_ROWS: usize = MOST_ROWS.next_multiple_of(32);

pub(super) fn counts(x: &[f64], y: &[f64]) -> PairCounts {
    arch().dispatch(AllPairs { x, y })
}

struct AllPairs<'a> {
    x: &'a [f64],
    y: &'a [f64],
}

impl WithSimd for AllPairs<'_> {
    type Output = PairCounts;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> PairCounts {
        let ((x, untied_x), (y, untied_y)) = (rank(simd, self.x), rank(simd, self.y));
        let (signs, mut sums) = (Signs { simd, x: &x, y: &y }, simd.splat_i16s(0));
        for row in 1..self.x.len() {
            sums = signs.add(sums, row, 0..row);
        }
        PairCounts { concordance: signs.total(sums).into(), untied_x, untied_y }
    }
}

/// The number of smaller values for each row, and their sum, which counts the untied pairs.
#[inline(always)]
fn rank<S: Simd>(simd: S, values: &[f64]) -> ([i16; MOST_ROWS + SPARE], f64) {
    /// The vectors that are compared with each value while it is in a register.
    const GROUP: usize = 4;
    let (mut padded, mut smaller) = ([f64::NEG_INFINITY; PADDED_ROWS], [0u64; PADDED_ROWS]);
    padded[..values.len()].copy_from_slice(values);
    let groups = S::as_simd_f64s(&padded).0.as_chunks::<GROUP>().0;
    let targets = S::as_mut_simd_u64s(&mut smaller).0.as_chunks_mut::<GROUP>().0;
    let (zero, minus_one) = (simd.splat_u64s(0), simd.splat_u64s(u64::MAX));
    for group in 0..values.len().div_ceil(GROUP * S::F64_LANES) {
        let (own, mut counts) = (groups[group], [zero; GROUP]);
        for &other in values {
            for index in 0..GROUP {
                let is_smaller = simd.less_than_f64s(simd.splat_f64s(other), own[index]);
                let step = simd.select_u64s(is_smaller, minus_one, zero);
                counts[index] = simd.sub_u64s(counts[index], step);
            }
        }
        targets[group] = counts;
    }
    let (mut ranks, mut untied) = ([0; MOST_ROWS + SPARE], 0);
    for row in 0..MOST_ROWS {
        ranks[row] = smaller[row] as i16;
        untied += smaller[row];
    }
    (ranks, untied as f64)
}
