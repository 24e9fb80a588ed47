//! Each row's concordance with all the others.

use super::Layout;
use super::lanes::{Instructions, Kernel, LANES, Lanes, Sums, TALLY_WORDS, dispatch};
use crate::Result;
use crate::ranks::Ranks;
use crate::runtime::{checkpoint, vectorized};

/// The squared counts of two lanes must add up within 32 bits.
const MOST_ROWS: usize = 3072;
/// Bits beat sorting up to about this many rows per column, since making them is the larger cost.
const ROWS_PER_COLUMN: usize = 400;

/// The sign bits of some rows of several columns.
pub(crate) struct RowSigns {
    layout: Layout,
    /// By column: whether a row is above another.
    greater: Vec<Lanes>,
    /// The same for whether they differ. Empty if no column has ties.
    untied: Vec<Lanes>,
}

impl RowSigns {
    /// The most bytes of one plane of bits.
    pub(crate) const MOST_BYTES: usize = 32 << 20;

    /// Whether bits are the quickest way to count a sample of this shape.
    pub(crate) fn suits(rows: usize, columns: usize) -> bool {
        (3..=MOST_ROWS.min(ROWS_PER_COLUMN * columns)).contains(&rows)
            && columns * rows * rows / 8 <= Self::MOST_BYTES
    }

    /// The signs among `rows` of `columns`, whose levels are under their length.
    pub(crate) fn new(columns: &[Vec<u32>], rows: &[u32], has_ties: bool) -> Result<Self> {
        let layout = Layout { rows: rows.len(), lags: rows.len() - 1 };
        let (size, mut twice) = (layout.vectors(), Vec::with_capacity(2 * rows.len() + LANES));
        let mut greater = vec![[0; LANES]; columns.len() * size];
        let mut untied = if has_ties { greater.clone() } else { Vec::new() };
        let mut planes = untied.chunks_mut(size);
        for (column, greater) in columns.iter().zip(greater.chunks_mut(size)) {
            let (levels, planes) = (
                rows.iter().map(|&row| column[row as usize]),
                [greater, planes.next().unwrap_or_default()],
            );
            if column.len() <= 1 << 16 {
                layout.compare(levels.map(|level| level as i16 ^ i16::MIN), &mut twice, planes);
            } else {
                let own = Ranks::of_integers(&Vec::from_iter(levels.map(i64::from)))?;
                layout.compare(own.levels().iter().map(|&level| level as i16), &mut twice, planes);
            }
        }
        Ok(Self { layout, greater, untied })
    }

    pub(crate) fn has_ties(&self) -> bool {
        !self.untied.is_empty()
    }

    #[inline(always)]
    fn column<'a>(&self, bits: &'a [Lanes], column: usize) -> &'a [Lanes] {
        &bits[column * self.layout.vectors()..][..self.layout.vectors()]
    }

    /// Room for one count per row.
    pub(crate) fn buffer(&self) -> Vec<Lanes> {
        vec![[0; LANES]; self.layout.rows.div_ceil(LANES)]
    }

    /// Writes each row's concordant less its discordant pairs, and returns the sum over all pairs.
    /// With itself, a column gives its untied pairs.
    pub(crate) fn concordance(
        &self,
        (a, b): (usize, usize),
        buffer: &mut [Lanes],
        by_row: &mut [f64],
    ) -> f64 {
        dispatch(Concordance { signs: self, columns: [a, b], counts: buffer });
        let counts = &buffer.as_flattened()[..by_row.len()];
        vectorized(
            #[inline(always)]
            || {
                let mut twice = 0;
                for row in 0..counts.len() {
                    by_row[row] = f64::from(counts[row]);
                    twice += i32::from(counts[row]);
                }
                f64::from(twice / 2)
            },
        )
    }

    /// Without ties: gives `visit` the sum and the sum of squares of the rows' discordant counts,
    /// for successive runs of the pairs of columns. Returns each row's count over all those pairs.
    pub(crate) fn moments(&self, mut visit: impl FnMut(&[[f64; 2]])) -> Result<Vec<f64>> {
        let (rows, columns) = (self.layout.rows, self.greater.len() / self.layout.vectors());
        // A row's counts with this many columns fit in 16 bits.
        let run = (usize::from(u16::MAX) / rows).min(columns);
        let (mut moments, mut by_row, mut totals) =
            (vec![[0.0; 2]; run], self.buffer(), vec![0.0; rows]);
        for first in 0..columns - 1 {
            checkpoint()?;
            for second in (first + 1..columns).step_by(run) {
                let moments = &mut moments[..run.min(columns - second)];
                by_row.fill([0; LANES]);
                dispatch(Moments { signs: self, first, second, moments, by_row: &mut by_row });
                visit(moments);
                let counts = by_row.as_flattened().iter().map(|&count| f64::from(count as u16));
                totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
            }
        }
        Ok(totals)
    }
}

