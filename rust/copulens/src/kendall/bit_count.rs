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

/// The two operations of an adder, each on three vectors.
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

/// AVX-512 does each in one instruction, which the compiler does not find alone.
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
}

/// The set bits in the XOR of `signs` under all `masks`.
#[inline(always)]
pub(super) fn count_ones<L: Logic, const SIGNS: usize, const MASKS: usize>(
    logic: L,
    signs: [&[Block]; SIGNS],
    masks: [&[Block]; MASKS],
) -> u64 {
    let simd = logic.simd();
    let zero = simd.splat_u64s(0);
    let [mut ones, mut twos, mut fours, mut eights, mut sixteens] = [zero; 5];
    // Adds two vectors to one binary digit and gives the carry. Each comes as an XOR of two.
    macro_rules! add {
        ($digit:ident, $a:expr, $b:expr) => {{
            let (a, b, old) = ($a, $b, $digit);
            let half = logic.xor(old, a[0], a[1]);
            $digit = logic.xor(half, b[0], b[1]);
            [logic.carry(old, half, $digit), zero]
        }};
    }
    for block in 0..signs[0].len() {
        for round in (0..size_of::<Block>() / size_of::<Vector<L>>()).step_by(16) {
            macro_rules! load {
                ($offset:expr) => {{
                    let (mut bits, at) = ([zero; 2], round + $offset);
                    for k in 0..SIGNS {
                        bits[k] = L::Simd::as_simd_u64s(&signs[k][block].0).0[at];
                    }
                    for plane in masks {
                        let mask = L::Simd::as_simd_u64s(&plane[block].0).0[at];
                        bits = [simd.and_u64s(simd.xor_u64s(bits[0], bits[1]), mask), zero];
                    }
                    bits
                }};
            }
            macro_rules! add_four {
                ($at:expr) => {{
                    let first = add!(ones, load!($at), load!($at + 1));
                    add!(twos, first, add!(ones, load!($at + 2), load!($at + 3)))
                }};
            }
            let first = add!(fours, add_four!(0), add_four!(4));
            let carry = add!(eights, first, add!(fours, add_four!(8), add_four!(12)));
            sixteens = simd.add_u64s(sixteens, ones_by_lane::<L>(carry[0]));
        }
    }
    let mut total = sixteens;
    for digit in [eights, fours, twos, ones] {
        total = simd.add_u64s(simd.add_u64s(total, total), ones_by_lane::<L>(digit));
    }
    bytemuck::cast_slice::<_, u64>(&[total]).iter().sum()
}

#[inline(always)]
fn ones_by_lane<L: Logic>(vector: Vector<L>) -> Vector<L> {
    let mut vector = [vector];
    for lane in bytemuck::cast_slice_mut::<_, u64>(&mut vector) {
        *lane = u64::from(lane.count_ones());
    }
    vector[0]
}
