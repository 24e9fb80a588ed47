//! What every test reports.

use super::p_value;
use crate::Caution;
use crate::resample::{Method, Replicates};

/// The part of a result that all tests share.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The observed value of the statistic.
    pub statistic: f64,
    /// The p-value. It is never NaN.
    pub p_value: f64,
    /// How the p-value was found.
    pub method: Method,
    /// The number of rows that the test used.
    pub n: usize,
    /// The replicates of the statistic, unless the method is asymptotic.
    pub null_distribution: Option<Vec<f64>>,
    /// Warnings about the p-value. Show them to the user.
    pub cautions: Vec<Caution>,
}

impl Outcome {
    pub(crate) fn asymptotic(statistic: f64, p_value: f64, n: usize) -> Self {
        let method = Method::Asymptotic;
        Self { statistic, p_value, method, n, null_distribution: None, cautions: Vec::new() }
    }

    pub(crate) fn resampled(statistic: f64, method: Method, n: usize, drawn: Replicates) -> Self {
        Self {
            statistic,
            p_value: p_value(statistic, &drawn.values),
            method,
            n,
            null_distribution: Some(drawn.values),
            cautions: drawn.caution.into_iter().collect(),
        }
    }

    /// Adds the reason, if there is one, why the method may miss its level here.
    pub(crate) fn with_warning(self, reason: Option<String>) -> Self {
        self.with_warnings(reason)
    }

    /// Warns if the replicates are too few for a search to find anything at this `level`.
    pub(crate) fn checked_against(self, level: f64) -> Self {
        let count = self.null_distribution.as_ref().map_or(0, Vec::len);
        let is_out_of_reach = self.p_value > level && self.p_value * (count as f64) < 1.0;
        self.with_warning(is_out_of_reach.then(|| {
            format!(
                "{count} replicates cannot give a p-value of {level} or less, so no cut is made; \
                 raise n_resamples to at least {:.0}",
                level.recip().ceil()
            )
        }))
    }

    /// Adds every such reason.
    pub(crate) fn with_warnings(mut self, reasons: impl IntoIterator<Item = String>) -> Self {
        self.cautions.extend(reasons.into_iter().map(Caution::Unreliable));
        self
    }
}
