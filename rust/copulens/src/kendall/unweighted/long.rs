//! Long columns, cut into buckets that fit in the cache and are counted on all threads.
//!
//! Each bucket of x is sorted alone, and its values of y are dealt out to the buckets of y, in
//! order. A discordant pair then lies within one bucket of y, whose sort finds it, or across two,
//! where the sizes of the pieces tell.

use std::ops::Range;

use rayon::prelude::*;

use super::{PairCounter, Tally, count_in_y};
use crate::Result;
use crate::kendall::counters::count_inversions;
use crate::runtime::{checkpoint, ensure_memory, vectorized};

const BUCKET_ROWS: usize = 4096;
const MOST_BUCKETS: usize = 256;
/// The sampled values for each bucket.
const OVERSAMPLING: usize = 16;
/// The rows that are dealt out at once, within the second cache.
const SEGMENT: usize = 1 << 14;
/// The cells on each side of the centre, of which `1 << OCTAVE_BITS` span a doubling of distance.
const SIDE: usize = 2048;
const OCTAVE_BITS: u32 = 7;

/// Buckets of about equal size, by the quantiles of a sample. Equal values share a bucket.
struct Buckets {
    grid: Grid,
    of_cell: [u8; 2 * SIDE],
    count: usize,
}

/// Cells that widen with the distance from the median, so that they suit heavy tails too.
#[derive(Clone, Copy)]
struct Grid {
    centre: f64,
    /// Within this distance the cells have one width.
    core: f64,
}

impl Grid {
    fn new(sample: &[f64]) -> Self {
        let median = |mut values: Vec<f64>| {
            let middle = values.len() / 2;
            (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
        };
        let finite = || sample.iter().copied().filter(|value| value.is_finite());
        let centre = median(finite().collect()).unwrap_or(0.0);
        let distances = finite().map(|value| (value - centre).abs()).filter(|&far| far > 0.0);
        let core = median(distances.collect()).unwrap_or(1.0) / 32.0;
        Self { centre, core: core.clamp(f64::MIN_POSITIVE, f64::MAX) }
    }

    /// The bits of a positive float rise as its logarithm does.
    #[inline(always)]
    fn cell(self, value: f64) -> u32 {
        let bits = ((value - self.centre).abs() + self.core).to_bits() - self.core.to_bits();
        let steps = ((bits >> (52 - OCTAVE_BITS)) as u32).min(SIDE as u32 - 1);
        if value < self.centre { SIDE as u32 - steps } else { SIDE as u32 + steps }
    }
}

/// Items in the order of their buckets, and in their old order within each.
struct Dealt<T> {
    items: Vec<T>,
    starts: Vec<u32>,
}

impl<T> Dealt<T> {
    fn span(&self, bucket: usize) -> Range<usize> {
        self.starts[bucket] as usize..self.starts[bucket + 1] as usize
    }

    fn piece(&self, bucket: usize) -> &[T] {
        &self.items[self.span(bucket)]
    }
}

impl Buckets {
    fn new(values: &[f64]) -> Self {
        let count = values.len().div_ceil(BUCKET_ROWS).next_power_of_two().clamp(8, MOST_BUCKETS);
        // Steps of the golden ratio cover the rows evenly, and follow no period of the data.
        let row = |step: usize| (step as f64 * 0.618_033_988_749_895).fract() * values.len() as f64;
        let sample: Vec<_> = (0..count * OVERSAMPLING).map(|k| values[row(k) as usize]).collect();
        let (grid, mut held) = (Grid::new(&sample), [0u16; 2 * SIDE]);
        sample.iter().for_each(|&value| held[grid.cell(value) as usize] += 1);
        let (mut of_cell, mut below) = ([0; 2 * SIDE], 0);
        for (bucket, held) in of_cell.iter_mut().zip(held.map(usize::from)) {
            // Going by the middle of a cell gives a large tie a bucket of its own.
            *bucket = ((below + held / 2) / OVERSAMPLING).min(count - 1) as u8;
            below += held;
        }
        Self { grid, of_cell, count }
    }