/// For each of 16 rows, the bits at which two `signs` differ, if any are given, and all `masks`
/// are set.
#[inline(always)]
fn count<const SIGNS: usize, const MASKS: usize>(
    simd: impl Instructions,
    words: usize,
    signs: [&[Lanes]; SIGNS],
    masks: [&[Lanes]; MASKS],
) -> Lanes {
    let (mut at, mut ones) = (0, [0; LANES]);
    while at < words {
        let (stop, mut tally) = (words.min(at + TALLY_WORDS), [0; LANES]);
        for word in at..stop {
            let mut bits = if SIGNS == 0 { [-1; LANES] } else { [0; LANES] };
            for signs in &signs {
                bits = simd.xor(bits, signs[word]);
            }
            for mask in &masks {
                bits = simd.and(bits, mask[word]);
            }
            tally = simd.tally(tally, bits);
        }
        (at, ones) = (stop, simd.add(ones, simd.total(tally)));
    }
    ones
}

struct Concordance<'a> {
    signs: &'a RowSigns,
    columns: [usize; 2],
    counts: &'a mut [Lanes],
}

impl Kernel for Concordance<'_> {
    #[inline(always)]
    fn run(self, simd: impl Instructions) {
        let Self { signs, columns: [a, b], counts } = self;
        let (words, size) = (signs.layout.words(), signs.layout.vectors());
        for (chunk, counts) in counts.iter_mut().enumerate() {
            let (x, y) = (a * size + chunk * words, b * size + chunk * words);
            let greater = [&signs.greater[x..][..words], &signs.greater[y..][..words]];
            let (untied, discordant) = if signs.has_ties() {
                let masks = [&signs.untied[x..][..words], &signs.untied[y..][..words]];
                (count(simd, words, [], masks), count(simd, words, greater, masks))
            } else {
                ([signs.layout.lags as i16; LANES], count(simd, words, greater, []))
            };
            *counts = simd.subtract(untied, simd.add(discordant, discordant));
        }
    }
}

struct Moments<'a> {
    signs: &'a RowSigns,
    first: usize,
    /// The column of the first of `moments`.
    second: usize,
    moments: &'a mut [[f64; 2]],
    by_row: &'a mut [Lanes],
}

impl Moments<'_> {
    /// `WORDS` is the number of words, which lets their loop unroll, or 0 for any number.
    #[inline(always)]
    fn run_with<const WORDS: usize>(self, simd: impl Instructions) {
        let Self { signs, first, second, moments, by_row } = self;
        let x = signs.column(&signs.greater, first);
        let words = if WORDS == 0 { signs.layout.words() } else { WORDS };
        for (later, moments) in moments.iter_mut().enumerate() {
            let y = &signs.column(&signs.greater, second + later)[..x.len()];
            let (mut sums, mut squares) = (Sums::default(), Sums::default());
            // Indices, since `zip` is not always inlined into a kernel.
            for (chunk, own) in by_row.iter_mut().enumerate() {
                let signs = [&x[chunk * words..][..words], &y[chunk * words..][..words]];
                let ones = count(simd, words, signs, []);
                *own = simd.add(*own, ones);
                sums = simd.add_products(sums, ones, [1; LANES]);
                squares = simd.add_products(squares, ones, ones);
            }
            let (mut sum, mut sum_of_squares) = (0, 0);
            for lane in 0..LANES / 2 {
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
        match self.signs.layout.words() {
            1 => self.run_with::<1>(simd),
            2 => self.run_with::<2>(simd),
            3 => self.run_with::<3>(simd),
            4 => self.run_with::<4>(simd),
            5 => self.run_with::<5>(simd),
            6 => self.run_with::<6>(simd),
            7 => self.run_with::<7>(simd),
            8 => self.run_with::<8>(simd),
            _ => self.run_with::<0>(simd),
        }
    }
}
