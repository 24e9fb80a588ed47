//! Kendall's tau: of two columns, of every pair of columns, and averaged over blocks of columns.

mod averaged;
mod bit_count;
mod blocks;
mod correlation;
mod counters;
mod counts;
mod cuts;
mod dominance;
mod jackknife;
mod matrix;
mod merge;
pub(crate) mod nearby;
mod pair;
mod running;
mod sign_bits;
mod tau;

pub(crate) use averaged::Sample;
pub(crate) use blocks::Plan;
pub use blocks::{Averaging, BlockTaus, Blocks, block_matrix, block_taus, find_blocks};
pub(crate) use correlation::shrunk;
pub use correlation::{Correlation, correlation};
pub(crate) use counts::PairCounts;
pub(crate) use cuts::{CutCounter, CutVisitor};
pub use matrix::{cross_matrix, matrix};
pub(crate) use pair::{PairOrder, Scratch};
pub(crate) use running::counts_with_earlier_rows;
pub(crate) use tau::normalized;
pub use tau::{SERIAL_ROWS, TauOptions, Variant, tau};

/// The pairs of `count` things in the order that results use: (0, 1), (0, 2), ..., (1, 2), ...
pub fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..count).flat_map(move |first| (first + 1..count).map(move |second| (first, second)))
}
