//! Tau of one column with 32 others at once, each in its own lane of a vector.
//!
//! Ties are first broken, x is cut into fine buckets of neighbouring ranks and y into coarse ones.
//! A pair of rows is then compared directly if it shares a bucket of x or of y, and all other pairs
//! are counted from the table of buckets. That takes about `rows^1.5` steps, none of which depends
//! on the data. The pairs that were tied are taken out again.

use std::hint::black_box;

use super::counts::pairs_among;
use crate::ranks::Ranks;
use crate::runtime::vectorized;

pub(super) const LANES: usize = 32;
/// Ranks fit in 15 bits, and the number and the size of the buckets in 8.
pub(super) const MOST_ROWS: usize = 32_000;
/// The counts of `BLOCK` rows within a tie fit in 16 bits.
const LARGEST_TIE: usize = 1 << 14;
/// All the pairs of this many rows fit in 16 bits.
const SHORT_ROWS: usize = 360;
/// The rows or thresholds whose counts stay in registers together.
const BLOCK: usize = 4;
const FEWEST_FINE_ROWS: usize = 24;

/// One value of each column.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row<T>([T; LANES]);

trait Lane: Copy + Ord {
    const ZERO: Self;
    const MAX: Self;
    fn counting(self, is_counted: bool) -> Self;
    fn count(self) -> u16;
}

macro_rules! lane {
    ($signed:ty, $unsigned:ty) => {
        impl Lane for $signed {
            const ZERO: Self = 0;
            const MAX: Self = Self::MAX;
            #[inline(always)]
            fn counting(self, is_counted: bool) -> Self {
                self.wrapping_add(is_counted.into())
            }
            #[inline(always)]
            fn count(self) -> u16 {
                (self as $unsigned).into()
            }
        }
    };
}
lane!(i8, u8);
lane!(i16, u16);

/// The rows in a fine and in a coarse bucket, which balance the three kinds of work.
fn bucket_rows(rows: usize) -> (usize, usize) {
    let fine = rows.div_ceil(256).max(FEWEST_FINE_ROWS).max(rows.isqrt() * 3 / 4);
    let coarse = rows.div_ceil((rows / 2).isqrt().max(1).next_multiple_of(BLOCK));
    (fine.next_multiple_of(BLOCK), coarse)
}

/// Bucket numbers are signed, since processors compare signed bytes in one step.
fn bucket_id(bucket: usize) -> i8 {
    (bucket as i16 + i16::from(i8::MIN)) as i8
}

/// Whether the ties of these columns are few enough to be taken out pair by pair.
pub(super) fn has_few_ties<'a>(rows: usize, columns: impl Iterator<Item = &'a Ranks>) -> bool {
    let (mut tied, mut allowed) = (0, 0);
    for column in columns {
        tied += pairs_among(rows) - column.untied_pairs();
        allowed += 2 * (rows * bucket_rows(rows).0) as u64;
        if column.ties().any(|tie| tie.len() > LARGEST_TIE) {
            return false;
        }
    }
    tied <= allowed
}

/// Up to [`LANES`] columns, stored by rows.
pub(super) struct Panel {
    /// With ties broken as in [`Ranks::order`].
    ranks: Vec<Row<i16>>,
    fine: Vec<Row<i8>>,
    coarse: Vec<Row<i8>>,
    /// Equal within a tie. Empty if no column has one.
    levels: Vec<Row<i16>>,
}

impl Panel {
    pub(super) fn new(columns: &[&Ranks]) -> Self {
        let rows = columns[0].len();
        let (fine, coarse) = bucket_rows(rows);
        let ids = |size: usize| Vec::from_iter((0..rows).map(|rank| bucket_id(rank / size)));
        let mut ranks = vec![Row([0; LANES]); rows];
        let is_tied = columns.iter().any(|column| column.has_ties());
        let mut levels = if is_tied { ranks.clone() } else { Vec::new() };
        for (lane, column) in columns.iter().enumerate() {
            for (&row, rank) in column.order().iter().zip(0..) {
                ranks[row as usize].0[lane] = rank;
            }
            for (row, &level) in levels.iter_mut().zip(column.levels()) {
                row.0[lane] = level as i16;
            }
        }
        let in_buckets = |ids: Vec<i8>| {
            ranks.iter().map(|row| Row(row.0.map(|rank| ids[rank as usize]))).collect()
        };
        Self { fine: in_buckets(ids(fine)), coarse: in_buckets(ids(coarse)), ranks, levels }
    }

    /// The part of the concordance of `x` with each of its columns that needs the order of `x`.
    /// [`Self::as_x`] gives the rest.
    pub(super) fn as_y(&self, x: &Ranks) -> [i64; LANES] {
        let (fine, coarse) = bucket_rows(x.len());
        let (mut ranks, mut buckets) = (Vec::new(), Vec::new());
        let mut earlier = vec![Row([0; LANES]); x.len().div_ceil(coarse).next_multiple_of(BLOCK)];
        let (mut discordant, mut among_tied) = ([0; LANES], [0; LANES]);
        vectorized(
            #[inline(always)]
            || {
                for rows in x.order().chunks(fine) {
                    add_inversions(take(&self.ranks, rows, &mut ranks), &mut discordant);
                    let buckets = &take(&self.coarse, rows, &mut buckets)[..rows.len()];
                    add_between_buckets(buckets, &mut earlier, &mut discordant);
                }
                for tie in x.ties() {
                    add_inversions(take(&self.ranks, &x.order()[tie], &mut ranks), &mut among_tied);
                }
            },
        );
        let untied = x.untied_pairs() as i64;
        std::array::from_fn(|lane| {
            untied - 2 * (i64::from(discordant[lane]) - i64::from(among_tied[lane]))
        })
    }

