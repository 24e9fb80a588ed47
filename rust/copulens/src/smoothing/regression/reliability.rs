//! Data on which the pairs of nearby rows would mislead. See the studies `regression_hard_cases`
//! and `regression_explained`, in `docs/calibration/regression.md`.

use super::clusters::Clusters;
use super::graph::Graph;
use super::margins::DOUBTFUL_SHARE;
use super::neighbors::NOBODY;
use super::residuals::MarginFit;
use super::sums::map_ranges;
use super::variables::Variable;
use crate::margins::UnlikeMargins;
use crate::numeric::distributions::chi_squared_tail;
use crate::numeric::dot;
use crate::ranks::{Ranks, gather};
use crate::runtime::checkpoint;
use crate::{Caution, Result};

/// A column in which a smaller share of the pairs is untied has rare values.
const RARE_UNTIED_SHARE: f64 = 1.0 / 3.0;
/// With more rows expected to be rare in two columns at once, the sandwich needs no help.
const AMPLE_COINCIDENCES: f64 = 50.0;
/// This many of a row's nearest neighbors are compared with as many of its farthest.
const COMPARED_NEIGHBORS: usize = 3;
/// The standard errors by which the nearest may be more alike.
const MOST_LIKENESS: f64 = 4.0;
/// The same where the covariates explain most of a column, so that a poor fit is likelier.
const MOST_LIKENESS_IF_EXPLAINED: f64 = 2.0;
/// The residuals on each side of a point that are inspected for a jump.
const JUMP_ROWS: usize = 4;
/// The chance that a column without one seems to jump anywhere. See the study `regression_jumps`.
const JUMP_LEVEL: f64 = 0.01;
/// The fit of the margins is too coarse for residuals that hold a smaller share of the variance.
const LEAST_UNEXPLAINED: f64 = 1e-7;

/// Where values are rare: the variance that the mean tau has if the variables are independent.
///
/// A few rows that are rare in two columns then make up that variance, and a sample that happens to
/// hold none would have almost no standard error. `shares` holds each column's share of untied pairs
/// by position, and `weights` is by link.
pub(super) fn variance_if_independent(
    shares: &[Vec<f64>],
    graph: &Graph,
    weights: Option<&[f64]>,
) -> Option<f64> {
    let (rows, columns) = (graph.n_rows() as f64, shares.len() as f64);
    let mut means: Vec<f64> = shares.iter().map(|own| own.iter().sum::<f64>() / rows).collect();
    means.sort_by(f64::total_cmp);
    let &[least, next, ..] = &means[..] else { return None };
    // A rare value in a share p of the rows leaves about 2p of the pairs untied.
    if least > RARE_UNTIED_SHARE || rows * least * next / 4.0 > AMPLE_COINCIDENCES {
        return None;
    }
    // Two signs that share a row have the correlation 1/2 if values are rare, and 1/3 without ties.
    let correlation = (0.5 - means.iter().sum::<f64>() / columns / 6.0).powi(2);
    let (mut variance, mut total) = (0.0, 0.0);
    for position in 0..graph.n_rows() {
        let untied = columns / shares.iter().map(|own| own[position].recip()).sum::<f64>();
        let (links, count) = (graph.links(position), graph.links(position).len() as f64);
        let own = weights.map(|all| &all[links]);
        let (sum, squares) = own.map_or((count, count), |own| (own.iter().sum(), dot(own, own)));
        variance += untied * untied * (squares / 2.0 + correlation * (sum * sum - squares));
        total += untied * sum / 2.0;
    }
    Some(variance / (total * total) / (columns * (columns - 1.0) / 2.0))
}

/// Warns of [`UnlikeMargins`] among the complete variables. `rows` gives the row at each position.
pub(super) fn of_close_pairs(
    x: &[Variable],
    fits: &[MarginFit],
    rows: &[u32],
    z: &[Ranks],
) -> Result<Option<Caution>> {
    let both = x.iter().zip(fits).filter(|(own, fit)| own.is_complete() && !fit.is_ordinal);
    let (x, fits): (Vec<_>, Vec<_>) = both.unzip();
    let found = UnlikeMargins::new(
        (rows, x.len()),
        &|position, column| fits[column].residuals[position].middle(),
        &|row, column| x[column].values[row],
        z,
    );
    Ok(found?.warning().map(Caution::Unreliable))
}

