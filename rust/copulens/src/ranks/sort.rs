//! A stable most-significant-digit radix sort of rows by value.

use crate::Result;
use crate::runtime::{checkpoint, collect_rows, extend_by_rows, vectorized};

/// Buckets up to this size are left to one insertion sort over their parent.
const SMALL_BUCKET: usize = 24;
/// More buckets than this would scatter to more addresses than the cache holds.
const MOST_BUCKETS: usize = 2048;

/// A row and a key whose unsigned order is that of the row's value.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub key: u64,
    pub row: u32,
}

impl Entry {
    pub(super) fn of_float(values: &[f64], row: u32) -> Self {
        // Adding zero turns -0.0 into 0.0, so that they tie.
        let bits = (values[row as usize] + 0.0).to_bits();
        Self { key: bits ^ (((bits as i64 >> 63) as u64) | 1 << 63), row }
    }
}

/// The least and the greatest finite value among about `count` evenly spaced ones.
#[inline(always)]
pub(super) fn sampled_range(values: &[f64], count: usize) -> (f64, f64) {
    let sample = values.iter().step_by(values.len() / count + 1).filter(|value| value.is_finite());
    sample.fold((f64::MAX, f64::MIN), |(low, high), &value| {
        (if value < low { value } else { low }, if value > high { value } else { high })
    })
}

/// The whole number from 0 to `last` that is nearest to `value`, and 0 for NaN.
#[inline(always)]
pub(super) fn nearest_whole(value: f64, last: f64) -> u32 {
    // Adding 2⁵² leaves the nearest whole number in the low bits, which a cast would not vectorise.
    const SHIFT: f64 = (1u64 << 52) as f64;
    let value = if value > 0.0 { value } else { 0.0 };
    (if value < last { value } else { last } + SHIFT).to_bits() as u32
}

/// Sorts values that hold no NaN.
pub(super) fn sort_floats(values: &[f64]) -> Result<Vec<Entry>> {
    let entry = |row: usize| Entry::of_float(values, row as u32);
    checkpoint()?;
    // The leading bits of a float are nearly constant, so the first split is by value. Its range
    // comes from a sample, and what lies outside goes to the end buckets.
    let (low, high) = sampled_range(values, 256);
    let buckets = (2 * values.len()).clamp(1, MOST_BUCKETS);
    let scale = (buckets as f64 / (high - low)).clamp(f64::MIN_POSITIVE, f64::MAX);
    let last = (buckets - 1) as f64;
    let mut digits = vec![0u16; values.len()];
    vectorized(
        #[inline(always)]
        || bucket_by_value(values, (low, scale, last), &mut digits),
    );
    let mut sorted = collect_rows(values.len(), |_| Entry::default())?;
    checkpoint()?;
    let ends = distribute(&mut sorted, buckets, |row| digits[row].into(), entry);
    finish(&mut sorted, &ends, &mut Vec::new())?;
    Ok(sorted)
}

#[inline(always)]
fn bucket_by_value(values: &[f64], (low, scale, last): (f64, f64, f64), digits: &mut [u16]) {
    for (digit, value) in digits.iter_mut().zip(values) {
        *digit = nearest_whole((value - low) * scale, last) as u16;
    }
}

pub(super) fn sort_entries(entries: &mut [Entry]) -> Result<()> {
    if entries.len() > SMALL_BUCKET {
        return sort_by_bits(entries, &mut Vec::new());
    }
    insertion_sort(entries);
    Ok(())
}

pub(super) fn sort_integers(values: &[i64]) -> Result<Vec<Entry>> {
    let entry = |row: usize| Entry { key: values[row] as u64 ^ 1 << 63, row: row as u32 };
    let mut sorted = collect_rows(values.len(), entry)?;
    sort_by_bits(&mut sorted, &mut Vec::new())?;
    Ok(sorted)
}

fn sort_by_bits(entries: &mut [Entry], spare: &mut Vec<Entry>) -> Result<()> {
    checkpoint()?;
    let (low, high) = entries.iter().fold((u64::MAX, 0), |(l, h), e| (l.min(e.key), h.max(e.key)));
    if low >= high {
        return Ok(());
    }
    let digit_bits = (entries.len().ilog2() + 2).min(MOST_BUCKETS.ilog2());
    let shift = ((high - low).ilog2() + 1).saturating_sub(digit_bits);
    let digit = |key: u64| ((key - low) >> shift) as usize;
    spare.clear();
    extend_by_rows(spare, entries.len(), |position| entries[position])?;
    let ends = distribute(entries, digit(high) + 1, |i| digit(spare[i].key), |i| spare[i]);
    finish(entries, &ends, spare)
}

/// A counting sort into `target`. Returns where each bucket ends.
#[inline(always)]
fn distribute(
    target: &mut [Entry],
    buckets: usize,
    bucket: impl Fn(usize) -> usize,
    entry: impl Fn(usize) -> Entry,
) -> Vec<u32> {
    let mut next = vec![0u32; buckets];
    for index in 0..target.len() {
        next[bucket(index)] += 1;
    }
    let mut start = 0;
    for slot in &mut next {
        start += std::mem::replace(slot, start);
    }
    for index in 0..target.len() {
        let slot = &mut next[bucket(index)];
        target[*slot as usize] = entry(index);
        *slot += 1;
    }
    next
}

/// Sorts within each bucket.
fn finish(entries: &mut [Entry], ends: &[u32], spare: &mut Vec<Entry>) -> Result<()> {
    let (mut start, mut unsorted) = (0, 0);
    // Most short columns have no large bucket, which this finds without a branch per bucket.
    let sizes = ends.iter().zip(&ends[1..]).map(|(start, end)| end - start);
    let has_large = sizes.fold(ends[0], u32::max) as usize > SMALL_BUCKET;
    for &end in if has_large { ends } else { &[] } {
        let end = end as usize;
        if end - start > SMALL_BUCKET {
            insertion_sort(&mut entries[unsorted..start]);
            sort_by_bits(&mut entries[start..end], spare)?;
            unsorted = end;
        }
        start = end;
    }
    insertion_sort(&mut entries[unsorted..]);
    Ok(())
}

fn insertion_sort(entries: &mut [Entry]) {
    for index in 1..entries.len() {
        let entry = entries[index];
        let mut position = index;
        if entries[position - 1].key > entry.key {
            while position > 0 && entries[position - 1].key > entry.key {
                entries[position] = entries[position - 1];
                position -= 1;
            }
            entries[position] = entry;
        }
    }
}