    /// Deals out `item(row)` by the bucket of `values[row]`, and notes in `slots` where each went.
    fn deal<T: Copy + Default>(
        &self,
        values: &[f64],
        item: impl Fn(usize) -> T,
        slots: &mut Vec<u32>,
    ) -> Dealt<T> {
        slots.resize(values.len(), 0);
        let grid = self.grid;
        vectorized(
            #[inline(always)]
            || {
                for (slot, &value) in slots.iter_mut().zip(values) {
                    *slot = grid.cell(value);
                }
            },
        );
        let mut next = [0; MOST_BUCKETS + 1];
        for slot in &mut *slots {
            let bucket = self.of_cell[*slot as usize % (2 * SIDE)];
            *slot = bucket.into();
            next[usize::from(bucket) + 1] += 1;
        }
        for bucket in 0..self.count {
            next[bucket + 1] += next[bucket];
        }
        let (starts, mut items) = (next[..=self.count].to_vec(), vec![T::default(); values.len()]);
        for (row, slot) in slots.iter_mut().enumerate() {
            let next = &mut next[*slot as usize % MOST_BUCKETS];
            (*slot, items[*next as usize]) = (*next, item(row));
            *next += 1;
        }
        Dealt { items, starts }
    }
}

#[derive(Default)]
struct Workspace {
    counter: PairCounter,
    x: Vec<f64>,
    y: Vec<f64>,
    slots: Vec<u32>,
}

/// A parallel map over `0..count`, in order, whose calls share a few workspaces.
fn map<T: Send>(
    count: usize,
    work: impl Fn(&mut Workspace, usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let step = |space: &mut Workspace, index| checkpoint().and_then(|()| work(space, index));
    let least = count / (8 * rayon::current_num_threads());
    (0..count).into_par_iter().with_min_len(least).map_init(Workspace::default, step).collect()
}

pub(super) fn tally(x: &[f64], y: &[f64]) -> Result<Tally> {
    // One large tie makes a bucket of nearly all rows.
    ensure_memory("the sorted columns", 80.0 * x.len() as f64)?;
    let (of_x, of_y) = rayon::join(|| Buckets::new(x), || Buckets::new(y));
    let segments = map(x.len().div_ceil(SEGMENT), |space, segment| {
        let rows = segment * SEGMENT..x.len().min((segment + 1) * SEGMENT);
        let (x, y) = (&x[rows.clone()], &y[rows]);
        Ok(of_x.deal(x, |row| [x[row], y[row]], &mut space.slots))
    })?;
    let by_x = map(of_x.count, |space, bucket| {
        space.x.clear();
        space.y.clear();
        for rows in segments.iter().map(|segment| segment.piece(bucket)) {
            space.x.extend(rows.iter().map(|row| row[0]));
            space.y.extend(rows.iter().map(|row| row[1]));
        }
        let tally = space.counter.arrange(&space.x, &space.y)?;
        let arranged = &space.counter.arranged;
        checkpoint()?;
        let dealt = of_y.deal(arranged, |index| arranged[index], &mut space.slots);
        checkpoint()?;
        Ok((Tally { discordant: count_inversions(&space.slots), ..tally }, dealt))
    })?;
    let by_y = map(of_y.count, |space, bucket| {
        space.y.clear();
        let (mut higher_before, mut across) = (0, 0);
        for (_, dealt) in &by_x {
            space.y.extend_from_slice(dealt.piece(bucket));
            across += higher_before * dealt.span(bucket).len() as u64;
            higher_before += (dealt.items.len() - dealt.span(bucket).end) as u64;
        }
        let within = count_in_y(&space.y, &mut space.counter.sorter)?;
        Ok(Tally { discordant: within.discordant + across, ..within })
    })?;
    Ok(by_x.iter().map(|(tally, _)| *tally).chain(by_y).sum())
}
