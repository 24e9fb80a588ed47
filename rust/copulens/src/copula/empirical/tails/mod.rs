//! Tail dependence: how often two variables are extreme together.

mod estimates;
mod group;
mod replicates;

use ndarray::ArrayView2;

use crate::resample::Resampling;
use crate::rows::Dependence;
use crate::{Caution, Groups, Result};
pub(crate) use estimates::{TailCell, TailEstimates, Tested};

/// A corner of the unit square.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames, strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Tail {
    /// Both variables are small.
    Lower,
    /// Both variables are large.
    Upper,
}

impl Tail {
    pub(crate) const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    pub(crate) fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }
}

/// Options of [`tail_dependence`].
#[derive(Debug, Clone, Copy, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct TailOptions<'a> {
    /// The probabilities of the tails, each over 0 and at most 0.5. By default 0.1 alone.
    pub q: &'a [f64],
    /// How the rows depend on each other.
    pub dependence: Dependence<'a>,
    /// One sampling weight per row. Only their proportions matter.
    pub weights: Option<&'a [f64]>,
    /// Whether NaN marks a missing value, and each pair of columns uses the rows that it has. By
    /// default NaN is refused.
    pub pairwise: bool,
    /// It has no effect, since the standard errors need no replicates.
    pub resampling: Resampling,
}

impl Default for TailOptions<'_> {
    fn default() -> Self {
        let (dependence, resampling) = Default::default();
        Self { q: &[0.1], dependence, weights: None, pairwise: false, resampling }
    }
}

/// The dependence of one pair of variables in one tail, within one group.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TailEstimate {
    /// The position of the group, or 0 without groups.
    pub group: usize,
    /// The positions of the two columns.
    pub pair: (usize, usize),
    /// The tail.
    pub tail: Tail,
    /// Its probability.
    pub q: f64,
    /// `C(q, q) / q` for the lower tail, and its mirror image for the upper.
    pub estimate: f64,
    /// The standard error of the estimate.
    pub standard_error: f64,
    /// Its 95% interval: Wilson's, at the effective sample size that the standard error implies.
    pub interval: (f64, f64),
    /// The tail dependence at `q` of the Gaussian copula with the pair's tau-b.
    pub gaussian: f64,
    /// The estimate less `gaussian`.
    pub excess: f64,
    /// The standard error of the excess.
    pub excess_standard_error: f64,
    /// The rows that are in the tail of both variables. One at the boundary counts in part.
    pub joint_rows: f64,
}

/// The mean over all pairs of variables, in one tail and within one group.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MeanTailEstimate {
    /// The means of the pairs' figures, with standard errors and an interval that allow for the
    /// pairs sharing their rows. Its `pair` is the one with the largest estimate.
    pub mean: TailEstimate,
    /// The number of pairs that have an estimate.
    pub n_pairs: usize,
    /// The largest estimate of a pair.
    pub strongest: f64,
}

/// The result of [`tail_dependence`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TailDependence {
    /// By group, then by `q`, pair and tail.
    pub estimates: Vec<TailEstimate>,
    /// The summary over pairs: by group, then by `q` and tail.
    pub means: Vec<MeanTailEstimate>,
    /// The number of rows in each group.
    pub sizes: Vec<usize>,
    /// The block length that was used, if the rows are in time order.
    pub block_length: Option<usize>,
    /// Reasons why standard errors and intervals may be wrong. Show them to the user.
    pub warnings: Vec<String>,
    /// Why some estimates are NaN, if any are.
    pub cautions: Vec<Caution>,
}

/// The chance that one variable is in its tail of probability `q`, given that another is.
///
/// The lower tail dependence is `C(q, q) / q`, with `C` the checkerboard copula of a pair of
/// columns, ranked within each group. It is `q` under independence and 1 under perfect dependence.
/// The standard errors allow for the columns' quantiles being estimates (Bücher and Dette, 2013).
/// A constant column among several gives NaN for its own pairs.
///
/// ```
/// use copulens::copula::{Copula, Family, tail_dependence};
///
/// let x = Copula::from_tau(Family::Clayton, 0.5)?.sample(2000, 2, 0)?;
/// let found = tail_dependence(x.view(), None, &Default::default())?;
/// let (lower, upper) = (found.estimates[0], found.estimates[1]);
/// assert!(lower.interval.0 > lower.gaussian && upper.interval.1 < upper.gaussian);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// Unless `x` has at least two columns and no NaN, each group has at least 4 rows, two units and two
/// columns that vary, and each `q` is over 0 and at most 0.5.
pub fn tail_dependence(
    x: ArrayView2<f64>,
    groups: Option<&Groups>,
    options: &TailOptions,
) -> Result<TailDependence> {
    TailEstimates::new(x, groups, &Tail::BOTH, options, None)?.summarize()
}
