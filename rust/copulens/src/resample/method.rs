//! The ways to get a p-value, of which each statistic allows some.

use crate::Result;
use crate::error::require;

/// How a test finds the distribution of its statistic under the null hypothesis.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, strum::EnumString, strum::VariantNames, strum::Display,
)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// The limiting distribution, without resampling.
    Asymptotic,
    /// Rows drawn with replacement.
    Efron,
    /// Rows given random weights.
    Multiplier,
    /// Rows assigned to the samples at random.
    Permutation,
    /// Conditional pseudo-observations drawn with replacement, each with its covariates.
    PseudoEfron,
    /// The covariates are kept, and each row draws conditional pseudo-observations from all rows.
    PseudoIndependent,
    /// The covariates are kept, and each row draws its variables from a row near it.
    Conditional,
    /// Draws from the one copula that is fitted to all rows.
    ParametricIndependent,
    /// Draws from the copula that is fitted at each row's covariates.
    ParametricConditional,
    /// The distribution over all orders of the rows, computed in full.
    Exact,
}

impl Method {
    /// The schemes of a test on fitted copulas, its default first.
    pub(crate) const BOOTSTRAPS: &[Self] = &[
        Self::ParametricIndependent,
        Self::ParametricConditional,
        Self::PseudoIndependent,
        Self::PseudoEfron,
        Self::Efron,
        Self::Conditional,
    ];

    /// Whether this one of [`Self::BOOTSTRAPS`] draws under the null hypothesis. The others'
    /// replicates must be centred.
    pub(crate) fn imposes_null(self) -> bool {
        matches!(self, Self::PseudoIndependent | Self::ParametricIndependent)
    }

    /// The method that was asked for, or else the first of those that `statistic` allows.
    pub(crate) fn choose(
        asked: Option<Self>,
        valid: &[Self],
        statistic: impl std::fmt::Display,
    ) -> Result<Self> {
        let method = asked.unwrap_or(valid[0]);
        require!(
            valid.contains(&method),
            "method",
            "'{method}' does not apply to statistic '{statistic}'; use one of {}",
            valid.iter().map(|valid| format!("'{valid}'")).collect::<Vec<_>>().join(", ")
        );
        Ok(method)
    }
}
