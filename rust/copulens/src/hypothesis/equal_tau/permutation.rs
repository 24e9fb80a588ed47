//! The studentised permutation test (Chung and Romano, 2013).
//!
//! Each replicate assigns the pooled pseudo-observations to the groups again, and estimates the
//! taus and their variances anew. So the test is close to exact if the copulas are equal, and
//! valid in the limit if only the taus are.

use ndarray::Array2;
use rand::seq::SliceRandom;

use super::covariance::{Covariance, Terms};
use super::group::{Group, MOST_BIT_BYTES};
use super::heterogeneity::{self, Estimates};
use super::pooled::Pooled;
use super::{Contrast, Finding, TauStatistic, wald};
use crate::hypothesis::Outcome;
use crate::ranks::Ranks;
use crate::resample::{Method, Replicates, Resampling, Stream};
use crate::runtime::ensure_memory;
use crate::{Error, Result};

pub(super) fn test(
    ranks: &[Vec<Ranks>],
    statistic: TauStatistic,
    contrast: &Contrast,
    resampling: Resampling,
) -> Result<Finding> {
    ensure_fits(ranks, statistic)?;
    let pooled = Pooled::new(ranks)?;
    let observed: Vec<&[u32]> = pooled.members.iter().map(Vec::as_slice).collect();
    let (n, method) = (pooled.columns[0].len(), Method::Permutation);
    let estimates = estimate(&pooled, &observed)?;
    let (outcome, component_p_values) = if statistic == TauStatistic::Wald {
        let of_groups = |groups: &[&[u32]]| wald_statistic(&pooled, groups, contrast);
        let value = of_groups(&observed)?.ok_or(Error::SingularCovariance)?;
        (Outcome::resampled(value, method, n, permute(&pooled, resampling, of_groups)?), None)
    } else {
        let of_groups = |groups: &[&[u32]]| Ok(Some(estimate(&pooled, groups)?.heterogeneity()));
        let drawn = permute(&pooled, resampling, of_groups)?;
        heterogeneity::outcome(statistic, estimates.heterogeneity(), drawn, (method, n))
    };
    Ok(Finding { outcome, estimates, covariances: None, denominator_df: None, component_p_values })
}

fn permute<T: Send>(
    pooled: &Pooled,
    resampling: Resampling,
    statistic: impl Fn(&[&[u32]]) -> Result<Option<T>> + Sync,
) -> Result<Replicates<T>> {
    let mut sizes: Vec<usize> = pooled.members.iter().map(Vec::len).collect();
    sizes.sort_unstable();
    let draw = |stream: &mut Stream, rows: &mut Vec<u32>| {
        rows.clear();
        rows.extend(0..pooled.columns[0].len() as u32);
        rows.shuffle(stream);
        let mut rest = rows.as_slice();
        let groups = sizes.iter().map(|&size| rest.split_off(..size).unwrap_or_default());
        statistic(&groups.collect::<Vec<_>>())
    };
    // The observed statistic is defined too, so drawing again only conditions on that.
    Ok(Replicates { caution: None, ..resampling.replicate(Vec::new, draw)? })
}

fn estimate(pooled: &Pooled, groups: &[&[u32]]) -> Result<Estimates> {
    let summaries = groups.iter().map(|rows| Group::new(pooled, rows)?.summary());
    summaries.collect::<Result<_>>().map(Estimates)
}

/// `None` if a tau is undefined, or the covariance singular.
fn wald_statistic(pooled: &Pooled, groups: &[&[u32]], contrast: &Contrast) -> Result<Option<f64>> {
    let (mut taus, mut terms) = (Vec::new(), Vec::with_capacity(groups.len()));
    for rows in groups {
        let Some((own, values)) = Group::new(pooled, rows)?.jackknife()? else { return Ok(None) };
        taus.extend(own);
        terms.push(Terms { sources: rows, values });
    }
    let shape = (groups.len(), taus.len() / groups.len());
    let taus = Array2::from_shape_vec(shape, taus).expect("each group has every pair");
    wald::unless_singular(wald::statistic(&taus, &Covariance::of(&terms, true)?, contrast))
}

fn ensure_fits(ranks: &[Vec<Ranks>], statistic: TauStatistic) -> Result<()> {
    let rows: f64 = ranks.iter().map(|columns| columns[0].len() as f64).sum();
    let (columns, groups) = (ranks[0].len() as f64, ranks.len() as f64);
    let pairs = columns * (columns - 1.0) / 2.0;
    let is_wald = statistic == TauStatistic::Wald;
    let covariance = if is_wald { pairs * (8.0 * rows + 24.0 * pairs * groups) } else { 0.0 };
    let per_thread = covariance + rows * (64.0 + 8.0 * columns) + 2.0 * MOST_BIT_BYTES as f64;
    ensure_memory("the permuted samples", per_thread * rayon::current_num_threads() as f64)
}
