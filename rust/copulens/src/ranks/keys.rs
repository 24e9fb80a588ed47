//! A stand-in for a random number per row, for choices that must not depend on the rows' order.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::Ranks;
use crate::Result;
use crate::runtime::collect_rows;

/// A hash in which each bit depends on all bits of `value`.
pub(crate) fn mix(value: u64) -> u64 {
    SplitMix64::seed_from_u64(value).next_u64()
}

/// A hash of each row's ranks. It ignores the order of the columns, and equal rows share it.
pub(crate) fn row_keys(columns: &[Ranks]) -> Result<Vec<u64>> {
    let shape = (columns.first().map_or(0, Ranks::len), columns.len());
    hash_rows(shape, |row, column| columns[column].levels()[row].into())
}

/// The same for any `entry(row, column)` of a table of this shape.
pub(crate) fn hash_rows(
    shape: (usize, usize),
    entry: impl Fn(usize, usize) -> u64,
) -> Result<Vec<u64>> {
    let key =
        |row: usize| mix((0..shape.1).map(|at| mix(entry(row, at))).fold(0, u64::wrapping_add));
    collect_rows(shape.0, key)
}
