//! The studentised permutation test (Chung and Romano, 2013).
//!
//! Each replicate assigns the pooled rows to the groups again, and computes the estimates and their
//! variances anew. So the test is close to exact if the copulas are equal, and valid in the limit if
//! only the estimates are.

use ndarray::Array2;

use super::covariance::{Covariance, Terms};
use super::heterogeneity::{self, Estimates};
use super::pooled::Pooled;
use super::scorer::Scorer;
use super::{Contrast, Design, Finding, TauStatistic, pairwise, wald};
use crate::infer::Outcome;
use crate::kendall::RowSigns;
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::runtime::ensure_memory;
use crate::{Error, Result};

pub(super) fn test(
    design: &Design,
    statistic: TauStatistic,
    contrast: &Contrast,
    resampling: Resampling,
) -> Result<Finding> {
    ensure_fits(design, statistic)?;
    let pooled = Pooled::new(design)?;
    let observed: Vec<&[u32]> = pooled.members.iter().map(Vec::as_slice).collect();
    let (n, method) = (design.groups.n_covered(), Method::Permutation);
    let estimate = |groups: &[&[u32]]| {
        let summaries = groups.iter().map(|rows| design.estimator.summary(&pooled.pool, rows));
        summaries.collect::<Result<_>>().map(Estimates)
    };
    let estimates = estimate(&observed)?;
    let (outcome, component_p_values) = if statistic == TauStatistic::Wald {
        let of_groups = |groups: &[&[u32]]| wald_statistic(design, &pooled, groups, contrast);
        let value = of_groups(&observed)?.ok_or(Error::SingularCovariance)?;
        (Outcome::resampled(value, method, n, permute(&pooled, resampling, of_groups)?), None)
    } else {
        let of_groups = |groups: &[&[u32]]| Ok(Some(estimate(groups)?.heterogeneity(design)));
        let drawn = permute(&pooled, resampling, of_groups)?;
        heterogeneity::outcome(design, (statistic, method), estimates.heterogeneity(design), drawn)
    };
    let between_groups = || {
        let scored = Scorer::new(design, contrast, false)?.jackknife(None)?;
        pairwise::covariances(design, &scored.ok_or(Error::SingularCovariance)?.1)
    };
    let covariances = design.is_paired.then(between_groups).transpose()?;
    Ok(Finding { outcome, estimates, covariances, denominator_df: None, component_p_values })
}

fn permute<T: Send>(
    pooled: &Pooled,
    resampling: Resampling,
    statistic: impl Fn(&[&[u32]]) -> Result<Option<T>> + Sync,
) -> Result<Replicates<T>> {
    let draw = |stream: &mut Stream, rows: &mut Vec<u32>| statistic(&pooled.permute(stream, rows));
    // The observed statistic is defined too, so drawing again only conditions on that.
    Ok(Replicates { caution: None, ..resampling.replicate(Vec::new, draw)? })
}

/// `None` if an estimate is undefined, or the covariance singular.
fn wald_statistic(
    design: &Design,
    pooled: &Pooled,
    groups: &[&[u32]],
    contrast: &Contrast,
) -> Result<Option<f64>> {
    let (mut taus, mut terms) = (Vec::new(), Vec::with_capacity(groups.len()));
    for rows in groups {
        let mut values = Vec::with_capacity(pooled.pool.pairs.len());
        design.estimator.all_pairs(&pooled.pool, rows, &mut |tau, scores| {
            taus.push(tau.unwrap_or(f64::NAN));
            values.push(scores.to_vec());
        })?;
        // Paired groups share their sources, and those of separate groups are never read.
        terms.push(Terms { sources: &design.poolings[0].sources, values });
    }
    if taus.iter().any(|tau| tau.is_nan()) {
        return Ok(None);
    }
    let shape = (groups.len(), pooled.pool.pairs.len());
    let taus = Array2::from_shape_vec(shape, taus).expect("each group has every pair");
    let covariance = Covariance::of(&terms, design.is_separate)?;
    wald::unless_singular(wald::statistic(&taus, &covariance, contrast))
}

fn ensure_fits(design: &Design, statistic: TauStatistic) -> Result<()> {
    let (rows, groups) = (design.groups.n_covered() as f64, design.groups.count() as f64);
    let (columns, pairs) =
        (design.variables[0].columns.len() as f64, design.selection.pairs.len() as f64);
    let is_wald = statistic == TauStatistic::Wald;
    let covariance = if is_wald { pairs * (8.0 * rows + 24.0 * pairs * groups) } else { 0.0 };
    let per_thread =
        covariance + rows * (64.0 + 24.0 * columns) + 2.0 * RowSigns::MOST_BYTES as f64;
    ensure_memory("the permuted samples", per_thread * rayon::current_num_threads() as f64)
}
