//! How much tau varies with the covariates, whatever the p-value.

use super::ComparedGroups;

/// The variation of one pair's conditional tau between bins or leaves of the covariates.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TauEffect {
    /// The mean of the groups' taus, weighted by their rows.
    pub mean: f64,
    /// The lowest of them.
    pub lowest: f64,
    /// The highest of them.
    pub highest: f64,
    /// Their standard deviation beyond sampling noise: with `w` the shares of the rows, the root
    /// of `Σ w (tau - mean)² - Σ w (1 - w) se²`, or 0 if that is negative.
    pub standard_deviation: f64,
}

pub(super) fn of_groups(groups: Option<&ComparedGroups>) -> Vec<TauEffect> {
    let Some(ComparedGroups { taus, test, .. }) = groups else { return Vec::new() };
    let total = test.sizes.iter().sum::<usize>() as f64;
    let shares = ndarray::Array1::from_iter(test.sizes.iter().map(|&size| size as f64 / total));
    let of_pair = |pair: usize| {
        let (own, errors) = (taus.taus.column(pair), taus.standard_errors.column(pair));
        let mean = shares.dot(&own);
        let noise = (&shares * (1.0 - &shares)).dot(&errors.mapv(|error| error * error));
        let variance = shares.dot(&own.mapv(|tau| (tau - mean).powi(2))) - noise;
        TauEffect {
            mean,
            lowest: own.fold(f64::INFINITY, |least, &tau| least.min(tau)),
            highest: own.fold(f64::NEG_INFINITY, |most, &tau| most.max(tau)),
            standard_deviation: variance.max(0.0).sqrt(),
        }
    };
    (0..taus.taus.ncols()).map(of_pair).collect()
}