    /// The part of the concordance of each of its columns with `y` that needs the order of `y`.
    pub(super) fn as_x(&self, y: &Ranks) -> [i64; LANES] {
        let levels = if self.levels.is_empty() { &self.ranks } else { &self.levels };
        let (mut buckets, mut tied) = (Vec::new(), Vec::new());
        let [mut discordant, mut falling, mut rising] = [[0; LANES]; 3];
        vectorized(
            #[inline(always)]
            || {
                for rows in y.order().chunks(bucket_rows(y.len()).1) {
                    add_inversions(take(&self.fine, rows, &mut buckets), &mut discordant);
                }
                for tie in y.ties() {
                    let taken = take(levels, &y.order()[tie.clone()], &mut tied);
                    add_inversions(taken, &mut falling);
                    taken[..tie.len()].reverse();
                    add_inversions(taken, &mut rising);
                }
            },
        );
        std::array::from_fn(|lane| {
            i64::from(falling[lane]) - i64::from(rising[lane]) - 2 * i64::from(discordant[lane])
        })
    }
}

/// The values of `rows`, in that order, followed by the greatest value up to a whole block.
#[inline(always)]
fn take<'a, T: Lane>(
    values: &[Row<T>],
    rows: &[u32],
    room: &'a mut Vec<Row<T>>,
) -> &'a mut [Row<T>] {
    room.resize(rows.len().next_multiple_of(BLOCK), Row([T::MAX; LANES]));
    room[rows.len()..].fill(Row([T::MAX; LANES]));
    for (taken, &row) in room.iter_mut().zip(rows) {
        *taken = values[row as usize];
    }
    room
}

/// Adds the pairs of `rows` whose earlier one has the greater value.
#[inline(always)]
fn add_inversions<T: Lane>(rows: &[Row<T>], totals: &mut [u32; LANES]) {
    let blocks = rows.as_chunks::<BLOCK>().0;
    // Widening costs as much as counting a block, so it waits as long as no sum can overflow.
    let run = if rows.len() <= SHORT_ROWS { blocks.len() } else { 1 };
    for start in (0..blocks.len()).step_by(run) {
        let mut sums = [0u16; LANES];
        for index in start..start + run {
            let block = &blocks[index];
            let mut counts = count_greater(&rows[..index * BLOCK], block);
            for later in 1..BLOCK {
                for earlier in 0..later {
                    add_greater(&mut counts[later], &block[earlier], &block[later]);
                }
            }
            for count in &counts {
                for (sum, count) in sums.iter_mut().zip(&count.0) {
                    *sum = sum.wrapping_add(count.count());
                }
            }
        }
        // Without `black_box`, the compiler would widen the sums within the loop above.
        for (total, sum) in totals.iter_mut().zip(black_box(&sums)) {
            *total = total.wrapping_add(u32::from(*sum));
        }
    }
}

/// Adds the pairs of one of `rows` with an earlier row in a higher bucket. `earlier` holds, for each
/// bucket, the earlier rows above it, and takes in `rows`.
#[inline(always)]
fn add_between_buckets(rows: &[Row<i8>], earlier: &mut [Row<u16>], totals: &mut [u32; LANES]) {
    let mut at_least = [rows.len() as u16; LANES];
    for (index, earlier) in earlier.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
        let mut bounds = [Row([0; LANES]); BLOCK];
        for (step, bound) in bounds.iter_mut().enumerate() {
            *bound = Row([bucket_id(index * BLOCK + step); LANES]);
        }
        for (above, earlier) in count_greater(rows, &bounds).iter().zip(earlier) {
            for lane in 0..LANES {
                let above = above.0[lane].count();
                let own = u32::from(at_least[lane].wrapping_sub(above));
                totals[lane] = totals[lane].wrapping_add(own * u32::from(earlier.0[lane]));
                (earlier.0[lane], at_least[lane]) = (earlier.0[lane].wrapping_add(above), above);
            }
        }
    }
}

/// For each bound, the rows that exceed it.
#[inline(always)]
fn count_greater<T: Lane>(rows: &[Row<T>], bounds: &[Row<T>; BLOCK]) -> [Row<T>; BLOCK] {
    let mut counts = [Row([T::ZERO; LANES]); BLOCK];
    for row in rows {
        for index in 0..BLOCK {
            add_greater(&mut counts[index], row, &bounds[index]);
        }
    }
    counts
}

#[inline(always)]
fn add_greater<T: Lane>(counts: &mut Row<T>, row: &Row<T>, bound: &Row<T>) {
    for lane in 0..LANES {
        counts.0[lane] = counts.0[lane].counting(row.0[lane] > bound.0[lane]);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{literal_counts, seeded, weighted_pair};

    fn concordance(x: &[f64], y: &[f64]) -> i64 {
        let [x, y] = [x, y].map(|values| Ranks::new(values).unwrap());
        Panel::new(&[&x, &y]).as_y(&x)[1] + Panel::new(&[&x]).as_x(&y)[0]
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn the_two_parts_add_up_to_the_definition([x, y, _] in weighted_pair(600)) {
            prop_assert_eq!(concordance(&x, &y) as f64, literal_counts(&x, &y, &vec![1.0; x.len()])[0]);
        }
    }

    #[test]
    fn no_count_overflows_at_the_limits() {
        for rows in 2..=MOST_ROWS {
            let (fine, coarse) = bucket_rows(rows);
            assert!(fine.max(coarse) < 256 && rows.div_ceil(fine.min(coarse)) <= 256, "{rows}");
        }
        let rising = Vec::from_iter((0..MOST_ROWS).map(|row| row as f64));
        let falling = Vec::from_iter(rising.iter().map(|value| -value));
        assert_eq!(concordance(&rising, &falling), -(pairs_among(MOST_ROWS) as i64));
    }
}
