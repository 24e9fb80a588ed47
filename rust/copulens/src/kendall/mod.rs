//! Kendall's tau: the kernels that count pairs of rows, for two columns, batches and matrices.

mod averaged;
mod batch;
mod contingency;
mod counters;
mod counts;
mod cuts;
mod dominance;
mod level_panel;
mod matrix;
mod merge;
pub(crate) mod nearby;
mod pair;
mod panels;
mod running;
mod sign_bits;
mod signs;
mod slide;
mod sparse_panel;
mod tau;
mod unweighted;

pub use crate::infer::{tau_interval, tau_interval_of_rows};
pub(crate) use averaged::WeightedRanks;
pub(crate) use batch::map_slices;
pub use batch::{MissingValues, taus_along};
pub(crate) use counts::{Counted, PairCounts};
pub(crate) use cuts::{CutCounter, CutVisitor};
pub(crate) use matrix::{OrderedTable, listed, mirror};
pub use matrix::{cross_matrix, matrix, matrix_between, matrix_of};
pub(crate) use pair::{PairOrder, Scratch};
pub(crate) use sign_bits::RowSigns;
pub(crate) use slide::{Bounds, window_taus};
pub use tau::{TauOptions, Variant, tau, tau_of_few_values};
pub(crate) use tau::{normalized, tau_of_ranks};
pub(crate) use unweighted::PairCounter;
pub use unweighted::SERIAL_ROWS;
pub(crate) use unweighted::on_both;

// Paths of release 0.1.
pub use crate::blocks::{
    Averaging, BlockTaus, Blocks, Correlation, block_matrix, block_taus, correlation, find_blocks,
};
pub use crate::infer::{MostlyTied, mostly_tied};
pub use crate::rolling::{
    RollingOptions, RollingTau, Window, rolling_standard_errors, rolling_tau,
};

/// The pairs of `count` things in the order that results use: (0, 1), (0, 2), ..., (1, 2), ...
pub fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..count).flat_map(move |first| (first + 1..count).map(move |second| (first, second)))
}
