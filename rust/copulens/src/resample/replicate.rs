//! The parallel loop over replicates that every resampled test uses.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Stream, stream};
use crate::error::require;
use crate::runtime::{Progress, checkpoint, ensure_memory};
use crate::{Caution, Error, Result};

/// A replicate that stays undefined this often is not undefined by chance.
const MOST_ATTEMPTS: usize = 50;

/// How many replicates a test draws, and from which seed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct Resampling {
    /// The number of replicates; 999 by default.
    pub n_resamples: usize,
    /// One seed gives the same bits on any number of threads; 0 by default.
    pub seed: u64,
}

impl Default for Resampling {
    fn default() -> Self {
        Self::new(999, 0)
    }
}

/// The values of the replicates, in the order of their streams.
pub(crate) struct Replicates<T = f64> {
    pub values: Vec<T>,
    pub caution: Option<Caution>,
}

impl Resampling {
    /// `n_resamples` replicates from `seed`.
    pub fn new(n_resamples: usize, seed: u64) -> Self {
        Self { n_resamples, seed }
    }

    /// A stream that no replicate uses, for the other random choices of a test.
    pub(crate) fn side_stream(&self, purpose: u64) -> Stream {
        stream(self.seed, u64::MAX - purpose)
    }

    /// Calls `draw` once per replicate, and again on the same stream while it gives `None`.
    ///
    /// The `workspace` is reused between calls, so no result may depend on what it held before.
    pub(crate) fn replicate<W, T: Send>(
        &self,
        workspace: impl Fn() -> W + Sync,
        draw: impl Fn(&mut Stream, &mut W) -> Result<Option<T>> + Sync,
    ) -> Result<Replicates<T>> {
        let total = self.n_resamples;
        require!(total >= 1, "n_resamples", "must be at least 1");
        ensure_memory("the replicates", 3.0 * size_of::<T>() as f64 * total as f64)?;
        let (progress, redrawn) = (Progress::begin(total), AtomicUsize::new(0));
        let one = |workspace: &mut W, index: usize| {
            let mut stream = stream(self.seed, index as u64);
            for attempt in 0..MOST_ATTEMPTS {
                checkpoint()?;
                if let Some(value) = draw(&mut stream, workspace)? {
                    return progress.advance(1).map(|()| value);
                }
                if attempt == 0 && 5 * (redrawn.fetch_add(1, Relaxed) + 1) > total {
                    break;
                }
            }
            Err(Error::UndefinedReplicates)
        };
        let values = (0..total).into_par_iter().map_init(&workspace, one).collect::<Result<_>>()?;
        let count = redrawn.into_inner();
        let caution = (100 * count > total).then_some(Caution::Redrawn { count, total });
        Ok(Replicates { values, caution })
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    fn undefined_with(chance: f64) -> Result<Replicates> {
        let draw = |stream: &mut Stream, (): &mut ()| {
            Ok(Some(stream.random::<f64>()).filter(|&value| value >= chance))
        };
        Resampling::new(5000, 1).replicate(|| (), draw)
    }

    #[test]
    fn undefined_replicates_are_drawn_again_with_a_warning_and_then_an_error() {
        assert_eq!(undefined_with(0.002).unwrap().caution, None);
        let some = undefined_with(0.1).unwrap();
        assert!(matches!(some.caution, Some(Caution::Redrawn { count: 400..600, total: 5000 })));
        assert!(some.values.len() == 5000 && some.values.iter().all(|&value| value >= 0.1));
        assert!(matches!(undefined_with(0.3), Err(Error::UndefinedReplicates)));
    }
}
