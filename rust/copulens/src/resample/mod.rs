//! Random streams, resampling schemes, the one loop over replicates, and p-values.

mod block_length;
mod dependence;
mod exchange;
mod method;

mod p_value;
mod permutation;
mod pooling;
mod replicate;
mod weights;

use rand::SeedableRng;

pub(crate) use block_length::automatic_block_length;
pub use dependence::Dependence;
pub(crate) use exchange::Exchange;
pub use method::Method;
pub(crate) use p_value::p_value;
pub use p_value::{Adjustment, benjamini_hochberg, holm};
pub(crate) use permutation::{Assignment, draw_assignments};
pub(crate) use pooling::Pooling;
pub(crate) use replicate::Replicates;
pub use replicate::Resampling;
pub(crate) use weights::{Linked, draw_weights};

/// The generator behind every random draw.
pub(crate) type Stream = rand_xoshiro::Xoshiro256PlusPlus;

/// The stream of task `index`. It depends on nothing else, so neither does any result.
pub(crate) fn stream(seed: u64, index: u64) -> Stream {
    use rand::Rng;
    // Hashing the seed first keeps (seed, index + 1) and (seed + 1, index) apart.
    let base = rand_xoshiro::SplitMix64::seed_from_u64(seed).next_u64();
    Stream::seed_from_u64(base ^ index.wrapping_mul(0xd134_2543_de82_ef95))
}
