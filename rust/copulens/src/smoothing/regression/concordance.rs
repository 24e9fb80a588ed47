//! The response of each pair of rows: its concordance, and a weight that turns it into tau-b.

use super::basis::Basis;
use super::graph::Graph;
use super::residuals::{MarginFit, Residual};
use super::sums::{map_ranges, row_of, tabulate};
use crate::Result;

const LOGISTIC_STEPS: usize = 6;
/// Damps the steps where nearly all pairs are tied, or nearly none.
const LEAST_VARIANCE: f64 = 0.02;
const LARGEST_LOGIT: f64 = 7.0;

/// Given the covariates, the mean of `concordance` is tau-b times the mean of `weight`.
/// The weight is from 0 to 1, and is 1 without ties.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Response {
    pub concordance: f64,
    pub weight: f64,
}

/// The response of each link. `shares` holds each column's [`untied_shares`], unless none has ties.
///
/// Each column's sign is divided by the root of its local share of untied pairs. The concordance is
/// the mean product of two such signs, and the weight their mean [`untied`] part. For two columns, errors
/// in the shares cancel to first order in the ratio of the two.
pub(super) fn responses(
    fits: &[MarginFit],
    shares: &[Vec<f64>],
    graph: &Graph,
) -> Result<Vec<Response>> {
    let columns: Vec<&[Residual]> = fits.iter().map(|fit| &fit.residuals[..]).collect();
    let count = columns.len() as f64;
    let response = |sum: f64, squares: f64, untied: f64, total: f64| Response {
        concordance: (sum * sum - squares) / (total * (count - 1.0)),
        weight: untied / total,
    };
    if shares.is_empty() {
        return graph.map_links(|own, other| {
            let signs = columns.iter().map(|column| column[own].compare(&column[other]));
            let [sum, squares] = signs.fold([0.0; 2], |[a, b], sign| [a + sign, b + sign * sign]);
            response(sum, squares, squares, count)
        });
    }
    let roots = tabulate(graph.n_rows(), columns.len(), |position, cells| {
        cells.iter_mut().zip(shares).for_each(|(cell, own)| *cell = own[position].powf(-0.25));
    })?;
    graph.map_links(|own, other| {
        let (mut sum, mut squares, mut weight, mut total) = (0.0, 0.0, 0.0, 0.0);
        for ((column, a), b) in columns.iter().zip(row_of(&roots, own)).zip(row_of(&roots, other)) {
            let (factor, sign) = (a * b, column[own].compare(&column[other]));
            sum += factor * sign;
            squares += (factor * sign).powi(2);
            weight += factor * factor * untied(sign);
            total += factor * factor;
        }
        response(sum, squares, weight, total)
    })
}

/// How far a pair with this mean sign counts as untied: 0 for a tie and 1 for a sure sign. The curve
/// between them keeps the mean the same, to 1% of the ties, however two grids of cells are offset.
#[inline(always)]
pub(super) fn untied(sign: f64) -> f64 {
    sign * sign * (1.0 + sign.abs()) / 2.0
}

/// A logistic fit, on the covariates, of the share of each row's pairs that are untied.
pub(super) fn untied_shares(column: &[Residual], graph: &Graph, basis: &Basis) -> Result<Vec<f64>> {
    let rows = graph.n_rows();
    let share = |position: usize| {
        let (own, mut tied, mut count) = (&column[position], 0.0, 0.0);
        let others = graph.partners[graph.links(position)].iter().map(|&at| &column[at as usize]);
        for other in others.filter(|other| own.is_known() && other.is_known()) {
            (tied, count) = (tied + (1.0 - untied(own.compare(other))), count + 1.0);
        }
        (count > 0.0).then(|| 1.0 - tied / count)
    };
    let observed =
        map_ranges(rows, rows, |positions| Ok(positions.map(share).collect::<Vec<_>>()))?;
    let observed = observed.concat();
    let known = || observed.iter().flatten();
    if known().all(|&share| share == 1.0) {
        return Ok(vec![1.0; rows]);
    }
    let mean = known().sum::<f64>() / known().count() as f64;
    let bounded = |logit: f64| logit.clamp(-LARGEST_LOGIT, LARGEST_LOGIT);
    let share_of = |logit: &f64| 1.0 / (1.0 + (-logit).exp());
    let mut logits = vec![bounded((mean / (1.0 - mean)).ln()); rows];
    for _ in 0..LOGISTIC_STEPS {
        let shares: Vec<f64> = logits.iter().map(share_of).collect();
        let weighted_error = |(own, p): (&Option<f64>, &f64)| {
            let variance = (p * (1.0 - p)).max(LEAST_VARIANCE);
            own.map_or((0.0, 0.0), |own| (variance, (own - p) / variance))
        };
        let (variances, errors): (Vec<f64>, Vec<f64>) =
            observed.iter().zip(&shares).map(weighted_error).unzip();
        let steps = basis.fit_quadratic(Some(variances))?.fitted(&errors)?;
        for (logit, step) in logits.iter_mut().zip(steps) {
            *logit = bounded(*logit + step.clamp(-2.0, 2.0));
        }
    }
    Ok(logits.iter().map(share_of).collect())
}
