//! What a comparison of networks takes.

use crate::covariate::Covariate;
use crate::infer::Adjustment;
use crate::measure::Measure;

/// Options of [`compare_networks`](super::compare_networks).
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct NetworkOptions<'a> {
    /// The measure of an edge.
    pub measure: Measure,
    /// The share of the rows in a tail, for the measures of a tail.
    pub q: Option<f64>,
    /// Covariates, such as sequencing depth, that are taken out of each variable within each group.
    pub given: &'a [Covariate<'a>],
    /// Whether the i-th rows of the groups belong together. With `units`, those say which do.
    pub paired: bool,
    /// One label per row. The rows of a unit may be dependent.
    pub units: Option<&'a [u32]>,
    /// Sampling weights, one per row.
    pub weights: Option<&'a [f64]>,
    /// Sets of variables, by position, whose edges among themselves are tested together.
    pub modules: &'a [Vec<usize>],
    /// How the edges, the variables and the modules are each adjusted; by default for the false
    /// discovery rate.
    pub adjust: Adjustment,
    /// The edges whose adjusted p-value is at most this are kept; 0.05 by default.
    pub level: f64,
    /// The number of permutations, each of which then covers every edge. By default it is 999 for
    /// small data and falls to 99, and in very wide data each covers a share of the edges.
    pub n_resamples: Option<usize>,
    /// One seed gives the same bits on any number of threads; 0 by default.
    pub seed: u64,
}

impl Default for NetworkOptions<'_> {
    fn default() -> Self {
        Self {
            measure: Measure::default(),
            q: None,
            given: &[],
            paired: false,
            units: None,
            weights: None,
            modules: &[],
            adjust: Adjustment::Fdr,
            level: 0.05,
            n_resamples: None,
            seed: 0,
        }
    }
}
