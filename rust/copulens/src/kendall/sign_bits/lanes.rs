//! Arithmetic on sixteen 16-bit numbers at once, with a count of their ones.

use crate::runtime::arch;

pub(super) const LANES: usize = 16;
pub(crate) type Lanes = [i16; LANES];
/// One sum for each two lanes.
pub(super) type Sums = [u32; LANES / 2];
/// A tally holds the ones of this many words, since its bytes end at 255.
pub(super) const TALLY_WORDS: usize = 31;

/// Work that is compiled once for each set of instructions.
pub(super) trait Kernel {
    /// It and all that it calls must be `#[inline(always)]`.
    fn run(self, simd: impl Instructions);
}

pub(super) fn dispatch(kernel: impl Kernel) {
    match arch() {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V4(simd) => avx2::run(*simd, kernel),
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(simd) => avx2::run(simd, kernel),
        _ => kernel.run(Portable),
    }
}

/// Operations lane by lane. Sums wrap round.
pub(super) trait Instructions: Copy {
    fn add(self, a: Lanes, b: Lanes) -> Lanes;
    fn subtract(self, a: Lanes, b: Lanes) -> Lanes;
    fn and(self, a: Lanes, b: Lanes) -> Lanes;
    fn xor(self, a: Lanes, b: Lanes) -> Lanes;
    /// All ones where `a` exceeds `b`.
    fn greater(self, a: Lanes, b: Lanes) -> Lanes;
    /// Of numbers that are not negative.
    fn add_products(self, sums: Sums, a: Lanes, b: Lanes) -> Sums;
    /// Adds the ones of `bits` to a tally that starts from zeros.
    fn tally(self, tally: Lanes, bits: Lanes) -> Lanes;
    /// The ones that a tally holds.
    fn total(self, tally: Lanes) -> Lanes;
}

/// Defines the methods of [`Instructions`] by one expression each.
macro_rules! operations {
    ($simd:ident; $($name:ident($($argument:ident),*) => $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Lanes),*) -> Lanes {
            let $simd = self;
            $value
        }
    )*};
}

#[derive(Clone, Copy)]
struct Portable;

impl Portable {
    #[inline(always)]
    fn each(self, mut a: Lanes, b: Lanes, operation: impl Fn(i16, i16) -> i16) -> Lanes {
        for lane in 0..LANES {
            a[lane] = operation(a[lane], b[lane]);
        }
        a
    }
}

impl Instructions for Portable {
    operations! { simd;
        add(a, b) => simd.each(a, b, i16::wrapping_add);
        subtract(a, b) => simd.each(a, b, i16::wrapping_sub);
        and(a, b) => simd.each(a, b, |a, b| a & b);
        xor(a, b) => simd.each(a, b, |a, b| a ^ b);
        greater(a, b) => simd.each(a, b, |a, b| -i16::from(a > b));
        tally(tally, bits) => simd.each(tally, bits, |tally, bits| tally + bits.count_ones() as i16);
        total(tally) => simd.each(tally, tally, |tally, _| tally);
    }

    #[inline(always)]
    fn add_products(self, mut sums: Sums, a: Lanes, b: Lanes) -> Sums {
        for lane in 0..LANES {
            sums[lane / 2] += a[lane] as u32 * b[lane] as u32;
        }
        sums
    }
}

/// The tally is by bytes, and looks up the ones of each half byte (Muła, Kurz and Lemire, 2018).
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use pulp::cast;

    use super::{Instructions, Kernel, Lanes, Sums};

    const ONES: [[u8; 16]; 2] = [[0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]; 2];

    pub(super) fn run(simd: pulp::x86::V3, kernel: impl Kernel) {
        simd.vectorize(
            #[inline(always)]
            || kernel.run(simd),
        );
    }

    impl Instructions for pulp::x86::V3 {
        operations! { simd;
            add(a, b) => cast(simd.avx2._mm256_add_epi16(cast(a), cast(b)));
            subtract(a, b) => cast(simd.avx2._mm256_sub_epi16(cast(a), cast(b)));
            and(a, b) => cast(simd.avx2._mm256_and_si256(cast(a), cast(b)));
            xor(a, b) => cast(simd.avx2._mm256_xor_si256(cast(a), cast(b)));
            greater(a, b) => cast(simd.avx2._mm256_cmpgt_epi16(cast(a), cast(b)));
            tally(tally, bits) => {
                let (avx2, low) = (simd.avx2, cast([15_u8; 32]));
                let lower = avx2._mm256_and_si256(cast(bits), low);
                let upper = avx2._mm256_and_si256(avx2._mm256_srli_epi16::<4>(cast(bits)), low);
                let ones = avx2._mm256_add_epi8(
                    avx2._mm256_shuffle_epi8(cast(ONES), lower),
                    avx2._mm256_shuffle_epi8(cast(ONES), upper),
                );
                cast(avx2._mm256_add_epi8(cast(tally), ones))
            };
            total(tally) => cast(simd.avx2._mm256_maddubs_epi16(cast(tally), cast([1_u8; 32])));
        }

        #[inline(always)]
        fn add_products(self, sums: Sums, a: Lanes, b: Lanes) -> Sums {
            let products = self.avx2._mm256_madd_epi16(cast(a), cast(b));
            cast(self.avx2._mm256_add_epi32(cast(sums), products))
        }
    }
}
