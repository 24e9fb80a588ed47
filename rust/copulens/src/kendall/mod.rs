//! Kendall's tau: of two columns, in batches, windows and matrices, and averaged over blocks.

mod averaged;
mod batch;
mod bit_count;
mod blocks;
mod contingency;
mod correlation;
mod counters;
mod counts;
mod cuts;
mod dominance;
mod jackknife;
mod level_panel;
mod matrix;
mod merge;
mod mostly_tied;
pub(crate) mod nearby;
mod pair;
mod panels;
mod rolling;
mod running;
mod sign_bits;
mod signs;
mod sparse_panel;
mod tau;
mod unweighted;

pub use crate::infer::{tau_interval, tau_interval_of_rows};
pub(crate) use averaged::Sample;
pub(crate) use batch::map_slices;
pub use batch::{MissingValues, taus_along};
pub(crate) use blocks::Plan;
pub use blocks::{Averaging, BlockTaus, Blocks, block_matrix, block_taus, find_blocks};
pub(crate) use correlation::shrunk;
pub use correlation::{Correlation, correlation};
pub(crate) use counts::{Counted, PairCounts};
pub(crate) use cuts::{CutCounter, CutVisitor};
pub(crate) use matrix::{OrderedTable, mirror};
pub use matrix::{cross_matrix, matrix, matrix_between, matrix_of};
pub use mostly_tied::{MostlyTied, mostly_tied};
pub(crate) use pair::{PairOrder, Scratch};
pub use rolling::{RollingOptions, RollingTau, Window, rolling_standard_errors, rolling_tau};
pub(crate) use sign_bits::RowSigns;
pub use tau::{TauOptions, Variant, tau, tau_of_few_values};
pub(crate) use tau::{normalized, on_both, tau_of_ranks};
pub(crate) use unweighted::PairCounter;
pub use unweighted::SERIAL_ROWS;

/// The pairs of `count` things in the order that results use: (0, 1), (0, 2), ..., (1, 2), ...
pub fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..count).flat_map(move |first| (first + 1..count).map(move |second| (first, second)))
}
