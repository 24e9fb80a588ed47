//! Normal scores for covariates that are skewed or have heavy tails.
//!
//! On its own scale most rows of such a covariate look alike, although a margin that follows its
//! logarithm differs widely between them.

use super::encoding::Encoded;
use crate::Result;
use crate::numeric::distributions::normal_quantile;
use crate::numeric::{dot, mean_and_deviation};
use crate::ranks::{gather, map_in_order};
use crate::runtime::{checkpoint, collect_rows};

/// A covariate that is less correlated with its normal scores counts as skewed. A uniform one has
/// 0.98, and an exponential one 0.90.
const LEAST_CORRELATION: f64 = 0.95;

/// Covariates as the fit of the margins and the search for neighbors read them.
pub(super) struct Regressors {
    pub encoded: Encoded,
    /// For each column that is skewed, its standardised normal scores by row.
    pub scores: Vec<Option<Vec<f64>>>,
}

impl Regressors {
    pub(super) fn new(encoded: Encoded) -> Result<Self> {
        Ok(Self { scores: scores_of_skewed(&encoded)?, encoded })
    }
}

/// For each column of `z` that is numeric and skewed, its standardised normal scores by row.
fn scores_of_skewed(z: &Encoded) -> Result<Vec<Option<Vec<f64>>>> {
    let Encoded { values: z, ranks, encoding, .. } = z;
    map_in_order(z.ncols(), |column| {
        let (ranks, feature) = (&ranks[column], encoding.numeric(column));
        let Some(feature) = feature.filter(|_| ranks.n_levels() > 2) else { return Ok(None) };
        let score = |level| normal_quantile(ranks.pseudo_observation(&ranks.span(level)));
        let by_level = collect_rows(ranks.n_levels(), score)?;
        let mut scores = gather(&by_level, ranks.levels());
        checkpoint()?;
        // Sums of sorted values do not depend on the order of the rows.
        let (mean, deviation) = mean_and_deviation(&gather(&scores, ranks.order()));
        scores.iter_mut().for_each(|score| *score = (*score - mean) / deviation);
        let value = |at: usize| feature.standardized(z[[ranks.order()[at] as usize, column]]);
        let values = collect_rows(ranks.len(), value)?;
        let correlation = dot(&values, &gather(&scores, ranks.order())) / dot(&values, &values);
        Ok((correlation < LEAST_CORRELATION).then_some(scores))
    })
}
