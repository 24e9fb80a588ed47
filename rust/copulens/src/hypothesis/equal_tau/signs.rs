//! Each row's concordance with the others, from the signs of all pairs of rows stored as bits.
//!
//! The work is quadratic in the rows, but one vector instruction handles 256 pairs.

use super::lanes::{Instructions, Kernel, LANES, Lanes, TALLY_WORDS, dispatch};

/// The squared counts of one lane must fit in 32 bits.
pub(super) const MOST_ROWS: usize = 3072;

pub(super) struct Signs {
    rows: usize,
    /// The words that hold one bit for each row.
    words: usize,
    /// By column, by eight rows and by word: whether the row is above each other row.
    greater: Vec<Lanes>,
    /// The same for whether they differ. Empty if no column has ties.
    untied: Vec<Lanes>,
}

impl Signs {
    /// The signs among `rows` of `columns`, whose levels are under 2³¹.
    pub(super) fn new(columns: &[Vec<u32>], rows: &[u32], has_ties: bool) -> Self {
        let (count, words) = (rows.len(), rows.len().div_ceil(32));
        let size = columns.len() * count.div_ceil(LANES) * words;
        let mut greater = Vec::with_capacity(size);
        let mut untied = Vec::with_capacity(if has_ties { size } else { 0 });
        // The spare lanes are above no row, so they have no bit in `greater`.
        let mut levels = vec![0; count.next_multiple_of(LANES)];
        for column in columns {
            levels.iter_mut().zip(rows).for_each(|(own, &row)| *own = column[row as usize]);
            dispatch(Compare::<false> { levels: &levels, count, bits: &mut greater });
            if has_ties {
                dispatch(Compare::<true> { levels: &levels, count, bits: &mut untied });
            }
        }
        Self { rows: count, words, greater, untied }
    }

    /// Room for one number per row.
    pub(super) fn lanes(&self) -> Vec<Lanes> {
        vec![[0; LANES]; self.rows.div_ceil(LANES)]
    }

    #[inline(always)]
    fn column<'a>(&self, bits: &'a [Lanes], column: usize) -> &'a [Lanes] {
        let size = self.rows.div_ceil(LANES) * self.words;
        &bits[column * size..][..size]
    }

    pub(super) fn has_ties(&self) -> bool {
        !self.untied.is_empty()
    }

    /// For each row, the others from which it differs in both columns.
    pub(super) fn untied(&self, a: usize, b: usize, counts: &mut [Lanes]) {
        if self.has_ties() {
            let masks = [a, b].map(|column| self.column(&self.untied, column));
            dispatch(Count { bits: Bits { words: self.words, signs: [], masks }, counts });
        } else {
            counts.fill([self.rows as u32 - 1; LANES]);
        }
    }

    /// For each row, the others with which it is discordant.
    pub(super) fn discordant(&self, a: usize, b: usize, counts: &mut [Lanes]) {
        let (words, signs) = (self.words, [a, b].map(|column| self.column(&self.greater, column)));
        if self.has_ties() {
            let masks = [a, b].map(|column| self.column(&self.untied, column));
            dispatch(Count { bits: Bits { words, signs, masks }, counts });
        } else {
            dispatch(Count { bits: Bits { words, signs, masks: [] }, counts });
        }
    }

    /// Without ties: for `first` with each later column, the sum and the sum of squares of the
    /// rows' discordant counts. Also adds those counts to `by_row`.
    pub(super) fn moments(&self, first: usize, moments: &mut [[f64; 2]], by_row: &mut [Lanes]) {
        dispatch(Moments { signs: self, first, moments, by_row });
    }
}

/// Appends, for each eight of `levels`, one bit for each of the first `count`.
struct Compare<'a, const IS_UNTIED: bool> {
    levels: &'a [u32],
    count: usize,
    bits: &'a mut Vec<Lanes>,
}