/// Warns if the residuals of two columns that z mostly explains jump along one covariate. The rows
/// must be independent, and `rows` gives the one at each position.
pub(super) fn of_jumps(fits: &[MarginFit], rows: &[u32], z: &[Ranks]) -> Result<Option<Caution>> {
    let is_explained = |fit: &&MarginFit| fit.unexplained.is_some_and(|own| own < DOUBTFUL_SHARE);
    let by_row = |fit: &MarginFit| {
        let mut values = vec![0.0; rows.len()];
        rows.iter().zip(&fit.residuals).for_each(|(&row, own)| values[row as usize] = own.middle());
        Ok(Ranks::new(&values)?.pseudo_observations())
    };
    let explained = fits.iter().filter(is_explained).map(by_row).collect::<Result<Vec<_>>>()?;
    // Tied rows have no order, so only a covariate that mostly tells them apart can show a jump.
    for covariate in z.iter().filter(|own| 2 * own.n_levels() > own.len()) {
        checkpoint()?;
        if explained.iter().filter(|u| jumps(&gather(u, covariate.order()))).count() >= 2 {
            let reason = "the margins of x jump along a covariate, which can pass for dependence; \
                add a flag for the jump to z, or subtract your own model of them first";
            return Ok(Some(Caution::Unreliable(reason.into())));
        }
    }
    Ok(None)
}

/// A smooth fit to a jump leaves the lowest residuals on one side of it and the highest on the
/// other. This combines their ranks `u` by Fisher's method, and allows for the search.
fn jumps(u: &[f64]) -> bool {
    let evidence = |around: &[f64]| {
        let (before, after) = around.split_at(JUMP_ROWS);
        let chance = |low: &[f64], high: &[f64]| -> f64 {
            low.iter().zip(high).map(|(low, high)| low * (1.0 - high)).product()
        };
        chance(before, after).min(chance(after, before))
    };
    let least = u.windows(2 * JUMP_ROWS).map(evidence).fold(1.0, f64::min);
    2.0 * u.len() as f64 * chi_squared_tail(-2.0 * least.ln(), 4.0 * JUMP_ROWS as f64) < JUMP_LEVEL
}

/// Warns if two margins still move between neighbors, which makes their pairs concordant or
/// discordant. It shows in residuals that are closer to those of the nearest neighbors than to
/// those of the farthest. `nearest` lists `count` positions for each position.
pub(super) fn of_margins(
    fits: &[MarginFit],
    nearest: &[u32],
    count: usize,
    clusters: &Clusters,
) -> Result<Option<Caution>> {
    let is_exact =
        |fit: &&MarginFit| fit.unexplained.is_some_and(|share| share < LEAST_UNEXPLAINED);
    if fits.iter().filter(is_exact).count() >= 2 {
        let reason = "z explains the columns of x almost exactly, so that errors of the fit can pass \
            for dependence; subtract your own model of the margins first";
        return Ok(Some(Caution::Unreliable(reason.into())));
    }
    let (rows, mut moving) = (nearest.len() / count, 0);
    for fit in fits.iter().filter(|fit| !fit.is_ordinal) {
        let likeness = |position: usize| {
            let (list, own) = (&nearest[position * count..][..count], &fit.residuals[position]);
            let gap = |other: u32| (own.middle() - fit.residuals[other as usize].middle()).abs();
            let compared = list.iter().zip(list.iter().rev());
            let compared = compared.take(COMPARED_NEIGHBORS.min(count / 2));
            let found = compared.filter(|(_, far)| **far != NOBODY);
            let gaps = found.map(|(&near, &far)| (gap(near), gap(far)));
            gaps.map(|(near, far)| f64::from(near < far) - f64::from(near > far)).sum::<f64>()
        };
        let scores = map_ranges(rows, rows, |all| Ok(all.map(likeness).collect::<Vec<_>>()))?;
        let scores = scores.concat();
        let (total, terms) = (scores.iter().sum::<f64>(), clusters.pool(scores));
        let is_explained = fit.unexplained.is_some_and(|share| share < DOUBTFUL_SHARE);
        let most = if is_explained { MOST_LIKENESS_IF_EXPLAINED } else { MOST_LIKENESS };
        moving += usize::from(total > most * dot(&terms, &terms).sqrt());
    }
    let reason = "the margins of x still move with z between neighboring rows, which can pass for \
        dependence; subtract your own model of them first, or use fewer neighbors";
    Ok((moving >= 2).then(|| Caution::Unreliable(reason.into())))
}
