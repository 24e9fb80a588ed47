//! A stand-in for a random number per row, for choices that must not depend on the rows' order.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use super::Ranks;

/// A hash of each row's ranks. It ignores the order of the columns, and equal rows share it.
pub(crate) fn row_keys(columns: &[Ranks]) -> Vec<u64> {
    let mix = |value: u64| SplitMix64::seed_from_u64(value).next_u64();
    let key = |row: usize| {
        let parts = columns.iter().map(|column| mix(column.levels()[row].into()));
        mix(parts.fold(0, u64::wrapping_add))
    };
    (0..columns.first().map_or(0, Ranks::len)).map(key).collect()
}
