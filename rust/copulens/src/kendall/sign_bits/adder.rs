//! Population counts of long bit strings by the Harley-Seal adder tree, which needs one hardware
//! count for 16 vectors.

use pulp::Simd;

/// What one round of the adder tree takes in with the widest vectors: 16 cache lines.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Block(pub [u64; 128]);

impl Block {
    pub(super) const ZERO: Self = Self([0; 128]);
    pub(super) const LANES: usize = 512;
}

type Vector<L> = <<L as Logic>::Simd as Simd>::u64s;

/// The operations of an adder, each on three vectors.
pub(super) trait Logic: Copy {
    type Simd: Simd;

    fn simd(self) -> Self::Simd;

    #[inline(always)]
    fn xor(self, a: Vector<Self>, b: Vector<Self>, c: Vector<Self>) -> Vector<Self> {
        self.simd().xor_u64s(self.simd().xor_u64s(a, b), c)
    }

    /// The carry of a binary digit that was `old`, then `half` and then `new` as two bits came in.
    #[inline(always)]
    fn carry(self, old: Vector<Self>, half: Vector<Self>, new: Vector<Self>) -> Vector<Self> {
        self.simd().xor_u64s(self.simd().or_u64s(half, old), self.simd().and_u64s(half, new))
    }

    /// Adds two vectors to one binary digit, and gives the carry.
    #[inline(always)]
    fn add(self, digit: &mut Vector<Self>, a: Vector<Self>, b: Vector<Self>) -> Vector<Self> {
        let (old, half) = (*digit, self.simd().xor_u64s(*digit, a));
        *digit = self.simd().xor_u64s(half, b);
        self.carry(old, half, *digit)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Portable<S>(pub S);

impl<S: Simd> Logic for Portable<S> {
    type Simd = S;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }
}

/// AVX-512 has any function of three vectors as one instruction, which the compiler does not find.
#[cfg(target_arch = "x86_64")]
impl Logic for pulp::x86::V4 {
    type Simd = Self;

    #[inline(always)]
    fn simd(self) -> Self {
        self
    }

    #[inline(always)]
    fn xor(self, a: Vector<Self>, b: Vector<Self>, c: Vector<Self>) -> Vector<Self> {
        use bytemuck::cast;
        cast(self.avx512f._mm512_ternarylogic_epi64::<0x96>(cast(a), cast(b), cast(c)))
    }

    #[inline(always)]
    fn carry(self, old: Vector<Self>, half: Vector<Self>, new: Vector<Self>) -> Vector<Self> {
        use bytemuck::cast;
        cast(self.avx512f._mm512_ternarylogic_epi64::<0x74>(cast(old), cast(half), cast(new)))
    }

    #[inline(always)]
    fn add(self, digit: &mut Vector<Self>, a: Vector<Self>, b: Vector<Self>) -> Vector<Self> {
        use bytemuck::cast;
        // The carry follows from the new digit in place of `b`, so no register needs a copy.
        let old = *digit;
        *digit = self.xor(b, a, old);
        cast(self.avx512f._mm512_ternarylogic_epi64::<0xD4>(cast(old), cast(a), cast(*digit)))
    }
}

/// For each list of `signs`, the set bits in its XOR under all `masks`. Lists that share a string
/// load it once.
#[inline(always)]
pub(super) fn count_ones<L: Logic, const LISTS: usize, const SIGNS: usize, const MASKS: usize>(
    logic: L,
    signs: [[&[Block]; SIGNS]; LISTS],
    masks: [&[Block]; MASKS],
) -> [u64; LISTS] {
    let simd = logic.simd();
    let zero = simd.splat_u64s(0);
    let [mut ones, mut twos, mut fours, mut eights, mut sixteens] = [[zero; LISTS]; 5];
    // Closures would not be compiled for the vector instructions.
    macro_rules! for_each {
        ($list:ident => $step:expr) => {{
            let mut found = [zero; LISTS];
            for $list in 0..LISTS {
                found[$list] = $step;
            }
            found
        }};
    }
    macro_rules! add {
        ($digit:ident, $a:expr, $b:expr) => {{
            let (a, b) = ($a, $b);
            for_each!(list => logic.add(&mut $digit[list], a[list], b[list]))
        }};
    }
    for block in 0..signs[0][0].len() {
        for round in (0..size_of::<Block>() / size_of::<Vector<L>>()).step_by(16) {
            // Two vectors whose XOR is to be counted.
            macro_rules! load {
                ($list:ident, $offset:expr) => {{
                    let (mut bits, at) = ([zero; 2], round + $offset);
                    for k in 0..SIGNS {
                        bits[k] = L::Simd::as_simd_u64s(&signs[$list][k][block].0).0[at];
                    }
                    for plane in masks {
                        let mask = L::Simd::as_simd_u64s(&plane[block].0).0[at];
                        bits = [simd.and_u64s(simd.xor_u64s(bits[0], bits[1]), mask), zero];
                    }
                    bits
                }};
            }
            macro_rules! add_two {
                ($at:expr) => {
                    for_each!(list => {
                        let (a, b, old) = (load!(list, $at), load!(list, $at + 1), ones[list]);
                        if MASKS > 0 {
                            logic.add(&mut ones[list], a[0], b[0])
                        } else {
                            let half = logic.xor(old, a[0], a[1]);
                            ones[list] = logic.xor(half, b[0], b[1]);
                            logic.carry(old, half, ones[list])
                        }
                    })
                };
            }
            macro_rules! add_eight {
                ($at:expr) => {{
                    let first = add!(twos, add_two!($at), add_two!($at + 2));
                    add!(fours, first, add!(twos, add_two!($at + 4), add_two!($at + 6)))
                }};
            }
            let carry = add!(eights, add_eight!(0), add_eight!(8));
            sixteens =
                for_each!(list => simd.add_u64s(sixteens[list], ones_by_lane::<L>(carry[list])));
        }
    }
    let mut totals = sixteens;
    for digit in [eights, fours, twos, ones] {
        totals = for_each!(list => {
            simd.add_u64s(simd.add_u64s(totals[list], totals[list]), ones_by_lane::<L>(digit[list]))
        });
    }
    let mut counts = [0; LISTS];
    for list in 0..LISTS {
        counts[list] = bytemuck::cast_slice::<_, u64>(&[totals[list]]).iter().sum();
    }
    counts
}

#[inline(always)]
fn ones_by_lane<L: Logic>(vector: Vector<L>) -> Vector<L> {
    let mut vector = [vector];
    for lane in bytemuck::cast_slice_mut::<_, u64>(&mut vector) {
        *lane = u64::from(lane.count_ones());
    }
    vector[0]
}
