//! Tail dependence: how often two variables are extreme together.

mod group;
mod sample;

use ndarray::ArrayView2;

use crate::resample::Resampling;
use crate::rows::Dependence;
use crate::{Groups, Result};
pub(crate) use sample::{TailCell, TailSample, binomial_variance};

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
    /// The replicates behind the standard errors.
    pub resampling: Resampling,
}

impl Default for TailOptions<'_> {
    fn default() -> Self {
        Self { q: &[0.1], dependence: Dependence::default(), resampling: Resampling::default() }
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
    /// The bootstrap standard error of the estimate.
    pub standard_error: f64,
    /// Its 95% interval: Wilson's, at the effective sample size that the standard error implies.
    pub interval: (f64, f64),
    /// The tail dependence at `q` of the Gaussian copula with the pair's tau-b.
    pub gaussian: f64,
    /// The estimate less `gaussian`.
    pub excess: f64,
    /// The bootstrap standard error of the excess.
    pub excess_standard_error: f64,
    /// The rows that are in the tail of both variables. One at the boundary counts in part.
    pub joint_rows: f64,
}

/// The result of [`tail_dependence`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TailDependence {
    /// By group, then by `q`, pair and tail.
    pub estimates: Vec<TailEstimate>,
    /// The number of rows in each group.
    pub sizes: Vec<usize>,
    /// The block length that was used, if the rows are in time order.
    pub block_length: Option<usize>,
    /// Reasons why standard errors and intervals may be wrong. Show them to the user.
    pub warnings: Vec<String>,
}

/// The chance that one variable is in its tail of probability `q`, given that another is.
///
/// The lower tail dependence is `C(q, q) / q`, with `C` the checkerboard copula of a pair of
/// columns, ranked within each group. It is `q` under independence and 1 under perfect dependence.
/// Each replicate gives the rows random weights, and allows for how those move the columns'
/// quantiles (Bücher and Dette, 2013).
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
/// Unless `x` has at least two columns and no NaN, each group has at least 4 rows, two units and no
/// constant column, and each `q` is over 0 and at most 0.5.
pub fn tail_dependence(
    x: ArrayView2<f64>,
    groups: Option<&Groups>,
    options: &TailOptions,
) -> Result<TailDependence> {
    let sample = TailSample::new(x, groups, options.q, &Tail::BOTH, options.dependence)?;
    sample.summarize(&sample.replicate(options.resampling)?)
}
