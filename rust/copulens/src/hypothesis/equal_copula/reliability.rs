//! Where simulation shows that the tests of equal copulas miss their level.

use super::distance::effective_size;
use super::samples::{Samples, Stacked, sizes_of};
use super::ties::variance_lost;
use super::{CopulaStatistic, EqualCopulaOptions, Penalty};
use crate::Result;
use crate::kendall::pairs;
use crate::numeric::distributions::chi_squared_tail;
use crate::numeric::dot;
use crate::ranks::Ranks;
use crate::resample::Method;
use crate::runtime::checkpoint;

/// The shift, in standard errors, from which unlike ties can spoil the level.
const HARMFUL_SHIFT: f64 = 0.5;
/// In more dimensions, the nodes of the multiplier method miss where the copulas vary.
const MOST_MULTIPLIER_COLUMNS: usize = 4;
/// Methods other than permutation rest on a limit, and need groups of this size.
const FEWEST_ROWS: usize = 50;

pub(super) fn of_limit(samples: &[&[Ranks]], options: &EqualCopulaOptions) -> Option<String> {
    let sizes = sizes_of(samples);
    let smallest = *sizes.iter().min()?;
    // The limit assumes that one term and one pair are selected. A term's variance is about 1.
    let selects_more = |penalty: f64| {
        let cost = penalty * (smallest as f64).ln() / if options.paired { 2.0 } else { 1.0 };
        chi_squared_tail(cost, 1.0) * if sizes.len() > 2 { 2.0 } else { 1.0 } > 0.02
    };
    let is_unlike = |column: usize| {
        let losses = samples.iter().map(|columns| variance_lost(&columns[column]));
        let range = losses.clone().fold(0.0, f64::max) - losses.fold(1.0, f64::min);
        range * (smallest as f64).sqrt() > 0.2
    };
    let reason = if smallest < FEWEST_ROWS {
        format!("a group has only {smallest} rows")
    } else if matches!(options.penalty, Penalty::Fixed(penalty) if selects_more(penalty)) {
        "with this penalty and these group sizes, the asymptotic test rejects too often".into()
    } else if (0..samples[0].len()).any(is_unlike) {
        "some groups have heavier ties than others".into()
    } else {
        return None;
    };
    Some(reason + REMEDY)
}

const REMEDY: &str = "; use method 'permutation'";

pub(super) fn of_resampling(
    ranks: &[&[Ranks]],
    samples: &Samples,
    options: &EqualCopulaOptions,
    method: Method,
) -> Result<Option<String>> {
    let (smallest, columns) = (sizes_of(ranks).into_iter().min().unwrap_or(0), ranks[0].len());
    let needed = FEWEST_ROWS * if options.statistic == CopulaStatistic::Ks { 2 } else { 1 };
    if method == Method::Multiplier && (smallest < needed || columns > MOST_MULTIPLIER_COLUMNS) {
        return Ok(Some(format!(
            "multipliers need groups of {needed} rows and at most {MOST_MULTIPLIER_COLUMNS} \
             columns{REMEDY}"
        )));
    }
    if method == Method::Permutation && options.paired && is_unevenly_paired(&samples.observed)? {
        let reason = "some paired groups are far more alike than others, as near and distant \
            visits are, so permutation rejects a little too often; compare them two at a time, \
            or use statistic 'cvm' with method 'multiplier'";
        return Ok(Some(reason.into()));
    }
    let reason = "the groups are strongly dependent and have heavy ties in different places, so \
        the result rests on a guess at the order within the ties; use finer data if there is any";
    Ok((shift_from_ties(ranks, samples)? > HARMFUL_SHIFT).then(|| reason.into()))
}

/// Whether a unit's rows are plainly not exchangeable, by the squared correlations of the samples.
fn is_unevenly_paired(samples: &Stacked) -> Result<bool> {
    let (rows, count) = (samples.spans[0].len() as f64, samples.columns.len() as f64);
    let (mut least, mut most) = (1.0_f64, 0.0_f64);
    for (k, l) in pairs(samples.spans.len()) {
        checkpoint()?;
        let columns = samples.sample(k).into_iter().zip(samples.sample(l));
        let square = columns.map(|(a, b)| (12.0 * dot(a, b) / rows - 3.0).powi(2)).sum::<f64>();
        (least, most) = (least.min(square / count), most.max(square / count));
    }
    Ok(most - least > 0.1 + rows.sqrt().recip())
}

/// Roughly how far unlike ties move the samples' rank correlations apart, in standard errors.
///
/// Where a sample's own tie straddles the shared pattern, its rows fall on either side by chance.
/// This is the shift if that chance ignored the dependence; a part of it remains if the copula is
/// far from Gaussian.
fn shift_from_ties(ranks: &[&[Ranks]], samples: &Samples) -> Result<f64> {
    let blur = |sample: usize| -> Vec<f64> {
        let columns = ranks[sample].iter().zip(samples.scores.sample(sample));
        columns.map(|(ranks, scores)| blur(ranks, scores)).collect()
    };
    let blurs: Vec<Vec<f64>> = (0..ranks.len()).map(blur).collect();
    if blurs.iter().flatten().all(|&blur| blur < 1e-12) {
        return Ok(0.0);
    }
    let centred = |column: &Vec<f64>| column.iter().map(|value| value - 0.5).collect::<Vec<_>>();
    let columns: Vec<_> = samples.observed.columns.iter().map(centred).collect();
    let norms: Vec<f64> = columns.iter().map(|column| dot(column, column).sqrt()).collect();
    let (sizes, mut largest) = (sizes_of(ranks), 0.0_f64);
    for (a, b) in pairs(columns.len()) {
        checkpoint()?;
        let correlation = (dot(&columns[a], &columns[b]) / (norms[a] * norms[b])).abs().min(0.99);
        for (k, l) in pairs(sizes.len()) {
            let gap = (blurs[k][a] + blurs[k][b] - blurs[l][a] - blurs[l][b]).abs();
            let size = effective_size(sizes[k], sizes[l]);
            largest = largest.max(gap * correlation * size.sqrt() / (1.0 - correlation.powi(2)));
        }
    }
    Ok(largest)
}

/// The share of the covariance of scores and ranks that lies within the column's own ties.
fn blur(ranks: &Ranks, scores: &[f64]) -> f64 {
    let covariance = |scores: &[f64]| -> f64 {
        let middle = (scores.len() - 1) as f64 / 2.0;
        scores.iter().enumerate().map(|(rank, score)| (rank as f64 - middle) * score).sum()
    };
    ranks.ties().map(|tie| covariance(&scores[tie])).sum::<f64>() / covariance(scores).max(1e-9)
}
