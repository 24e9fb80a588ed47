//! The one model of rows: independent, in units or in time order, with or without weights.
//!
//! It turns the scores of a [measure](crate::measure) into a variance with its degrees of freedom,
//! and into replicates. It also owns the rule for the block length.

mod block_length;
mod bootstrap;
mod dominant;
mod exchange;
mod in_groups;
mod long_run;
mod model;
mod order;
mod permutation;
mod pooling;
mod sample;
mod shuffle;
mod weights;

pub(crate) use block_length::{
    automatic_block_length, block_length_of_autoregression, permuted_length,
};
pub(crate) use bootstrap::draw_weights;
pub(crate) use dominant::{Dominant, balancing_factors};
pub(crate) use exchange::Exchange;
pub(crate) use in_groups::block_length_in_groups;
pub(crate) use long_run::LongRun;
pub use model::Dependence;
pub(crate) use model::RowModel;
pub(crate) use order::{Keys, in_order};
pub(crate) use permutation::{Assignment, draw_assignments};
pub(crate) use pooling::Pooling;
pub(crate) use sample::{SampleRows, draw_multipliers, few_clusters_warning};
pub(crate) use shuffle::shuffle_blocks;
pub(crate) use weights::Weights;
