//! Random streams, the names of the resampling schemes, and the one loop over replicates.

mod method;
mod replicate;

use rand::SeedableRng;

pub use method::Method;
pub(crate) use replicate::Replicates;
pub use replicate::Resampling;

// Released paths.
pub use crate::infer::{Adjustment, benjamini_hochberg, holm};
pub use crate::rows::Dependence;

/// The generator behind every random draw.
pub(crate) type Stream = rand_xoshiro::Xoshiro256PlusPlus;

/// The stream of task `index`. It depends on nothing else, so neither does any result.
pub(crate) fn stream(seed: u64, index: u64) -> Stream {
    use rand::Rng;
    // Hashing the seed first keeps (seed, index + 1) and (seed + 1, index) apart.
    let base = rand_xoshiro::SplitMix64::seed_from_u64(seed).next_u64();
    Stream::seed_from_u64(base ^ index.wrapping_mul(0xd134_2543_de82_ef95))
}
