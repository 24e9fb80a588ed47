//! The concordance of one row with a range of rows, by comparing 16-bit ranks in vectors.

use std::hint::black_box;
use std::ops::Range;

use pulp::Simd;

/// The ranks in the widest vector. Columns carry this many spare entries after their last row.
pub(super) const SPARE: usize = 32;

/// A window on this table keeps any number of leading lanes.
static LEADING: [[i16; SPARE]; 2] = [[-1; SPARE], [0; SPARE]];

/// The ranks of two columns of under 2¹⁵ rows, each followed by [`SPARE`] entries.
#[derive(Clone, Copy)]
pub(super) struct Signs<'a, S> {
    pub simd: S,
    pub x: &'a [i16],
    pub y: &'a [i16],
}

impl<S: Simd> Signs<'_, S> {
    /// Adds to `sums` the products of the signs of the differences of `others` from `row`.
    #[inline(always)]
    pub(super) fn add(self, mut sums: S::i16s, row: usize, others: Range<usize>) -> S::i16s {
        let (simd, lanes) = (self.simd, S::I16_LANES);
        let own = [simd.splat_i16s(self.x[row]), simd.splat_i16s(self.y[row])];
        let (whole, rest) = (others.len() / lanes, others.len() % lanes);
        let x = S::as_simd_i16s(&self.x[others.start..][..(whole + 1) * lanes]).0;
        let y = S::as_simd_i16s(&self.y[others.start..][..(whole + 1) * lanes]).0;
        for index in 0..whole {
            sums = simd.add_i16s(sums, self.product([x[index], y[index]], own));
        }
        let kept = S::as_simd_i16s(&LEADING.as_flattened()[SPARE - rest..]).0[0];
        simd.add_i16s(sums, simd.and_i16s(self.product([x[whole], y[whole]], own), kept))
    }

    #[inline(always)]
    fn product(self, other: [S::i16s; 2], own: [S::i16s; 2]) -> S::i16s {
        self.simd.mul_i16s(self.sign(other[0], own[0]), self.sign(other[1], own[1]))
    }

    #[inline(always)]
    fn sign(self, other: S::i16s, own: S::i16s) -> S::i16s {
        let simd = self.simd;
        let at_most_one = simd.min_i16s(simd.sub_i16s(other, own), simd.splat_i16s(1));
        simd.max_i16s(at_most_one, simd.splat_i16s(-1))
    }

    /// The sum of the lanes, which must fit in 16 bits.
    #[inline(always)]
    pub(super) fn total(self, sums: S::i16s) -> i32 {
        // Unless the lanes pass through memory, the compiler takes them out one by one.
        let mut total = 0i16;
        for &sum in bytemuck::cast_slice::<_, i16>(black_box(&[sums])) {
            total = total.wrapping_add(sum);
        }
        total.into()
    }

    /// The sum over `others` of the product of the signs of their differences from `row`.
    #[inline(always)]
    pub(super) fn concordance(self, row: usize, others: Range<usize>) -> i32 {
        self.total(self.add(self.simd.splat_i16s(0), row, others))
    }
}