impl<const IS_UNTIED: bool> Kernel for Compare<'_, IS_UNTIED> {
    #[inline(always)]
    fn run(self, simd: impl Instructions) {
        for &own in self.levels.as_chunks::<LANES>().0 {
            for others in self.levels[..self.count].chunks(32) {
                let mut word = [0; LANES];
                for &other in others {
                    let mut holds = simd.greater(own, [other; LANES]);
                    if IS_UNTIED {
                        holds = simd.xor(holds, simd.greater([other; LANES], own));
                    }
                    // All ones is -1, so this shifts the word and sets its lowest bit.
                    word = simd.subtract(simd.add(word, word), holds);
                }
                self.bits.push(word);
            }
        }
    }
}

/// The bits at which two `signs` differ, if any are given, and all `masks` are set.
struct Bits<'a, const SIGNS: usize, const MASKS: usize> {
    words: usize,
    signs: [&'a [Lanes]; SIGNS],
    masks: [&'a [Lanes]; MASKS],
}

impl<const SIGNS: usize, const MASKS: usize> Bits<'_, SIGNS, MASKS> {
    /// Their number in each of eight rows.
    #[inline(always)]
    fn count(&self, simd: impl Instructions, chunk: usize) -> Lanes {
        let (mut at, end, mut ones) = (chunk * self.words, (chunk + 1) * self.words, [0; LANES]);
        while at < end {
            let (stop, mut tally) = (end.min(at + TALLY_WORDS), [0; LANES]);
            for word in at..stop {
                let mut bits = if SIGNS == 0 { [u32::MAX; LANES] } else { [0; LANES] };
                for signs in &self.signs {
                    bits = simd.xor(bits, signs[word]);
                }
                for mask in &self.masks {
                    bits = simd.and(bits, mask[word]);
                }
                tally = simd.tally(tally, bits);
            }
            (at, ones) = (stop, simd.add(ones, simd.total(tally)));
        }
        ones
    }
}

struct Count<'a, const SIGNS: usize, const MASKS: usize> {
    bits: Bits<'a, SIGNS, MASKS>,
    counts: &'a mut [Lanes],
}

impl<const SIGNS: usize, const MASKS: usize> Kernel for Count<'_, SIGNS, MASKS> {
    #[inline(always)]
    fn run(self, simd: impl Instructions) {
        for (chunk, counts) in self.counts.iter_mut().enumerate() {
            *counts = self.bits.count(simd, chunk);
        }
    }
}

struct Moments<'a> {
    signs: &'a Signs,
    first: usize,
    moments: &'a mut [[f64; 2]],
    by_row: &'a mut [Lanes],
}

impl Moments<'_> {
    /// `WORDS` is the number of words, which lets their loop unroll, or 0 for any number.
    #[inline(always)]
    fn run_with<const WORDS: usize>(self, simd: impl Instructions) {
        let Self { signs, first, moments, by_row } = self;
        let (x, words) =
            (signs.column(&signs.greater, first), if WORDS == 0 { signs.words } else { WORDS });
        for (later, moments) in moments.iter_mut().enumerate() {
            let y = &signs.column(&signs.greater, first + 1 + later)[..x.len()];
            let (mut sums, mut squares) = ([0; LANES], [0; LANES]);
            // Indices, since `zip` is not always inlined into a kernel.
            for (chunk, own) in by_row.iter_mut().enumerate() {
                let signs = [&x[chunk * words..][..words], &y[chunk * words..][..words]];
                let ones = Bits { words, signs, masks: [] }.count(simd, 0);
                (*own, sums) = (simd.add(*own, ones), simd.add(sums, ones));
                squares = simd.add(squares, simd.square(ones));
            }
            let (mut sum, mut sum_of_squares) = (0, 0);
            for lane in 0..LANES {
                sum += sums[lane];
                sum_of_squares += i64::from(squares[lane]);
            }
            *moments = [f64::from(sum), sum_of_squares as f64];
        }
    }
}

impl Kernel for Moments<'_> {
    #[inline(always)]
    fn run(self, simd: impl Instructions) {
        match self.signs.words {
            1 => self.run_with::<1>(simd),
            2 => self.run_with::<2>(simd),
            3 => self.run_with::<3>(simd),
            4 => self.run_with::<4>(simd),
            _ => self.run_with::<0>(simd),
        }
    }
}
