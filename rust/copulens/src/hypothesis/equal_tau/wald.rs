//! The Wald statistic and its limiting distribution.

use ndarray::{Array1, Array2, aview1};

use super::Design;
use super::contrast::{Contrast, Entry};
use super::covariance::Covariance;
use crate::error::require;
use crate::numeric::Cholesky;
use crate::numeric::distributions::{chi_squared_tail, f_tail};
use crate::rows::RowModel;
use crate::runtime::{checkpoint, ensure_memory};
use crate::{Error, Result};

/// A variance of a tau under this is rounding error: the columns are perfectly dependent.
const LEAST_VARIANCE: f64 = 1e-26;

pub(super) fn statistic(
    taus: &Array2<f64>,
    covariance: &Covariance,
    contrast: &Contrast,
) -> Result<f64> {
    if contrast.is_default() && covariance.between.is_empty() {
        match spread_about_pooled(taus, &covariance.within) {
            // The contrasts can have a regular covariance although one group has not.
            Err(Error::SingularCovariance) => {}
            spread => return spread,
        }
    }
    Ok(factor(covariance, contrast)?.quadratic_form(contrast.apply(taus)))
}

/// `None` for a replicate whose covariance is singular, which is drawn again.
pub(super) fn unless_singular(statistic: Result<f64>) -> Result<Option<f64>> {
    match statistic {
        Err(Error::SingularCovariance) => Ok(None),
        value => value.map(Some),
    }
}

/// The statistic for independent groups, in time linear in their number: each group's squared
/// distance from the mean that weighs groups by their precision.
fn spread_about_pooled(taus: &Array2<f64>, within: &[Array2<f64>]) -> Result<f64> {
    let pairs = taus.ncols();
    let (mut precision, mut weighted) = (Array2::zeros((pairs, pairs)), Array1::zeros(pairs));
    let mut factors = Vec::new();
    for (taus, block) in taus.rows().into_iter().zip(within) {
        if block.diag().iter().any(|&variance| variance < LEAST_VARIANCE) {
            return Err(Error::SingularCovariance);
        }
        let factor = Cholesky::new(block.view())?;
        precision += &factor.inverse()?;
        weighted += &aview1(&factor.solve(taus.iter().copied()));
        factors.push(factor);
    }
    let pooled = Array1::from(Cholesky::new(precision.view())?.solve(weighted));
    let distances = taus.rows().into_iter().zip(factors);
    Ok(distances.map(|(taus, factor)| factor.quadratic_form(&taus - &pooled)).sum())
}

/// The Cholesky factor of the covariance of the contrasts.
fn factor(covariance: &Covariance, contrast: &Contrast) -> Result<Cholesky> {
    let size = contrast.len();
    ensure_memory("the covariance of the contrasts", 20.0 * (size as f64).powi(2))?;
    let mut matrix = Array2::zeros((size, size));
    let rows = contrast.rows();
    for (i, left) in rows.iter().enumerate() {
        checkpoint()?;
        for (j, right) in rows[..=i].iter().enumerate() {
            let term = |a: &Entry, b: &Entry| a.2 * b.2 * covariance.entry((a.0, a.1), (b.0, b.1));
            matrix[[i, j]] = left.iter().flat_map(|a| right.iter().map(move |b| term(a, b))).sum();
        }
        // What is left of a variance that cancels, as between equal groups, is rounding error.
        let apart = |&(g, p, c): &Entry| {
            c * c * (1e-10 * covariance.entry((g, p), (g, p)) + LEAST_VARIANCE)
        };
        if matrix[[i, i]] <= left.iter().map(apart).sum() {
            return Err(Error::SingularCovariance);
        }
    }
    Cholesky::new(matrix.view())
}

/// The p-value, and the denominator's degrees of freedom if it comes from an F distribution.
///
/// Dependent rows have a small effective sample size, so their covariance is too noisy for the
/// chi-squared limit. Hotelling's distribution allows for that.
pub(super) fn p_value(
    statistic: f64,
    covariance: &Covariance,
    contrast: &Contrast,
    design: &Design,
) -> Result<(f64, Option<f64>)> {
    let df = contrast.len() as f64;
    let argument = match design.row_model {
        RowModel::Independent => return Ok((chi_squared_tail(statistic, df), None)),
        RowModel::Units { .. } => "units",
        RowModel::Blocks(_) => "block_length",
    };
    let (wishart, kept) = wishart_df(covariance, contrast, &design.group_df())?;
    let wishart = wishart.min(design.total_df());
    // The taper is already corrected for centring; sums over units are not.
    let statistic = if argument == "units" { statistic * kept } else { statistic };
    let denominator = wishart - df + 1.0;
    require!(
        denominator > 0.0,
        argument,
        "leaves too few independent pieces for {df} contrasts; use fewer columns or groups, \
         or statistic 'max'"
    );
    Ok((f_tail(statistic * denominator / (wishart * df), df, denominator), Some(denominator)))
}

/// The degrees of freedom of the Wishart distribution with the same total variance as the
/// standardised covariance of the contrasts, if each group's block is Wishart with its own. Also
/// the share of that covariance which centring within the groups leaves.
fn wishart_df(
    covariance: &Covariance,
    contrast: &Contrast,
    group_df: &[f64],
) -> Result<(f64, f64)> {
    let precision = factor(covariance, contrast)?.inverse()?;
    let mut by_group = vec![Vec::new(); group_df.len()];
    for (row, entries) in contrast.rows().iter().enumerate() {
        entries.iter().for_each(|&(group, pair, value)| by_group[group].push((row, pair, value)));
    }
    let (mut trace_sum, mut variance, mut kept) = (0.0, 0.0, 0.0);
    for ((entries, block), df) in by_group.iter().zip(&covariance.within).zip(group_df) {
        checkpoint()?;
        let mut seen = Array2::<f64>::zeros(block.dim());
        for &(i, p, a) in entries {
            entries.iter().for_each(|&(j, q, b)| seen[[p, q]] += a * b * precision[[i, j]]);
        }
        let share = block.dot(&seen);
        let trace = share.diag().sum();
        trace_sum += trace;
        kept += trace * df / (df + 1.0);
        variance += ((&share * &share.t()).sum() + trace * trace) / df;
    }
    // The traces sum to the number of contrasts only if the groups are independent.
    let df = contrast.len() as f64;
    Ok((df * (df + 1.0) / variance * (trace_sum / df).powi(2), kept / trace_sum))
}
