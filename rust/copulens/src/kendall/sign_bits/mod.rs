//! The signs of all pairs of rows of short columns, stored as bits.
//!
//! Two columns are discordant where their bits differ, so a count is an XOR and a population
//! count: quadratic in the rows, but hundreds of pairs an instruction. Each row has one bit for
//! each of the rows that follow it round the column. Going half way round meets every pair once,
//! which gives [`totals`]. Going all the way gives the counts [`by_row`].
//!
//! Both read the bits that [`Layout`] writes. A total is the sum of one long string, which suits an
//! [`adder`] tree. A row's own string is too short for one, so its ones are looked up in [`lanes`].

mod adder;
mod by_row;
mod lanes;
mod totals;

pub(crate) use by_row::RowSigns;
use lanes::{Instructions, Kernel, LANES, Lanes, dispatch};
pub(super) use totals::{SignBits, most_rows};

/// The bits in one lane.
const WORD: usize = 16;

/// Which rows each row meets.
#[derive(Clone, Copy)]
struct Layout {
    rows: usize,
    /// The number of rows that follow it.
    lags: usize,
}

impl Layout {
    /// The words that hold one row's bits.
    fn words(self) -> usize {
        self.lags.div_ceil(WORD)
    }

    /// The vectors that hold one column's bits: by 16 rows, and then by word.
    fn vectors(self) -> usize {
        self.rows.div_ceil(LANES) * self.words()
    }

    /// Writes whether each row is above the other and, unless `untied` is empty, whether they
    /// differ. `twice` is a buffer.
    fn compare(
        self,
        levels: impl Iterator<Item = i16>,
        twice: &mut Vec<i16>,
        [greater, untied]: [&mut [Lanes]; 2],
    ) {
        twice.clear();
        twice.extend(levels);
        twice.extend_from_within(..);
        twice.extend([0; LANES]);
        dispatch(Compare::<false> { layout: self, twice, bits: greater });
        if !untied.is_empty() {
            dispatch(Compare::<true> { layout: self, twice, bits: untied });
        }
    }
}

struct Compare<'a, const IS_UNTIED: bool> {
    layout: Layout,
    /// The column written out twice, so that the rows that follow any row are contiguous.
    twice: &'a [i16],
    bits: &'a mut [Lanes],
}

impl<const IS_UNTIED: bool> Kernel for Compare<'_, IS_UNTIED> {
    #[inline(always)]
    fn run(self, simd: impl Instructions) {
        const POSITIONS: Lanes = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        let (Layout { rows, lags }, words) = (self.layout, self.layout.words());
        // With two rows, half way round is also all the way, which no count by row needs.
        let repeated_from = if 2 * lags == rows { lags } else { rows };
        for chunk in 0..rows.div_ceil(LANES) {
            let start = chunk * LANES;
            let own: Lanes = *self.twice[start..].first_chunk().expect("the column is padded");
            let positions = simd.add(POSITIONS, [start as i16; LANES]);
            for index in 0..words {
                let (first, count) = (start + 1 + index * WORD, WORD.min(lags - index * WORD));
                let (others, mut word) =
                    (&self.twice[first..first + count + LANES - 1], [0; LANES]);
                for other in others.windows(LANES) {
                    let other: Lanes = *other.first_chunk().expect("a window fills the lanes");
                    let mut holds = simd.greater(own, other);
                    if IS_UNTIED {
                        holds = simd.xor(holds, simd.greater(other, own));
                    }
                    // All ones is -1, so this shifts the word and sets its lowest bit.
                    word = simd.subtract(simd.add(word, word), holds);
                }
                if index + 1 == words {
                    // Exactly half way round, the second half would meet each pair again.
                    let is_new = simd.greater([repeated_from as i16; LANES], positions);
                    word = simd.and(word, simd.subtract([-2; LANES], is_new));
                }
                self.bits[chunk * words + index] =
                    simd.and(word, simd.greater([rows as i16; LANES], positions));
            }
        }
    }
}
