//! Do whole copulas differ between groups? After Ngounou Bakam and Pommeret, Rémillard and
//! Scaillet (2009), and Derumigny and Fermanian (2017).

mod cluster;
mod coefficients;
mod comparison;
mod distance;
mod pairwise;
mod reliability;
mod samples;
mod selected;
mod smooth;
mod ties;
mod untie;
mod variance;
mod weighting;

use ndarray::ArrayView2;

use super::Outcome;
use crate::Result;
use crate::ranks::Groups;
use crate::resample::{Method, Resampling};
use crate::rows::Dependence;
pub use cluster::{ClusterStep, Clusters, cluster_copulas};
pub use coefficients::CopulaCoefficients;
pub use comparison::CopulaComparison;
pub use pairwise::{CopulaDifference, copula_differences};
pub use selected::SelectedTerm;
pub(crate) use untie::TieBreaker;

/// How the differences between copulas become one number. Below, `f = n_k n_l / (n_k + n_l)`.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    strum::EnumString,
    strum::VariantNames,
    strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum CopulaStatistic {
    /// `f` times the squared differences of the Legendre coefficients that a penalty selects.
    #[default]
    Smooth,
    /// Cramér-von Mises: the sum over pairs of groups of `f ∫ (C_k - C_l)²`.
    Cvm,
    /// Kolmogorov-Smirnov: the largest `√f |C_k - C_l|` at the pooled pseudo-observations.
    Ks,
}

impl CopulaStatistic {
    /// The methods that apply to it, its default first.
    pub fn methods(self) -> &'static [Method] {
        match self {
            Self::Smooth => &[Method::Permutation, Method::Asymptotic],
            Self::Cvm | Self::Ks => &[Method::Permutation, Method::Multiplier, Method::Efron],
        }
    }

    fn method(self, asked: Option<Method>) -> Result<Method> {
        Method::choose(asked, self.methods(), self)
    }
}

/// The factor on log n that each term of the smooth statistic costs.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Penalty {
    /// This positive number.
    Fixed(f64),
    /// The least with which 100 random splits of the pooled rows all select a single pair.
    Tuned,
}

/// Options of [`equal_copula_test`], [`copula_differences`] and [`cluster_copulas`].
#[derive(Debug, Clone, Copy, PartialEq, derive_setters::Setters)]
#[setters(prefix = "with_", strip_option)]
#[non_exhaustive]
pub struct EqualCopulaOptions {
    /// The statistic.
    pub statistic: CopulaStatistic,
    /// Permutation by default; else asymptotic (smooth), or multiplier or Efron (the others).
    pub method: Option<Method>,
    /// Whether the i-th rows of the groups form one unit, and may depend on each other.
    pub paired: bool,
    /// The largest total degree of the smooth statistic's coefficients; 4 by default.
    pub max_degree: usize,
    /// The smooth statistic's penalty; 1 by default.
    pub penalty: Penalty,
    /// The replicates of a resampled method. Its seed also tunes the penalty.
    pub resampling: Resampling,
}

impl Default for EqualCopulaOptions {
    fn default() -> Self {
        Self {
            statistic: CopulaStatistic::default(),
            method: None,
            paired: false,
            max_degree: 4,
            penalty: Penalty::Fixed(1.0),
            resampling: Resampling::default(),
        }
    }
}

/// The result of [`equal_copula_test`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct EqualCopula {
    /// The statistic and its p-value.
    pub outcome: Outcome,
    /// The penalty that the smooth statistic used.
    pub penalty: Option<f64>,
    /// For the smooth statistic, the coefficients of each group's own pseudo-observations.
    pub coefficients: Option<CopulaCoefficients>,
    /// The coefficients that make up the smooth statistic, the largest share first.
    pub selected: Vec<SelectedTerm>,
    /// The block length that was used, if rows are in time order.
    pub block_length: Option<usize>,
    /// The units of each group, if rows belong to units.
    pub units: Option<Vec<usize>>,
}

/// Tests that all groups have the same copula, whatever their margins.
///
/// The resampled methods give each column the same pattern of ties in all groups, and average the
/// statistic over many ways to do so. For dependent rows, see [`CopulaComparison`].
///
/// ```
/// use copulens::hypothesis::equal_copula_test;
/// use copulens::{Groups, ndarray::Array2};
///
/// // The second column follows the first in one group, and its distance from 50 in the other.
/// let x = Array2::from_shape_fn((200, 2), |(row, column)| {
///     let (value, noise) = ((row % 100) as f64, (row * 37 % 41) as f64);
///     [value, noise + if row < 100 { value } else { (value - 50.0).abs() }][column]
/// });
/// let labels: Vec<u32> = (0..200).map(|row| row / 100).collect();
/// let test = equal_copula_test(x.view(), &Groups::from_labels(&labels, 2)?, &Default::default())?;
/// assert_eq!(test.outcome.p_value, 0.001);
/// # Ok::<(), copulens::Error>(())
/// ```
///
/// # Errors
/// If groups overlap, a group has under 4 rows, no two columns vary in every group, `x` holds NaN,
/// paired groups differ in size, or an option does not fit the statistic or the data.
pub fn equal_copula_test(
    x: ArrayView2<f64>,
    groups: &Groups,
    options: &EqualCopulaOptions,
) -> Result<EqualCopula> {
    CopulaComparison::new(x, groups, Dependence::Independent, options)?.test()
}
