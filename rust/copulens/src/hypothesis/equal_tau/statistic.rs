//! The statistics of the equal-tau test, and the methods that each allows.

use crate::Result;
use crate::resample::Method;

/// How the taus `t` of the groups become one number.
///
/// `T` is the contrast. For one pair of variables, or for the mean tau of all pairs, Cochran's `Q`
/// is the sum over groups of `(tau - m)² / variance`, with `m` the precision-weighted mean.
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
pub enum TauStatistic {
    /// `(T t)' (T Cov T')⁻¹ T t`.
    Wald,
    /// `√n max |T t|`. With the default contrast it depends on which group comes first.
    Max,
    /// `n |T t|²`. With the default contrast it depends on which group comes first.
    SumSquares,
    /// The `Q` of the mean tau.
    Mean,
    /// The largest `Q` of a pair.
    Largest,
    /// The sum of `Q` over the pairs.
    Total,
    /// `log10(1 + B)`, with `B` a weighted mean of the likelihood ratios of a change in the mean, in
    /// any one pair and in many, as in [`scan_test`](crate::hypothesis::scan_test).
    Combined,
    /// [`Self::Wald`] where its covariance can be estimated, and else [`Self::Combined`], or
    /// [`Self::Max`] for a given contrast.
    #[default]
    Auto,
}

impl TauStatistic {
    /// The methods that apply to it.
    pub fn methods(self) -> &'static [Method] {
        use Method::{Asymptotic, Efron, Multiplier, Permutation};
        match self {
            Self::Wald | Self::Auto => &[Asymptotic, Efron, Multiplier, Permutation],
            Self::Max | Self::SumSquares => &[Efron, Multiplier],
            Self::Mean | Self::Largest | Self::Total | Self::Combined => &[Permutation, Efron],
        }
    }

    /// The method that was asked for, if it applies, or else the first that does.
    pub(crate) fn method(self, asked: Option<Method>) -> Result<Method> {
        Method::choose(asked, self.methods(), self)
    }

    /// Whether it is made of Cochran's `Q`, and so needs no covariance between pairs.
    pub(super) fn is_of_heterogeneity(self) -> bool {
        matches!(self, Self::Mean | Self::Largest | Self::Total | Self::Combined)
    }
}
